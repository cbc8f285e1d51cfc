"""The job that stacks all recordings' rebounds and infraslow spectra."""

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.timing import draw_timing
from tfpeaks.results.stacks import stack_files


def main(job: Job) -> None:
    """Write the group's timing.nc, and draw each group's curves."""
    stack_files(job.output["curves"], members_of(job, "curves"), job.params["sheet"])
    with saved_canvas(job.output["figure"]) as canvas:
        draw_timing(canvas, stored_study(job))
