"""The job that simulates one night of the demo."""

from tfpeaks.core.hypnogram import end_of
from tfpeaks.demo.cohort import demo_night
from tfpeaks.demo.simulate import write_edf
from tfpeaks.engine.running.job import Job
from tfpeaks.results.signal_files import write_hypnogram
from tfpeaks.results.stamp import atomically
from tfpeaks.results.tsv import write_table

MEANINGS = {
    "time": ("s", "centre of the simulated burst"),
    "frequency": ("Hz", "its frequency"),
    "so_phase": ("rad", "phase of the simulated slow oscillation at its centre"),
}


def main(job: Job) -> None:
    """Write the night's EDF, its stages and its true bursts."""
    who = job.params["who"]
    night = demo_night(**who)
    with atomically(job.output["eeg"]) as partial:
        write_edf(partial, night, "C3-M2")
    write_hypnogram(job.output["hypnogram"], night.hypnogram, (0, end_of(night.hypnogram)), who, {})
    write_table(job.output["bursts"], night.bursts, MEANINGS, who)
