"""The two ways in which a job obtains the results of steps: one for each job mode."""

from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.sheet_inputs import SheetInputs
from tfpeaks.pipeline.step import Result, Run, Step, Task, Work


class _RunWithFiles(Run):
    """What both modes share: the recording comes from the job, and steps have files."""

    def __init__(self, job: Job, open_files: ExitStack) -> None:
        super().__init__(SheetInputs(job), job.params.get("options", {}), job.threads)
        self._open_files = open_files
        self._declared = {*job.paths("input"), *job.paths("output")}
        # As a module of another workflow, the results may lie under a prefix.
        below_results = f"recordings/{job.wildcards['recording']}/"
        results = job.paths("output")[0].as_posix().partition(below_results)[0]
        self._folder = Path(results, below_results)

    def file(self, work: Work, name: str) -> Path:
        """Return the path of a step's file, which the job's rule must name."""
        path = self._folder / work.channel / name
        if path not in self._declared:  # Snakemake would not know when to run the step again
            raise LookupError(f"the rule names {path} neither as input nor as output")
        return path

    def release(self, channel: str) -> None:
        """Let go of a channel's results, so that memory does not grow with the channels."""
        for task in [task for task in self.results if task.channel == channel]:
            del self.results[task]

    def keep_open(self, file: Any) -> Any:
        """Enter a context manager until the job ends, and return what it gives."""
        return self._open_files.enter_context(file)


class SingleStepRun(_RunWithFiles):
    """A run under `jobs: per_step`. Earlier jobs have written all that the job's own step needs."""

    def obtain(self, step: Step[Result], work: Work) -> Result:
        """Return an earlier step's result, from its files."""
        return step.read(work)


class WholeRecordingRun(_RunWithFiles):
    """A run under `jobs: per_recording`, which computes every step and writes the `tasks`.

    A task is written as soon as it is computed, whether in its turn or because a later step asks
    for it. The other steps stay in memory: `load`, and without `keep_intermediates` those from the
    spectrogram to the features.
    """

    def __init__(self, job: Job, open_files: ExitStack, tasks: list[Task]) -> None:
        super().__init__(job, open_files)
        self._tasks = set(tasks)
        self.written: set[Task] = set()

    def obtain(self, step: Step[Result], work: Work) -> Result:
        """Return a step's result, and see to it that the step's files are written."""
        task = step.task(work)
        if task not in self._tasks:
            return step.compute(work)
        self.ensure_written(step, work)
        return self.results[task] if task in self.results else step.read(work)

    def ensure_written(self, step: Step[Any], work: Work) -> None:
        """Compute a task and write its files, unless that has been done."""
        task = step.task(work)
        if task in self.written:
            return
        result = step.compute_and_write(work)
        self.written.add(task)
        if not step.is_read_back:  # else later steps go on from the file, as under `per_step`
            self.results[task] = result


def step_named(name: str) -> Step[Any]:
    """Return the step of that name, from the module of that name."""
    return getattr(import_module(f"tfpeaks.pipeline.steps.{name}"), name)
