"""The job that does one step for one recording, channel or detector."""

from contextlib import ExitStack

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.runs import SingleStepRun, step_named
from tfpeaks.pipeline.step import Work


def main(job: Job) -> None:
    """Compute the step that the rule names from earlier steps' files, and write its own."""
    with ExitStack() as open_files:
        run = SingleStepRun(job, open_files)
        work = Work(run, *(job.wildcards.get(name, "") for name in ("channel", "label", "entry")))
        step_named(job.step).compute_and_write(work)
