"""Filling the plots with one window of the night."""

from collections.abc import Sequence
from typing import Any

from tfpeaks.methods.detectors.boxes import boxes_of
from tfpeaks.results.mark_files import Mark
from tfpeaks.review.night import ReviewedNight
from tfpeaks.review.panels import (
    EVENT_FEATURES,
    MARK_COLOUR,
    SELECTED_COLOUR,
    TF_PEAKS,
    Panels,
)
from tfpeaks.review.relays import Outbox

LONGEST_OUTLINED = 120.0  # seconds; a longer window shows no outlines of TF-peaks
MARGIN = 0.15  # of a window, loaded on each side so that a small pan shows no blank


class Display:
    """The window that one tab shows. Changes wait in the outbox until that is sent."""

    def __init__(self, night: ReviewedNight, panels: Panels, outbox: Outbox) -> None:
        """Start at the first window of the panels, with nothing shown yet."""
        self.night, self.panels, self.outbox = night, panels, outbox
        self.window = panels.first_window
        self._outlined = False
        self._last_sent: dict[Any, dict[str, list[Any]]] = {}  # what each data source last got

    @property
    def seconds(self) -> float:
        """The length of the window, in seconds."""
        return self.window[1] - self.window[0]

    def _loaded(self, pages_on: int = 0) -> tuple[float, float]:
        """Return the start and stop, with margins, of the window so many pages ahead."""
        start, stop = self.window
        return (
            start + (pages_on - MARGIN) * self.seconds,
            stop + (pages_on + MARGIN) * self.seconds,
        )

    def _fill(self, source: Any, columns: dict[str, list[Any]]) -> None:
        if columns != self._last_sent.get(source):  # the same again would cost a redraw
            self._last_sent[source] = columns
            self.outbox.change(source, data=columns)

    def move_to(self, start: float, stop: float) -> None:
        """Move the time axis to these seconds, without filling the plots."""
        self.window = start, stop
        self.outbox.change(self.panels.time, start=start, end=stop)

    def show_window(self, band: tuple[float, float], gain: float, as_recorded: bool) -> None:
        """Show the window's spectrogram, signals and artifacts, and its place in the night.

        `band` is that of the filtered signal, in Hz. `gain` magnifies both signals. `as_recorded`
        shows the signal from before the cleaning.
        """
        night = self.night
        panels = self.panels
        start, stop = self._loaded()
        levels, (left, right), (bottom, top) = night.decibels(start, stop, as_recorded)
        image = {"image": levels, "x": left, "y": bottom, "dw": right - left, "dh": top - bottom}
        self.outbox.change(panels.image, data={name: [value] for name, value in image.items()})
        self.outbox.change(panels.signal, data=night.signal(start, stop, band, as_recorded))
        for plot, microvolts in zip((panels.raw, panels.filtered), night.reach(band), strict=True):
            self.outbox.change(plot.y_range, start=-microvolts / gain, end=microvolts / gain)
        spans = night.artifacts[(night.artifacts[:, 0] < stop) & (night.artifacts[:, 1] > start)]
        self._fill(panels.artifacts, {"left": spans[:, 0].tolist(), "right": spans[:, 1].tolist()})
        self.outbox.change(
            panels.window_box, left=self.window[0] / 3600, right=self.window[1] / 3600
        )

    def show_layers(self, shown: Sequence[str]) -> None:
        """Show the TF-peaks and events of these layers. Hidden layers are not even sent."""
        self._outlined = TF_PEAKS in shown and self.seconds <= LONGEST_OUTLINED
        for name, renderer in self.panels.layers.items():
            source = renderer.data_source
            if name != TF_PEAKS and name not in self.night.events:  # a scorer's marks, sent once
                self.outbox.change(renderer, visible=name in shown)
                continue
            if name == TF_PEAKS and self._outlined:
                peaks = self.night.peaks(*self._loaded())
                columns = {column: peaks[column].tolist() for column in source.data}
            elif name != TF_PEAKS and name in shown:
                columns = self._event_boxes(name)
            else:
                columns = {column: [] for column in source.data}
            self._fill(source, columns)

    def prepare_neighbours(self) -> None:
        """Compute the outlines of the next and the previous page, while the browser draws.

        Outlines are the slowest part of a page.
        """
        if not self._outlined:
            return
        for pages_on in (1, -1):
            self.night.peaks(*self._loaded(pages_on))

    def _event_boxes(self, label: str) -> dict[str, list[float]]:
        events = self.night.events_between(label, *self._loaded())
        columns = boxes_of(events) | {feature: events[feature] for feature in EVENT_FEATURES}
        return {name: values.tolist() for name, values in columns.items()}

    def _boxes(self, marks: Sequence[Mark], selected: Mark | None) -> dict[str, list[Any]]:
        highest = self.panels.top - 2  # leaves room for the label
        return {
            "left": [mark.onset for mark in marks],
            "right": [mark.stop for mark in marks],
            "bottom": [mark.frequency_min or 0.0 for mark in marks],
            "top": [
                highest if mark.frequency_max is None else mark.frequency_max for mark in marks
            ],
            "label": [mark.label for mark in marks],
            "colour": [SELECTED_COLOUR if mark == selected else MARK_COLOUR for mark in marks],
        }

    def show_marks(
        self, boxes: Sequence[Mark], reviewed: Sequence[Mark], selected: Mark | None
    ) -> None:
        """Show the scorer's boxes in the window, and all spans that have been reviewed."""
        start, stop = self._loaded()
        near = [mark for mark in boxes if mark.onset < stop and mark.stop > start]
        self._fill(self.panels.marks, self._boxes(near, selected))
        for source, unit in [(self.panels.reviewed, 1), (self.panels.reviewed_hours, 3600)]:
            left = [mark.onset / unit for mark in reviewed]
            right = [mark.stop / unit for mark in reviewed]
            self._fill(source, {"left": left, "right": right})

    def show_preview(self, mark: Mark | None) -> None:
        """Show the dashed box that follows a drag, or remove that box if `mark` is None."""
        self._fill(self.panels.preview, self._boxes([mark] if mark else [], None))
