"""The job that stacks all recordings' histograms."""

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.methods.slow_oscillation.histograms import KINDS
from tfpeaks.plots.group import draw_group_means, group_panels, size_for
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.results.group_histograms import opened_stack, stack_histograms


def main(job: Job) -> None:
    """Write the group's histograms.nc, and draw each group's means."""
    members = members_of(job, "histograms")
    stack_histograms(
        job.output["histograms"], members, job.params["sheet"], job.params["categorical"]
    )
    with opened_stack(job.output["histograms"]) as stack:
        panels = group_panels(stack, job.params["sheet"])
    for name, kinds in {"figure": KINDS[:2], "clear_figure": KINDS[2:]}.items():
        with saved_figure(job.output[name], size_for(len(panels)), SCREEN_DPI) as figure:
            draw_group_means(figure, panels, kinds, stack.axes)
