"""The job that takes one recording through all steps."""

from contextlib import ExitStack

from tfpeaks.engine.planning.costs import MOST_THREADS
from tfpeaks.engine.running.forks import CAN_FORK, in_forks
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.runs import WholeRecordingRun, step_named
from tfpeaks.pipeline.step import Task


def main(job: Job) -> None:
    """Write the recording's own files, and then those of each channel."""
    tasks = [Task(*task) for task in job.params["tasks"]]
    channels = list(dict.fromkeys(task.channel for task in tasks if task.channel))
    # Whole channels use cores far better than the threads of one channel's steps do.
    processes = 1
    if CAN_FORK and job.params["channels_are_independent"]:
        processes = min(job.threads, len(channels))

    with ExitStack() as open_files:
        run = WholeRecordingRun(job, open_files, tasks)
        run.threads = min(job.threads // processes, MOST_THREADS)

        def write_tasks_of(channel: str) -> None:
            # This is not the order of the work: a task first calls whatever steps it needs.
            for task in tasks:
                if task.channel == channel:
                    run.ensure_written(step_named(task.step), task.work(run))

        def write_channels(share: list[str]) -> None:
            for channel in share:
                write_tasks_of(channel)
                run.release(channel)

        write_tasks_of("")  # the hypnogram, the heartbeats and the checksums
        # The other channels read the files of those that give them their SO-phase or onsets.
        sources = job.params["source_channels"]
        write_channels(sources)
        others = [channel for channel in channels if channel not in sources]
        if processes == 1:
            write_channels(others)
        else:
            in_forks(write_channels, [others[first::processes] for first in range(processes)])
