"""The job that stacks all recordings' locked rates, for one entry of `locked`."""

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.plots.timing import draw_locked
from tfpeaks.results.stacks import opened_nights, stack_files


def main(job: Job) -> None:
    """Write the entry's file of the group, and draw each group's response."""
    sheet = job.params["sheet"]
    stack_files(job.output["rates"], members_of(job, "rates"), sheet)
    with (
        opened_nights(job.output["rates"]) as stack,
        saved_figure(job.output["figure"], (PAGE_WIDTH, 1), SCREEN_DPI) as figure,
    ):
        draw_locked(figure, stack, sheet)
