"""One open tab: what each key, click and drag does."""

import base64
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.events import ConnectionLost, DocumentReady, Pan, PanEnd, PanStart, RangesUpdate, Tap

from tfpeaks.core.cells import moment, number
from tfpeaks.core.errors import InputError
from tfpeaks.readers.scoring.events import Marks
from tfpeaks.results.mark_files import Mark, marks_text
from tfpeaks.review.controls import ALARMING, CALM, DRAW, PAN, QUICK_LABELS, Controls
from tfpeaks.review.display import Display
from tfpeaks.review.night import ReviewedNight
from tfpeaks.review.panels import LONGEST, SHORTEST, Panels
from tfpeaks.review.relays import Outbox
from tfpeaks.review.scoring import Point, Scoring, dragged, rounded

GRIP = 0.006, 0.02  # how near an edge counts as on it, as shares of the plot's width and height
COLOUR_STEP = 3  # dB by which one key press shifts the colour scale
GAIN_STEP = 1.5  # by which one key press magnifies the signals


@dataclass(frozen=True)
class Review:
    """What all tabs of one server share: the night, and the scorer's file of marks."""

    title: str
    night: ReviewedNight
    marks_file: Path
    read_marks: Callable[[str], Marks]  # of another program, placed on this recording's time
    blind: bool = False  # start with all detections hidden
    sheet_marks: Mapping[str, Marks] = field(default_factory=dict)  # by scorer; only shown


