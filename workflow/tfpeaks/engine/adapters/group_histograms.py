"""The job that stacks all recordings' histograms."""

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.group import draw_group_histograms
from tfpeaks.results.group_histograms import stack_histograms


def main(job: Job) -> None:
    """Write the group's histograms.nc, and draw each group's means."""
    members = members_of(job, "histograms")
    stack_histograms(
        job.output["histograms"], members, job.params["sheet"], job.params["categorical"]
    )
    for name, clear in {"figure": False, "clear_figure": True}.items():
        with saved_canvas(job.output[name]) as canvas:
            draw_group_histograms(canvas, stored_study(job), clear)
