"""A detector's events as boxes on the spectrogram."""

from functools import partial

from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.events import events
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.plots.events import SIZE, draw_events
from tfpeaks.plots.page import SCREEN_DPI, Drawing, saved_figure


@step(Per.DETECTOR)
def events_figure(work: Work) -> Drawing:
    """Return the function that draws the minute in which the detector found most."""
    return partial(
        draw_events,
        title=", ".join([*work.names.values(), work.detector]),
        trace=clean(work).trace,
        events=events(work).table,
        hypnogram=hypnogram(work).stages,
    )


@events_figure.writer
def _write(work: Work, draw: Drawing) -> None:
    with saved_figure(work.file(f"events/{work.detector}.png"), SIZE, SCREEN_DPI) as figure:
        draw(figure)
