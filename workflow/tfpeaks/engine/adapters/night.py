"""Runs steps of the pipeline in a job: the one that a rule names, or all of a recording's."""

from collections.abc import Iterable
from contextlib import ExitStack
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any

from tfpeaks.core.errors import listening
from tfpeaks.engine.from_sheet import FromSheet
from tfpeaks.engine.job import Job
from tfpeaks.pipeline.step import Key, Result, Run, Step, Work


class JobRun(Run):
    """Stores each of its tasks as soon as some step asks for it.

    What is no task is read from the job's inputs; or, in a whole recording's job, stays in memory.
    """

    def __init__(self, job: Job, tasks: Iterable[Key], files: ExitStack) -> None:
        super().__init__(FromSheet(job), job.params.get("options", {}), job.threads)
        self.pending, self.begun, self.stored = set(tasks), set[Key](), set[Key]()
        self._is_whole, self._open_files = "tasks" in job.params, files
        self._declared = {*job.paths("input"), *job.paths("output")}
        own = f"recordings/{job.wildcards['recording']}/"
        self._folder = Path(job.paths("output")[0].as_posix().partition(own)[0], own)

    def store(self, step: Step[Any], work: Work) -> None:
        key = step.key(work)
        self.pending.remove(key)
        self.begun.add(key)
        with listening():
            step.write(work)
        self.stored.add(key)
        if step.once_stored_is_read:
            self.results.pop(key, None)

    def obtain(self, step: Step[Result], work: Work) -> Result:
        key = step.key(work)
        if key in self.pending:
            self.store(step, work)
            return step(work)
        if key in self.stored or not (self._is_whole or key in self.begun):
            return step.read(work)
        return super().obtain(step, work)

    def file(self, work: Work, name: str) -> Path:
        path = self._folder / work.channel / name
        if path not in self._declared:  # Snakemake would not know when to run the step again
            raise LookupError(f"the rule names {path} neither as input nor as output")
        return path

    def keep_open(self, file: Any) -> Any:
        return self._open_files.enter_context(file)


def main(job: Job) -> None:
    own = job.step, job.wildcards.get("channel", ""), job.wildcards.get("label", "")
    tasks: list[Key] = [tuple(task) for task in job.params.get("tasks", [own])]
    with ExitStack() as files:
        run = JobRun(job, tasks, files)
        for _, of_channel in groupby(tasks, key=lambda task: task[1]):
            for task in of_channel:
                name, channel, detector = task
                if task in run.pending:
                    module = import_module(f"tfpeaks.pipeline.steps.{name}")
                    run.store(getattr(module, name), Work(run, channel, detector))
            # So that memory does not grow with the channels.
            run.results = {key: result for key, result in run.results.items() if not key[1]}
