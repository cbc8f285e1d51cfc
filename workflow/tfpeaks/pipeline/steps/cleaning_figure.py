"""A channel's mean heartbeat, and its spectrum before and after the cleaning."""

from functools import partial

from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.plots.cleaning import DPI, SIZE, draw_cleaning
from tfpeaks.plots.page import Drawing, saved_figure


@step(Per.CHANNEL)
def cleaning_figure(work: Work) -> Drawing:
    """Return the function that draws the channel's heartbeat and spectra."""
    title = ", ".join(filter(None, work.names.values()))
    return partial(draw_cleaning, title=title, findings=clean(work).findings)


@cleaning_figure.writer
def _write(work: Work, draw: Drawing) -> None:
    with saved_figure(work.file("cleaning.png"), SIZE, DPI) as figure:
        draw(figure)