class Viewer:
    """One tab's plots and widgets, and the actions that connect them to the scorer's marks."""

    def __init__(self, review: Review, document: Document) -> None:
        """Build the page in `document`, and show the first window."""
        self.review = review
        self.scoring = Scoring(review.marks_file)
        self.panels = Panels(review.night, review.sheet_marks)
        self.outbox = Outbox()
        self.display = Display(review.night, self.panels, self.outbox)
        self.controls = Controls(
            review.title,
            list(self.panels.layers),
            min(self.panels.top, review.night.trace.top_frequency),
            review.blind,
        )
        # The sheet's marks are the last layers, and are shown from the start.
        layers = range(len(self.panels.layers))
        self.controls.layers.active = sorted(
            {*layers[:2], *layers[len(layers) - len(review.sheet_marks) :]}
        )
        self.controls.recorded.disabled = not review.night.was_cleaned
        # Where the current drag began, and the box that it holds, if any.
        self._grip: tuple[Point, Mark | None] | None = None
        self._gain = 1.0
        self._exports = 0
        self._document = document
        self._connect()
        document.title = "tfpeaks review"
        document.config.reconnect_session = False  # it would bring back the plots empty
        document.add_root(self.controls.around(self.panels, self.outbox))
        self._do(self._show)

    def _connect(self) -> None:
        """Bind every key, button, widget and mouse gesture to its action."""
        controls, panels, scoring = self.controls, self.panels, self.scoring
        keys: dict[str, Callable[[], str | None]] = {
            "ArrowRight": partial(self._page, 1),
            "ArrowLeft": partial(self._page, -1),
            **dict.fromkeys("+=", partial(self._zoom, 0.5)),
            "-": partial(self._zoom, 2),
            "ArrowUp": partial(self._amplify, GAIN_STEP),
            "ArrowDown": partial(self._amplify, 1 / GAIN_STEP),
            "d": lambda: controls.mode.update(active=PAN if controls.mode.active == DRAW else DRAW),
            "b": lambda: controls.blind.update(active=not controls.blind.active),
            "c": self._switch_cleaning,
            "[": partial(self._shift_colours, -COLOUR_STEP),
            "]": partial(self._shift_colours, COLOUR_STEP),
            **dict.fromkeys(["Delete", "Backspace"], scoring.delete),
            "u": scoring.undo,
            "r": partial(self._review, True),
            "x": partial(self._review, False),
            **{key: partial(self._label, label) for key, label in QUICK_LABELS.items()},
        }
        self._document.js_on_event(DocumentReady, controls.on_ready(list(keys)), self.outbox.apply)
        self._document.js_on_event(ConnectionLost, controls.on_lost())
        clicks = [scoring.delete, scoring.undo, keys["r"], keys["x"], self._export]
        for button, action in zip(controls.buttons.values(), clicks, strict=True):
            button.on_click(lambda _, action=action: self._do(action))

        def watch(model: Any, name: str, action: Callable[[Any], str | None]) -> None:
            model.on_change(name, lambda attr, old, new: self._do(action, new))

        watch(controls.pressed, "message", lambda message: keys[message[0]]())
        watch(
            controls.mode,
            "active",
            lambda mode: panels.spectrogram.toolbar.update(
                active_drag=panels.pan if mode == PAN else None
            ),
        )
        watch(controls.label, "value", self._label)
        watch(controls.jump, "value", self._jump)
        watch(
            controls.scale,
            "value",
            lambda ends: panels.colours.update(low=ends[0], high=max(ends[1], ends[0] + 1)),
        )
        watch(controls.band, "value_throttled", lambda _: self._show())
        watch(controls.recorded, "active", lambda _: self._show())
        watch(controls.layers, "active", lambda _: self._show_layers())
        watch(controls.blind, "active", lambda _: self._show_layers())
        controls.upload.on_change(
            "value", lambda attr, old, new: self._do(self._import, new) if new else None
        )

        panels.navigator.on_event(Tap, lambda event: self._do(self._centre_on, 3600 * event.x))
        for plot in (panels.spectrogram, panels.raw, panels.filtered):
            plot.on_event(RangesUpdate, self._follow)
        for kind, gesture in [
            (Tap, self._select),
            (PanStart, self._start_drag),
            (PanEnd, self._end_drag),
        ]:
            panels.spectrogram.on_event(
                kind, lambda event, act=gesture: self._do(act, self._point(event))
            )
        panels.spectrogram.on_event(Pan, self._preview)

    def _do(self, action: Callable[..., str | None], *arguments: Any) -> None:
        """Carry out an action, and then show the marks as the file has them.

        The status line shows the action's error, or the text that it returns, or else a summary.
        """
        scoring = self.scoring
        failed = False
        try:
            message = action(*arguments)
            scoring.reload()
        except (InputError, OSError) as error:
            failed = True
            message = f"NOT SAVED: {error}" if isinstance(error, OSError) else str(error)
            with suppress(InputError):
                scoring.reload()
        self.display.show_marks(scoring.boxes, scoring.reviewed, scoring.selected)
        minutes = sum(mark.duration for mark in scoring.reviewed) / 60
        start, stop = self.display.window
        summary = f"{start:.1f} to {stop:.1f} s. "
        if from_sheet := sum(len(marks.labels) for marks in self.review.sheet_marks.values()):
            summary += f"From the sheet: {from_sheet} marks. "
        if scoring.marks or not from_sheet:
            summary += f"Saved: {len(scoring.boxes)} marks, {minutes:.1f} min reviewed."
        self.outbox.change(self.controls.status, content=message or summary)
        self.outbox.change(self.controls.status_line, styles=ALARMING if failed else CALM)
        self.outbox.send()

    def _show(self) -> None:
        low, high = self.controls.band.value
        band = min(low, high - 0.2), high
        self.display.show_window(band, self._gain, self.controls.recorded.active)
        self._show_layers()

    def _show_layers(self) -> None:
        names = list(self.panels.layers)
        controls = self.controls
        controls.layers.disabled = controls.blind.active
        self.display.show_layers(
            [] if controls.blind.active else [names[i] for i in controls.layers.active]
        )
        self._document.add_next_tick_callback(self.display.prepare_neighbours)

    def _follow(self, moved: Any) -> None:
        """Fill the window that the mouse has panned or zoomed to.

        Each linked plot reports the same move, so repeats are ignored.
        """
        if (moved.x0, moved.x1) != self.display.window:
            self.display.window = moved.x0, moved.x1
            self._do(self._show)

    def _go(self, start: float, seconds: float) -> None:
        """Show a window of so many seconds from `start`, kept inside the recording."""
        trace = self.review.night.trace
        seconds = min(max(seconds, SHORTEST), LONGEST, trace.duration)
        start = min(max(start, trace.start), trace.stop - seconds)
        self.display.move_to(start, start + seconds)
        self._show()

    def _page(self, direction: int) -> None:
        seconds = self.display.seconds
        self._go(self.display.window[0] + direction * seconds, seconds)

    def _centre_on(self, time: float, factor: float = 1.0) -> None:
        seconds = factor * self.display.seconds
        self._go(time - seconds / 2, seconds)

    def _zoom(self, factor: float) -> None:
        self._centre_on(sum(self.display.window) / 2, factor)

    def _jump(self, text: str) -> None:
        if not text:
            return
        clock = moment(text.strip())
        time = clock.seconds if clock else number(text.strip())
        if time is None:
            raise InputError("Give seconds or h:mm:ss, from the start of the recording.")
        self._go(time, self.display.seconds)
        self.controls.jump.value = ""  # so that the same time can be asked for again

    def _switch_cleaning(self) -> str | None:
        if not self.review.night.was_cleaned:
            return "Nothing was removed from this channel: it is shown as recorded."
        self.controls.recorded.active = not self.controls.recorded.active
        return None

    def _amplify(self, factor: float) -> None:
        self._gain *= factor
        self._show()

    def _shift_colours(self, step: int) -> None:
        low, high = self.controls.scale.value
        self.controls.scale.value = low + step, high + step

    def _review(self, reviewed: bool) -> None:
        self.scoring.set_reviewed(*self.display.window, reviewed)
        if reviewed:
            self._page(1)

    def _label(self, label: str) -> None:
        """Set the label of the selected box, and of the boxes drawn from now on."""
        if self.controls.label.value != label:
            self.controls.label.value = label  # which calls this again
        elif self.scoring.selected and self.scoring.selected.label != label:
            self.scoring.relabel(label)

    def _point(self, event: Any) -> Point:
        """Return where a mouse event happened, kept inside the spectrogram."""
        start, stop = self.display.window
        return Point(min(max(event.x, start), stop), min(max(event.y, 0), self.panels.top))

    def _reach(self) -> Point:
        """Return the seconds and Hz within which the mouse counts as on an edge."""
        return Point(GRIP[0] * self.display.seconds, GRIP[1] * self.panels.top)

    def _select(self, point: Point) -> None:
        self.scoring.selected = self.scoring.box_at(point, self._reach())

    def _start_drag(self, point: Point) -> None:
        drawing = self.controls.mode.active == DRAW
        self._grip = (point, self.scoring.box_at(point, self._reach())) if drawing else None

    def _as_dragged(self, to: Point) -> Mark | None:
        """Return the box that the drag would leave if it ended at `to`; None without a drag."""
        if self._grip is None:
            return None
        grip, held = self._grip
        if held is not None:
            return dragged(held, grip, to, self._reach())
        return rounded(grip.time, to.time, grip.frequency, to.frequency, self.controls.label.value)

    def _preview(self, event: Any) -> None:
        if self._grip is not None:
            self.display.show_preview(self._as_dragged(self._point(event)))
            self.outbox.send()

    def _end_drag(self, point: Point) -> None:
        mark = self._as_dragged(point)
        held = self._grip[1] if self._grip else None
        self._grip = None
        self.display.show_preview(None)
        if mark is not None and mark != held and mark.duration > 0:
            self.scoring.change([held] if held else [], [mark])

    def _export(self) -> None:
        self.scoring.reload()
        self._exports += 1  # so that the same marks can be exported twice
        name = "_".join(self.scoring.path.parts[-3:])
        self.controls.download.message = [name, marks_text(self.scoring.marks), self._exports]

    def _import(self, content: str) -> str:
        """Save the marks of an uploaded file, given in base64, and return the status text."""
        self.controls.upload.clear()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "marks")
            path.write_bytes(base64.b64decode(content))
            try:
                marks = self.review.read_marks(str(path))
            except InputError as error:
                raise InputError(str(error).replace(str(path), "Not imported")) from None
        return f"Imported and saved: {self.scoring.import_marks(marks)} new marks."
