"""Marked spans: artifacts, sleep cycles, a person's spindles."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from tfpeaks.arrays import Floats
from tfpeaks.errors import InputError
from tfpeaks.hypnogram import LONGEST_SECONDS
from tfpeaks.io.files import PathLike, reading
from tfpeaks.io.scoring.align import shift_by_clock
from tfpeaks.io.scoring.formats import event_rows
from tfpeaks.signal import Clock

REVIEWED = "reviewed"  # the label of a span that a scorer has gone through


class Marks(NamedTuple):
    spans: Floats  # rows of [start, stop), in seconds from the recording's first sample
    labels: list[str]  # empty where the file has none
    bands: Floats | None = None  # their lowest and highest frequencies

    def labelled(self, patterns: Iterable[str]) -> Floats:
        """The spans whose label matches a pattern such as `bad*`, in any letter case."""
        wanted = [pattern.casefold() for pattern in patterns]
        chosen = [any(fnmatchcase(label.casefold(), p) for p in wanted) for label in self.labels]
        return self.spans[np.array(chosen, dtype=bool)]


def read_marks(
    path: PathLike, duration: float = LONGEST_SECONDS, start: Clock | None = None
) -> Marks:
    """`duration` and `start` are the recording's, and place marks that are given by the clock."""
    with reading(path) as file, np.errstate(all="ignore"):
        rows = event_rows(file)
        if rows.onsets is None or rows.durations is None or rows.in_epochs:
            raise InputError(
                "marks need a column `onset` and a column `duration` or `stop`, in seconds or as "
                "clock times. Add their titles."
            )
        spans = np.column_stack([rows.onsets, rows.onsets + np.nan_to_num(rows.durations)])
        sound = (np.abs(spans) <= LONGEST_SECONDS).all(axis=1) & (spans[:, 0] <= spans[:, 1])
        if not sound.all():
            raise InputError(
                f"{rows.place(int(np.argmin(sound)))} has no onset in seconds, or ends before it "
                "begins. Mend it."
            )
        shift = shift_by_clock(rows.origin, max(1.0, spans.max(initial=0)), duration, start)
        if shift is None:
            raise InputError(
                "the marks have clock times, but the recording has no start time. Give them in "
                "seconds from its first sample."
            )
        return Marks(spans + shift, rows.labels, rows.bands)
