"""Runs steps of the pipeline in a job: the one that a rule names, or all of a recording's."""

from collections.abc import Iterable
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from tfpeaks.core.errors import collecting_warnings
from tfpeaks.engine.costs import MOST_THREADS
from tfpeaks.engine.forks import CAN_FORK, in_forks
from tfpeaks.engine.job import Job
from tfpeaks.engine.sheet_inputs import SheetInputs
from tfpeaks.pipeline.step import Key, Result, Run, Step, Work


class JobRun(Run):
    """Stores each of its tasks as soon as some step asks for it.

    What is no task is read from the job's inputs; or, in a whole recording's job, stays in memory.
    """

    def __init__(self, job: Job, tasks: Iterable[Key], files: ExitStack) -> None:
        super().__init__(SheetInputs(job), job.params.get("options", {}), job.threads)
        self.pending, self.begun, self.stored = set(tasks), set[Key](), set[Key]()
        self._is_whole, self._open_files = "tasks" in job.params, files
        self._declared = {*job.paths("input"), *job.paths("output")}
        own = f"recordings/{job.wildcards['recording']}/"
        self._folder = Path(job.paths("output")[0].as_posix().partition(own)[0], own)

    def store(self, step: Step[Any], work: Work) -> None:
        key = step.key(work)
        self.pending.remove(key)
        self.begun.add(key)
        with collecting_warnings():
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

    def forget(self, channel: str) -> None:
        self.results = {
            k: result for k, result in self.results.items() if not channel or k[1] != channel
        }

    def keep_open(self, file: Any) -> Any:
        return self._open_files.enter_context(file)


def main(job: Job) -> None:
    own = job.step, job.wildcards.get("channel", ""), job.wildcards.get("label", "")
    tasks: list[Key] = [tuple(task) for task in job.params.get("tasks", [own])]
    channels = list(dict.fromkeys(channel for _, channel, _ in tasks))

    def do(places: list[str]) -> None:
        for place in places:
            for name, channel, detector in tasks:
                if channel == place and (name, channel, detector) in run.pending:
                    module = import_module(f"tfpeaks.pipeline.steps.{name}")
                    run.store(getattr(module, name), Work(run, channel, detector))
            run.forget(place)

    with ExitStack() as files:
        run, workers = JobRun(job, tasks, files), min(job.threads, len(channels) - 1)
        if workers < 2 or not CAN_FORK or not job.params["channels_are_apart"]:
            run.threads = min(job.threads, MOST_THREADS)
            do(channels)
        else:  # whole channels use cores far better than one channel's steps do
            do(channels[:1])  # the recording's own steps
            run.threads = min(job.threads // workers, MOST_THREADS)
            in_forks(do, [channels[1 + first :: workers] for first in range(workers)])
