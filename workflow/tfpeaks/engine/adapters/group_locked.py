"""The job that stacks all recordings' locked rates, for one entry of `locked`."""

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.timing import draw_locked
from tfpeaks.results.stacks import stack_files


def main(job: Job) -> None:
    """Write the entry's file of the group, and draw each group's response."""
    stack_files(job.output["rates"], members_of(job, "rates"), job.params["sheet"])
    with saved_canvas(job.output["figure"]) as canvas:
        draw_locked(canvas, stored_study(job), job.wildcards["entry"])
