"""Sleep cycles from the hypnogram, by the rule of Feinberg and Floyd (1979).

A cycle is at least 15 minutes of NREM sleep and then a REM period of at least 5 minutes; the first
may be shorter. REM bouts with less than 15 minutes of NREM between them are one period.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tfpeaks.arrays import Floats, Mask
from tfpeaks.hypnogram import Hypnogram, spans_of
from tfpeaks.stages import NREM

LEAST_NREM, LEAST_REM = 15 * 60, 5 * 60  # seconds


class Cycles(NamedTuple):
    spans: Floats  # rows of [start, stop), in seconds
    complete: Mask  # false for a last one that has no REM period

    def number_at(self, times: Floats) -> Floats:
        """From 1; NaN outside every cycle."""
        numbers = np.full(len(times), np.nan)
        for number, (start, stop) in enumerate(self.spans, start=1):
            numbers[(times >= start) & (times < stop)] = number
        return numbers

    def spans_numbered(self, numbers: Iterable[int]) -> Floats:
        """Of those that the night has."""
        return self.spans[[number - 1 for number in numbers if number <= len(self.spans)]]


def marked_cycles(spans: Floats) -> Cycles:
    return Cycles(spans[np.argsort(spans[:, 0])], np.ones(len(spans), dtype=bool))


def find_cycles(hypnogram: Hypnogram | None) -> Cycles:
    """The first starts with the first N2 or N3, and each ends with its REM period."""
    deep = np.empty((0, 2)) if hypnogram is None else spans_of(hypnogram, ["N2", "N3"])
    if hypnogram is None or len(deep) == 0:
        return marked_cycles(np.empty((0, 2)))
    nrem = spans_of(hypnogram, NREM)

    def nrem_between(start: float, stop: float) -> float:
        return float(np.diff(np.clip(nrem, start, stop)).sum()) if start < stop else 0.0

    periods: list[list[float]] = []  # start, stop, seconds of REM
    for start, stop in spans_of(hypnogram, ["REM"]).tolist():
        if periods and nrem_between(periods[-1][1], start) < LEAST_NREM:
            periods[-1][1:] = stop, periods[-1][2] + stop - start
        elif nrem_between(deep[0, 0], start) >= LEAST_NREM:
            periods.append([start, stop, stop - start])
    ends = [stop for i, (_, stop, seconds) in enumerate(periods) if i == 0 or seconds >= LEAST_REM]
    edges = [deep[0, 0], *ends]
    if nrem_between(edges[-1], np.inf) >= LEAST_NREM:
        edges.append(spans_of(hypnogram, [*NREM, "REM"])[-1, 1])
    return Cycles(np.column_stack([edges[:-1], edges[1:]]), np.arange(len(edges) - 1) < len(ends))
