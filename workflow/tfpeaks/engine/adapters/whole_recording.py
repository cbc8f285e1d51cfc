"""The job that takes one recording through all steps."""

import warnings
from contextlib import ExitStack
from functools import partial

from tfpeaks.core.errors import InputWarning
from tfpeaks.engine.planning.costs import MOST_THREADS
from tfpeaks.engine.running.forks import CAN_FORK, in_forks
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.runs import WholeRecordingRun, step_named
from tfpeaks.pipeline.step import Task, Work
from tfpeaks.pipeline.steps.average import average
from tfpeaks.pipeline.steps.electrodes import electrodes


def main(job: Job) -> None:
    """Write the recording's own files, and then those of each channel.

    A task first calls whatever steps it needs. The order here only sees to it that what several
    channels share exists before they are handed to forks.
    """
    tasks = [Task(*task) for task in job.params["tasks"]]
    # Whole channels use cores far better than the threads of one channel's steps do.
    processes = 1
    if CAN_FORK and job.params["channels_are_independent"]:
        processes = min(job.threads, len(job.params["channels"]))
    sources = job.params["source_channels"]  # which give the others their SO-phase or onsets

    with ExitStack() as open_files:
        run = WholeRecordingRun(job, open_files, tasks)
        run.threads = min(job.threads // processes, MOST_THREADS)
        _write(run, [task for task in tasks if not task.channel and not task.detector])
        average(Work(run))
        _write(run, [task for task in tasks if task.step == "unmerged_events"], processes)
        _write(run, [task for task in tasks if task.step == "pooled_spindles"])
        _write(run, [task for task in tasks if task.channel in sources])
        _write(run, [task for task in tasks if task not in run.written], processes)


def _write(run: WholeRecordingRun, tasks: list[Task], processes: int = 1) -> None:
    """Write these tasks, one channel after another in each of so many processes."""
    channels = list(dict.fromkeys(task.channel for task in tasks))
    write_share = partial(_write_channels, run, tasks)
    if min(processes, len(channels)) <= 1:
        write_share(channels)
    else:
        shares = [channels[first::processes] for first in range(processes)]
        run.written.update(*in_forks(write_share, shares))


def _write_channels(run: WholeRecordingRun, tasks: list[Task], channels: list[str]) -> set[Task]:
    """Write the tasks of these channels, and return all that the run has written."""
    for channel in channels:
        with warnings.catch_warnings():
            if channel and run.inputs.labels().get(channel) in electrodes(Work(run)).bad_channels:
                # It is masked throughout, and every step would say so again.
                warnings.simplefilter("ignore", InputWarning)
            for task in tasks:
                if task.channel == channel:
                    run.ensure_written(step_named(task.step), task.work(run))
        if channel:
            run.release(channel)
    return run.written
