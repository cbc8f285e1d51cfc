"""The job that draws one of the group's figures again, as PDF or SVG."""

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.plots.catalogue import draw_named


def main(job: Job) -> None:
    """Write the figure, with text that can be edited."""
    with saved_canvas(job.output["figure"]) as canvas:
        draw_named(canvas, stored_study(job), job.wildcards["figure"])
