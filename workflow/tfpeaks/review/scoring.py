"""What a scorer does to their marks. Nothing here knows of the browser."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tfpeaks.core.cells import from_text
from tfpeaks.core.errors import InputError
from tfpeaks.readers.scoring.events import REVIEWED, Marks
from tfpeaks.results.mark_files import Mark, change_marks, load_marks

DEFAULT_LABEL = "spindle"


class Point(NamedTuple):
    time: float
    frequency: float


def rounded(start: float, stop: float, low: float | None, high: float | None, label: str) -> Mark:
    """To the digits that the file keeps, so that a mark read back equals the one written."""
    band = [None, None] if low is None or high is None else sorted([round(low, 2), round(high, 2)])
    name = " ".join("".join(c if c.isprintable() else " " for c in label).split())[:200]
    onset = round(min(start, stop), 3)
    return Mark(onset, round(abs(stop - start), 3), band[0], band[1], name or DEFAULT_LABEL)


def is_at(mark: Mark, point: Point, reach: Point) -> bool:
    low, high = mark.frequency_min, mark.frequency_max
    in_band = (
        low is None
        or high is None
        or low - reach.frequency <= point.frequency <= high + reach.frequency
    )
    return in_band and mark.onset - reach.time <= point.time <= mark.stop + reach.time


def dragged(mark: Mark, grip: Point, to: Point, reach: Point) -> Mark:
    """Gripped within `reach` of its edges, those follow. Gripped inside, all of it does."""
    times = _gripped(mark.onset, mark.stop, grip.time, reach.time)
    low, high = mark.frequency_min, mark.frequency_max
    band = (
        (False, False)
        if low is None or high is None
        else _gripped(low, high, grip.frequency, reach.frequency)
    )
    follows = [*times, *band] if any([*times, *band]) else [True] * 4
    later, higher = to.time - grip.time, to.frequency - grip.frequency
    return rounded(
        mark.onset + later * follows[0],
        mark.stop + later * follows[1],
        None if low is None else low + higher * follows[2],
        None if high is None else high + higher * follows[3],
        mark.label,
    )


def _gripped(low: float, high: float, at: float, reach: float) -> tuple[bool, bool]:
    inner = min(reach, (high - low) / 4)  # a small box keeps a middle to hold it by
    return at <= low + inner, at >= high - inner


class Scoring:
    """One tab's view of one scorer's file. Every change is saved before it shows."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.marks = load_marks(path)
        self.selected: Mark | None = None
        self._undone: list[tuple[Sequence[Mark], Sequence[Mark]]] = []

    @property
    def boxes(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.label != REVIEWED]

    @property
    def reviewed(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.label == REVIEWED]

    def reload(self) -> None:
        self.marks = load_marks(self.path)
        self.selected = self.selected if self.selected in self.marks else None

    def change(self, remove: Sequence[Mark] = (), add: Sequence[Mark] = ()) -> None:
        self.marks = change_marks(self.path, remove, add)
        self._undone.append((add, remove))
        self.selected = add[0] if len(add) == 1 and add[0].label != REVIEWED else None

    def undo(self) -> None:
        if not self._undone:
            raise InputError("There is nothing to undo.")
        self.selected = None
        self.marks = change_marks(self.path, *self._undone.pop())

    def box_at(self, point: Point, reach: Point) -> Mark | None:
        """The selected one if it is there, or else the shortest."""
        hits = [mark for mark in self.boxes if is_at(mark, point, reach)]
        return min(hits, key=lambda mark: (mark != self.selected, mark.duration), default=None)

    def _selection(self) -> Mark:
        if self.selected is None:
            raise InputError("Click a box first.")
        return self.selected

    def delete(self) -> None:
        self.change(remove=[self._selection()])

    def relabel(self, label: str) -> None:
        mark = self._selection()
        self.change(
            [mark], [rounded(mark.onset, mark.stop, mark.frequency_min, mark.frequency_max, label)]
        )

    def set_reviewed(self, start: float, stop: float, reviewed: bool) -> None:
        """Reviewed spans that touch become one."""
        touching = [m for m in self.reviewed if m.onset <= stop + 2e-3 and m.stop >= start - 2e-3]
        first, last = (
            min([start, *(m.onset for m in touching)]),
            max([stop, *(m.stop for m in touching)]),
        )
        spans = [(first, last)] if reviewed else [(first, start), (stop, last)]
        self.change(
            touching, [rounded(a, b, None, None, REVIEWED) for a, b in spans if b - a > 2e-3]
        )

    def take_in(self, marks: Marks) -> int:
        """Add those that are not here yet, as one change. Gives their number."""
        bands = (
            marks.bands.tolist()
            if marks.bands is not None
            else [[math.nan] * 2] * len(marks.labels)
        )
        found = [
            rounded(start, stop, low if low < high else None, high, from_text(label))
            for (start, stop), (low, high), label in zip(
                marks.spans.tolist(), bands, marks.labels, strict=True
            )
        ]
        self.reload()
        new = list(dict.fromkeys(found).keys() - set(self.marks))
        self.change(add=new)
        return len(new)
