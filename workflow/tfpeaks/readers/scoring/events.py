"""Marked spans: artifacts, sleep cycles, a person's spindles."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.cells import DAY
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.core.signal import Beginning
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.files import PathLike, reading
from tfpeaks.readers.scoring.align import LATE, shift_by_clock, stated_shift
from tfpeaks.readers.scoring.formats import event_rows
from tfpeaks.readers.scoring.rows import Rows

REVIEWED = "reviewed"  # the label of a span that a scorer has gone through
UNKNOWN_BEGINNING = Beginning()


class Marks(NamedTuple):
    """The labelled spans of a file of annotations, placed on a recording's time axis."""

    spans: Floats  # rows of [start, stop), in seconds from the recording's first sample
    labels: list[str]  # one for each span; an empty string where the file has none
    bands: Floats | None = None  # rows of lowest and highest frequency, in Hz

    def matching(self, patterns: Iterable[str]) -> Mask:
        """Return which labels match a pattern such as `bad*`, in any letter case."""
        wanted = [pattern.casefold() for pattern in patterns]
        chosen = [any(fnmatchcase(label.casefold(), p) for p in wanted) for label in self.labels]
        return np.array(chosen, dtype=bool)

    def labelled(self, patterns: Iterable[str]) -> Floats:
        """Return the rows of [start, stop) seconds whose label matches a pattern."""
        return self.spans[self.matching(patterns)]


def read_marks(
    path: PathLike, duration: float = LONGEST_SECONDS, beginning: Beginning = UNKNOWN_BEGINNING
) -> Marks:
    """Return the marked spans of a file, in seconds from the recording's first sample.

    `duration`, in seconds, and `beginning` are the recording's. They place marks that have clock
    times, and the marks of a cropped recording.
    """
    with reading(path) as file, np.errstate(all="ignore"):
        rows = event_rows(file)
        if rows.onsets is None or rows.durations is None or rows.in_epochs:
            raise InputError(
                "marks need a column `onset` and a column `duration` or `stop`, in seconds or as "
                "clock times. Add their titles."
            )
        return placed_marks(rows, duration, beginning)


def placed_marks(rows: Rows, duration: float, beginning: Beginning) -> Marks:
    """Return rows that have onsets and durations as marks on the recording's time axis."""
    onsets = np.asarray(rows.onsets)
    spans = np.column_stack([onsets, onsets + np.nan_to_num(np.asarray(rows.durations))])
    spans[:, 1] = np.minimum(spans[:, 1], LONGEST_SECONDS)  # a last stage that was left open
    valid = (np.abs(spans) <= LONGEST_SECONDS).all(axis=1) & (spans[:, 0] <= spans[:, 1])
    if not valid.all():
        raise InputError(
            f"{rows.place(int(np.argmin(valid)))} has no onset in seconds, or ends before it "
            "begins. Mend it."
        )
    length = max(1.0, spans[np.diff(spans).ravel() < DAY].max(initial=0))
    return Marks(spans + _shift(rows, length, duration, beginning), rows.labels, rows.bands)


def _shift(rows: Rows, length: float, duration: float, beginning: Beginning) -> float:
    """Return the seconds to add so that the marks count from the first sample."""
    remedy = "give the marks in seconds from the first sample"
    shift = shift_by_clock(rows.origin, length, duration, beginning.clock, remedy)
    if shift is not None:
        return shift
    shift = stated_shift(rows.origin, beginning.clock)
    if shift is None:
        raise InputError(
            "the marks have clock times, but there is no start time to place them by. In Python, "
            f"pass their `signal`; if the recording has no start time, {remedy}."
        )
    delay = beginning.delay - rows.origin.delay
    if delay < LATE or rows.bands is not None:  # only the viewer's marks have frequencies
        return shift
    warn(
        WarningKind.MARKS_PLACEMENT,
        f"the first sample lies {delay:.10g} s after the recording's original start, "
        "from which the marks were taken to count. If they count from the first sample, add that.",
    )
    return shift - delay
