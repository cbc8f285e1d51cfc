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
TOUCHING = 2e-3  # seconds between spans that count as touching; the file keeps milliseconds


class Point(NamedTuple):
    """A place on the spectrogram, or a distance on it, in seconds and Hz."""

    time: float
    frequency: float


def rounded(start: float, stop: float, low: float | None, high: float | None, label: str) -> Mark:
    """Return a mark between two times and two frequencies, each pair in either order.

    The numbers are rounded and the label is tidied as the file keeps them, so that a mark read back
    equals the mark written.
    """
    band = [None, None] if low is None or high is None else sorted([round(low, 2), round(high, 2)])
    printable = "".join(c if c.isprintable() else " " for c in label)
    name = " ".join(printable.split())[:200]
    onset = round(min(start, stop), 3)
    return Mark(onset, round(abs(stop - start), 3), band[0], band[1], name or DEFAULT_LABEL)


def is_at(mark: Mark, point: Point, reach: Point) -> bool:
    """Return whether the point lies in the mark's box, or within `reach` of the box."""
    low, high = mark.frequency_min, mark.frequency_max
    in_band = (
        low is None
        or high is None
        or low - reach.frequency <= point.frequency <= high + reach.frequency
    )
    return in_band and mark.onset - reach.time <= point.time <= mark.stop + reach.time


def dragged(mark: Mark, grip: Point, to: Point, reach: Point) -> Mark:
    """Return the mark after a drag from `grip` to `to`.

    Edges within `reach` of the grip follow the drag. If no edge is, the whole mark moves.
    """
    times = _gripped(mark.onset, mark.stop, grip.time, reach.time)
    low, high = mark.frequency_min, mark.frequency_max
    band = (
        (False, False)
        if low is None or high is None
        else _gripped(low, high, grip.frequency, reach.frequency)
    )
    # Whether the onset, the stop, the lower edge and the upper edge follow, as factors of 0 or 1.
    follows = [*times, *band] if any([*times, *band]) else [True] * 4
    later = to.time - grip.time
    higher = to.frequency - grip.frequency
    return rounded(
        mark.onset + later * follows[0],
        mark.stop + later * follows[1],
        None if low is None else low + higher * follows[2],
        None if high is None else high + higher * follows[3],
        mark.label,
    )


def _gripped(low: float, high: float, at: float, reach: float) -> tuple[bool, bool]:
    """Return whether a grip `at` this value holds the low edge, and the high edge."""
    inner = min(reach, (high - low) / 4)  # a small box keeps a middle to hold it by
    return at <= low + inner, at >= high - inner


class Scoring:
    """One tab's view of one scorer's file. Every change is saved before it shows."""

    def __init__(self, path: Path) -> None:
        """Load the scorer's marks from `path`, which need not exist yet."""
        self.path = path
        self.marks = load_marks(path)
        self.selected: Mark | None = None
        # For each change, the marks to remove and to add in order to reverse the change.
        self._undo_stack: list[tuple[Sequence[Mark], Sequence[Mark]]] = []

    @property
    def boxes(self) -> list[Mark]:
        """The marks of events, which are all marks but the reviewed spans."""
        return [mark for mark in self.marks if mark.label != REVIEWED]

    @property
    def reviewed(self) -> list[Mark]:
        """The spans that the scorer has gone through."""
        return [mark for mark in self.marks if mark.label == REVIEWED]

    def reload(self) -> None:
        """Read the file again, as another tab may have changed it."""
        self.marks = load_marks(self.path)
        self.selected = self.selected if self.selected in self.marks else None

    def change(self, remove: Sequence[Mark] = (), add: Sequence[Mark] = ()) -> None:
        """Save one change that can be undone. If it adds a single box, select that box."""
        self.marks = change_marks(self.path, remove, add)
        if add or remove:
            self._undo_stack.append((add, remove))
        self.selected = add[0] if len(add) == 1 and add[0].label != REVIEWED else None

    def undo(self) -> None:
        """Reverse this tab's last change, or raise InputError if there is none."""
        if not self._undo_stack:
            raise InputError("There is nothing to undo.")
        self.selected = None
        last = self._undo_stack.pop()
        try:
            self.marks = change_marks(self.path, *last)
        except OSError:  # it can be tried again, unlike one that another tab has overtaken
            self._undo_stack.append(last)
            raise

    def box_at(self, point: Point, reach: Point) -> Mark | None:
        """Return the selected box if it is at the point, else the shortest there, or None."""
        hits = [mark for mark in self.boxes if is_at(mark, point, reach)]
        return min(hits, key=lambda mark: (mark != self.selected, mark.duration), default=None)

    def _selection(self) -> Mark:
        if self.selected is None:
            raise InputError("Click a box first.")
        return self.selected

    def delete(self) -> None:
        """Remove the selected box, or raise InputError if no box is selected."""
        self.change(remove=[self._selection()])

    def relabel(self, label: str) -> None:
        """Give the selected box this label, or raise InputError if no box is selected."""
        mark = self._selection()
        self.change(
            [mark], [rounded(mark.onset, mark.stop, mark.frequency_min, mark.frequency_max, label)]
        )

    def set_reviewed(self, start: float, stop: float, reviewed: bool) -> None:
        """Mark these seconds as reviewed or as not reviewed. Reviewed spans that touch merge."""
        touching = [
            mark
            for mark in self.reviewed
            if mark.onset <= stop + TOUCHING and mark.stop >= start - TOUCHING
        ]
        first = min([start, *(mark.onset for mark in touching)])
        last = max([stop, *(mark.stop for mark in touching)])
        spans = [(first, last)] if reviewed else [(first, start), (stop, last)]
        added = [rounded(a, b, None, None, REVIEWED) for a, b in spans if b - a > TOUCHING]
        self.change(remove=touching, add=added)

    def import_marks(self, marks: Marks) -> int:
        """Add the marks that the file lacks, as one change, and return their number."""
        bands = (
            marks.bands.tolist()
            if marks.bands is not None
            else [[math.nan] * 2] * len(marks.labels)
        )
        imported = [
            rounded(start, stop, low if low < high else None, high, from_text(label))
            for (start, stop), (low, high), label in zip(
                marks.spans.tolist(), bands, marks.labels, strict=True
            )
        ]
        self.reload()
        new = list(dict.fromkeys(imported).keys() - set(self.marks))
        self.change(add=new)
        return len(new)
