"""Sleep cycles from the hypnogram, by the rule of Feinberg and Floyd (1979).

A cycle is at least 15 minutes of NREM sleep and then a REM period of at least 5 minutes; the first
may be shorter. REM bouts are one period unless 15 minutes of NREM lie between them. An NREM period
of two hours or more has skipped its REM if N3 returns in it after 12 minutes without, and the next
cycle begins there (Jenni and Carskadon 2004; Blume and Cajochen 2021).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.hypnogram import Hypnogram, spans_of
from tfpeaks.core.stages import NREM, SLEEP

LEAST_NREM, LEAST_REM = 15 * 60, 5 * 60  # seconds
LONG_NREM, LEAST_LIGHTENING = 120 * 60, 12 * 60


class Cycles(NamedTuple):
    spans: Floats  # rows of [start, stop), in seconds
    complete: Mask  # false for a last one that has no REM period, nor a skipped one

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
    nrem, onset = spans_of(hypnogram, NREM), deep[0, 0]
    ends: list[float] = []
    for period in _rem_periods(spans_of(hypnogram, ["REM"]), nrem, onset):
        ends += _splits(hypnogram, ends[-1] if ends else onset, period.start)
        ends.append(period.stop)
    ends += _splits(hypnogram, ends[-1] if ends else onset, np.inf)
    edges = [onset, *ends]
    if _seconds_of(nrem, edges[-1], np.inf) >= LEAST_NREM:
        edges.append(spans_of(hypnogram, SLEEP)[-1, 1])
    return Cycles(np.column_stack([edges[:-1], edges[1:]]), np.arange(len(edges) - 1) < len(ends))


class _Period(NamedTuple):
    start: float
    stop: float
    rem: float  # seconds


def _seconds_of(spans: Floats, start: float, stop: float) -> float:
    return float(np.diff(np.clip(spans, start, stop)).sum()) if start < stop else 0.0


def _rem_periods(rem: Floats, nrem: Floats, onset: float) -> list[_Period]:
    """Return those after `onset` that end a cycle."""
    joined: list[_Period] = []
    for start, stop in rem.tolist():
        if _seconds_of(nrem, onset, start) < LEAST_NREM:
            continue
        if joined and _seconds_of(nrem, joined[-1].stop, start) < LEAST_NREM:
            joined[-1] = _Period(joined[-1].start, stop, joined[-1].rem + stop - start)
        else:
            joined.append(_Period(start, stop, stop - start))
    return joined[:1] + [period for period in joined[1:] if period.rem >= LEAST_REM]


def _splits(hypnogram: Hypnogram, start: float, stop: float) -> list[float]:
    """Return where new cycles begin within one NREM period. Each part keeps 15 minutes of NREM."""
    asleep, nrem, n3 = (spans_of(hypnogram, stages) for stages in (SLEEP, NREM, ["N3"]))
    n3 = n3[(n3[:, 0] >= start) & (n3[:, 0] < stop)]
    splits = []
    for time in n3[1:, 0][n3[1:, 0] - n3[:-1, 1] >= LEAST_LIGHTENING].tolist():
        shorter = min(_seconds_of(nrem, start, time), _seconds_of(nrem, time, stop))
        if _seconds_of(asleep, start, stop) >= LONG_NREM and shorter >= LEAST_NREM:
            splits.append(time)
            start = time
    return splits
