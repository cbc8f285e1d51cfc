from tfpeaks.engine.job import Job
from tfpeaks.plots.group import draw_group_means, group_panels, size_for
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.results.group_histograms import Member, opened_stack, stack_histograms


def main(job: Job) -> None:
    pairs = zip(job.params["members"], job.input["histograms"], strict=True)
    members = [Member(recording, channel, path) for (recording, channel), path in pairs]
    stack_histograms(
        job.output["histograms"], members, job.params["sheet"], job.params["categorical"]
    )
    with opened_stack(job.output["histograms"]) as stack:
        panels = group_panels(stack)
    with saved_figure(job.output["figure"], size_for(len(panels)), SCREEN_DPI) as figure:
        draw_group_means(figure, panels, stack.axes)
