"""The night on one page."""

from functools import partial

from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.pipeline.steps.modes import modes
from tfpeaks.pipeline.steps.slow_oscillation import slow_oscillation
from tfpeaks.plots.page import Drawing, saved_figure
from tfpeaks.plots.summary import SIZE, draw_summary


@step(Per.CHANNEL)
def summary_figure(work: Work) -> Drawing:
    """Return the function that draws the channel's summary."""
    return partial(
        draw_summary,
        title=", ".join(filter(None, work.names.values())),
        hypnogram=hypnogram(work).stages,
        slow=slow_oscillation(work).series,
        peaks=histograms(work).peaks,
        histograms=histograms(work).histograms,
        modes=modes(work),
    )


@summary_figure.writer
def _write(work: Work, draw: Drawing) -> None:
    with saved_figure(work.file("summary.png"), SIZE) as figure:
        draw(figure)
