"""What every scoring format gives: labelled rows, with whatever timing the file has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.hypnogram import Origin


@dataclass(frozen=True)
class Rows:
    """The labels of a scoring file and their times, before the labels are read as stages."""

    labels: list[str]
    onsets: Floats | None = None  # seconds from the origin; None for a bare list
    durations: Floats | None = None  # seconds; NaN where a row gives none
    origin: Origin = field(default_factory=Origin)
    in_epochs: bool = False  # the onsets count epochs from 0, not seconds
    epoch_seconds: float | None = None  # if the file states it
    codes: str | Mapping[str, str] | None = None  # if the format fixes what numbers mean
    default_codes: str | None = None  # if it only has a convention, which the user may overrule
    bands: Floats | None = None  # rows of lowest and highest frequency, if the table has them
    lines: list[int] | None = None  # each row's line number, if the file is a table
    events: "Rows | None" = None  # other events on the same axis, if the format keeps them apart

    def place(self, row: int) -> str:
        """Return where the row at this index is, for a message: `line 12` or `entry 3`."""
        return f"line {self.lines[row]}" if self.lines else f"entry {row + 1}"


def timed_rows(entries: Iterable[tuple[float, float, str]], origin: Origin | None = None) -> Rows:
    """Return the rows of (onset, duration, label) entries, whose times are in seconds."""
    rows = list(entries)
    times = np.array([row[:2] for row in rows], dtype=float).reshape(-1, 2)
    return Rows([row[2] for row in rows], times[:, 0], times[:, 1], origin or Origin())
