"""The job that stacks all recordings' rebounds and infraslow spectra."""

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.plots.timing import draw_timing
from tfpeaks.results.stacks import opened_nights, stack_files


def main(job: Job) -> None:
    """Write the group's timing.nc, and draw each group's curves."""
    sheet = job.params["sheet"]
    stack_files(job.output["curves"], members_of(job, "curves"), sheet)
    with (
        opened_nights(job.output["curves"]) as stack,
        saved_figure(job.output["figure"], (PAGE_WIDTH, 1), SCREEN_DPI) as figure,
    ):
        draw_timing(figure, stack, sheet)
