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

# All in seconds.
LEAST_NREM = 15 * 60  # in a cycle
LEAST_REM = 5 * 60  # in any REM period but the first
LONG_NREM = 120 * 60  # of sleep in an NREM period that may have skipped its REM
LEAST_LIGHTENING = 12 * 60  # without N3, where such a period is split


CYCLE_LABELS = ("cycle*", "sleep cycle*")  # of annotations


class Cycles(NamedTuple):
    """A night's sleep cycles, in order of time."""

    spans: Floats  # rows of [start, stop), in seconds
    complete: Mask  # false for a last cycle that has no REM period, not even a skipped one

    def number_at(self, times: Floats) -> Floats:
        """Return the number of the cycle at each time, from 1; NaN outside every cycle."""
        numbers = np.full(len(times), np.nan)
        for number, (start, stop) in enumerate(self.spans, start=1):
            numbers[(times >= start) & (times < stop)] = number
        return numbers

    def spans_numbered(self, numbers: Iterable[int]) -> Floats:
        """Return the [start, stop) spans of these cycles, skipping numbers past the last one."""
        return self.spans[[number - 1 for number in numbers if number <= len(self.spans)]]


def cycles_of(hypnogram: Hypnogram | None, marked: Floats) -> Cycles:
    """Return the `marked` spans as cycles if there are any, and else those of the hypnogram."""
    return marked_cycles(marked) if len(marked) else find_cycles(hypnogram)


def marked_cycles(spans: Floats) -> Cycles:
    """Return the cycles with these [start, stop) spans in seconds, all taken as complete."""
    return Cycles(spans[np.argsort(spans[:, 0])], np.ones(len(spans), dtype=bool))


def find_cycles(hypnogram: Hypnogram | None) -> Cycles:
    """Return the hypnogram's cycles. There are none without a hypnogram, or without N2 and N3.

    The first cycle starts with the first N2 or N3, and each cycle ends with its REM period.
    """
    deep = np.empty((0, 2)) if hypnogram is None else spans_of(hypnogram, ["N2", "N3"])
    if hypnogram is None or len(deep) == 0:
        return marked_cycles(np.empty((0, 2)))
    nrem = spans_of(hypnogram, NREM)
    onset = deep[0, 0]
    ends: list[float] = []
    for period in _rem_periods(spans_of(hypnogram, ["REM"]), nrem, onset):
        ends += _splits(hypnogram, ends[-1] if ends else onset, period.start)
        ends.append(period.stop)
    ends += _splits(hypnogram, ends[-1] if ends else onset, np.inf)
    edges = [onset, *ends]
    if _seconds_of(nrem, edges[-1], np.inf) >= LEAST_NREM:
        edges.append(spans_of(hypnogram, SLEEP)[-1, 1])
    spans = np.column_stack([edges[:-1], edges[1:]])
    return Cycles(spans, complete=np.arange(len(spans)) < len(ends))


class _Period(NamedTuple):
    """A REM period: bouts of REM, and whatever lies between them."""

    start: float
    stop: float
    rem: float  # seconds of REM in the period


def _seconds_of(spans: Floats, start: float, stop: float) -> float:
    """Return the seconds of `spans` that lie between `start` and `stop`."""
    return float(np.diff(np.clip(spans, start, stop)).sum()) if start < stop else 0.0


def _rem_periods(rem: Floats, nrem: Floats, onset: float) -> list[_Period]:
    """Return the REM periods after `onset` that end a cycle."""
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
    is_after_lightening = n3[1:, 0] - n3[:-1, 1] >= LEAST_LIGHTENING
    for time in n3[1:, 0][is_after_lightening].tolist():
        shorter = min(_seconds_of(nrem, start, time), _seconds_of(nrem, time, stop))
        if _seconds_of(asleep, start, stop) >= LONG_NREM and shorter >= LEAST_NREM:
            splits.append(time)
            start = time
    return splits
