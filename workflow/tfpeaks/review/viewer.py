"""One open tab: what each key, click and drag does."""

import base64
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.events import ConnectionLost, DocumentReady, Pan, PanEnd, PanStart, RangesUpdate, Tap

from tfpeaks.cells import moment, number
from tfpeaks.errors import InputError
from tfpeaks.io.results.mark_files import Mark, marks_text
from tfpeaks.io.scoring.events import Marks
from tfpeaks.review.controls import DRAW, PAN, QUICK_LABELS, Controls
from tfpeaks.review.night import ReviewedNight
from tfpeaks.review.panels import LONGEST, SHORTEST, Panels
from tfpeaks.review.scoring import Point, Scoring, dragged, rounded

GRIP = 0.006, 0.02  # how near an edge counts as on it, as shares of the plot's width and height
COLOUR_STEP = 3  # dB


@dataclass(frozen=True)
class Review:
    title: str
    night: ReviewedNight
    marks_file: Path
    read_marks: Callable[[str], Marks]  # of another program, placed on this recording's time
    blind: bool = False


class Viewer:
    def __init__(self, review: Review, document: Document) -> None:
        self.review, self.scoring = review, Scoring(review.marks_file)
        self.panels = Panels(review.night)
        self.controls = Controls(
            review.title,
            list(self.panels.layers),
            min(self.panels.top, review.night.trace.top_frequency),
            review.blind,
        )
        self._grip: tuple[Point, Mark | None] | None = None
        self._shown: tuple[float, float] | None = None
        self._exports = 0
        self._document = document
        self._connect()
        document.title = "tfpeaks review"
        document.add_root(self.controls.around(self.panels))
        self._do(self._show)

    def _connect(self) -> None:
        controls, panels, scoring = self.controls, self.panels, self.scoring
        keys: dict[str, Callable[[], str | None]] = {
            "ArrowRight": partial(self._page, 1),
            "ArrowLeft": partial(self._page, -1),
            **dict.fromkeys("+=", partial(self._zoom, 0.5)),
            "-": partial(self._zoom, 2),
            "d": lambda: controls.mode.update(active=PAN if controls.mode.active == DRAW else DRAW),
            "b": lambda: controls.blind.update(active=not controls.blind.active),
            "[": partial(self._shift_colours, -COLOUR_STEP),
            "]": partial(self._shift_colours, COLOUR_STEP),
            **dict.fromkeys(["Delete", "Backspace"], scoring.delete),
            "u": scoring.undo,
            "r": partial(self._review, True),
            "x": partial(self._review, False),
            **{key: partial(self._label, label) for key, label in QUICK_LABELS.items()},
        }
        self._document.js_on_event(DocumentReady, controls.on_ready(list(keys)))
        self._document.js_on_event(ConnectionLost, controls.on_lost())
        clicks = [scoring.delete, scoring.undo, keys["r"], keys["x"], self._export]
        for button, action in zip(controls.buttons.values(), clicks, strict=True):
            button.on_click(lambda _, action=action: self._do(action))

        def watch(model: Any, name: str, action: Callable[[Any], str | None]) -> None:
            model.on_change(name, lambda attr, old, new: self._do(action, new))

        watch(controls.pressed, "tags", lambda tags: keys[tags[0]]())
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
        watch(controls.layers, "active", lambda _: self._show_layers())
        watch(controls.blind, "active", lambda _: self._show_layers())
        controls.upload.on_change(
            "value", lambda attr, old, new: self._do(self._import, new) if new else None
        )

        panels.navigator.on_event(Tap, lambda event: self._do(self._centre_on, 3600 * event.x))
        for plot in (panels.spectrogram, panels.raw, panels.filtered):
            plot.on_event(
                RangesUpdate,
                lambda _: self._do(lambda: None if panels.window == self._shown else self._show()),
            )
        for kind, gesture in [(Tap, self._select), (PanStart, self._take), (PanEnd, self._drop)]:
            panels.spectrogram.on_event(
                kind, lambda event, act=gesture: self._do(act, self._point(event))
            )
        panels.spectrogram.on_event(
            Pan, lambda event: panels.show_preview(self._as_dragged(self._point(event)))
        )

    def _do(self, action: Callable[..., str | None], *arguments: Any) -> None:
        """Carry out an action, and then show the marks as the file has them."""
        scoring, failed = self.scoring, False
        try:
            said = action(*arguments)
            scoring.reload()
        except (InputError, OSError) as error:
            failed, said = True, f"NOT SAVED: {error}" if isinstance(error, OSError) else str(error)
            with suppress(InputError):
                scoring.reload()
        self.panels.show_marks(scoring.boxes, scoring.reviewed, scoring.selected)
        minutes = sum(mark.duration for mark in scoring.reviewed) / 60
        start, stop = self.panels.window
        saved = f"{start:.1f} to {stop:.1f} s. Saved: {len(scoring.boxes)} marks, "
        saved += f"{minutes:.1f} min reviewed."
        self.controls.status.update(
            text=said or saved, styles={"color": "#b3263a" if failed else "#555"}
        )

    def _show(self) -> None:
        low, high = self.controls.band.value
        self._shown = self.panels.window
        self.panels.show_window((min(low, high - 0.2), high))
        self._show_layers()

    def _show_layers(self) -> None:
        names, controls = list(self.panels.layers), self.controls
        controls.layers.disabled = controls.blind.active
        self.panels.show_layers(
            [] if controls.blind.active else [names[i] for i in controls.layers.active]
        )

    def _go(self, start: float, seconds: float) -> None:
        trace = self.review.night.trace
        seconds = min(max(seconds, SHORTEST), LONGEST, trace.duration)
        start = min(max(start, trace.start), trace.stop - seconds)
        self._document.hold("combine")
        self.panels.time.update(start=start, end=start + seconds)
        self._show()
        self._document.unhold()

    def _page(self, direction: int) -> None:
        start, stop = self.panels.window
        self._go(start + direction * (stop - start), stop - start)

    def _centre_on(self, time: float, factor: float = 1.0) -> None:
        start, stop = self.panels.window
        self._go(time - factor * (stop - start) / 2, factor * (stop - start))

    def _zoom(self, factor: float) -> None:
        self._centre_on(sum(self.panels.window) / 2, factor)

    def _jump(self, text: str) -> None:
        clock = moment(text.strip())
        time = clock.seconds if clock else number(text.strip())
        if time is None:
            raise InputError("Give seconds or h:mm:ss, from the start of the recording.")
        start, stop = self.panels.window
        self._go(time, stop - start)

    def _shift_colours(self, step: int) -> None:
        low, high = self.controls.scale.value
        self.controls.scale.value = low + step, high + step

    def _review(self, reviewed: bool) -> None:
        self.scoring.set_reviewed(*self.panels.window, reviewed)
        if reviewed:
            self._page(1)

    def _label(self, label: str) -> None:
        """For the selected box, and for those drawn from now on."""
        if self.controls.label.value != label:
            self.controls.label.value = label  # which calls this again
        elif self.scoring.selected and self.scoring.selected.label != label:
            self.scoring.relabel(label)

    def _point(self, event: Any) -> Point:
        start, stop = self.panels.window
        return Point(min(max(event.x, start), stop), min(max(event.y, 0), self.panels.top))

    def _reach(self) -> Point:
        start, stop = self.panels.window
        return Point(GRIP[0] * (stop - start), GRIP[1] * self.panels.top)

    def _select(self, point: Point) -> None:
        self.scoring.selected = self.scoring.box_at(point, self._reach())

    def _take(self, point: Point) -> None:
        drawing = self.controls.mode.active == DRAW
        self._grip = (point, self.scoring.box_at(point, self._reach())) if drawing else None

    def _as_dragged(self, to: Point) -> Mark | None:
        if self._grip is None:
            return None
        grip, held = self._grip
        if held is not None:
            return dragged(held, grip, to, self._reach())
        return rounded(grip.time, to.time, grip.frequency, to.frequency, self.controls.label.value)

    def _drop(self, point: Point) -> None:
        mark, held = self._as_dragged(point), self._grip[1] if self._grip else None
        self._grip = None
        self.panels.show_preview(None)
        if mark is not None and mark != held and mark.duration > 0:
            self.scoring.change([held] if held else [], [mark])

    def _export(self) -> None:
        self.scoring.reload()
        self._exports += 1  # so that the same marks can be exported twice
        name = "_".join(self.scoring.path.parts[-3:])
        self.controls.download.tags = [name, marks_text(self.scoring.marks), self._exports]

    def _import(self, content: str) -> str:
        self.controls.upload.clear()
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "marks")).write_bytes(base64.b64decode(content))
            try:
                marks = self.review.read_marks(str(path))
            except InputError as error:
                raise InputError(str(error).replace(str(path), "Not imported")) from None
        return f"Imported and saved: {self.scoring.take_in(marks)} new marks."
