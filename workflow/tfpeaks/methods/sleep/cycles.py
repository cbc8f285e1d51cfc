"""Sleep cycles from the hypnogram, by the rule of Feinberg and Floyd (1979).

A cycle is at least 15 minutes of NREM sleep and then a REM period of at least 5 minutes; the first
may be shorter. REM bouts are one period unless 15 minutes of NREM, or of wake, lie between them.
A first NREM period of over two hours has skipped its REM, and is split where sleep grew lighter.
"""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.hypnogram import Hypnogram, spans_of
from tfpeaks.core.stages import NREM

LEAST_NREM, LEAST_REM = 15 * 60, 5 * 60  # seconds
LEAST_WAKE = 15 * 60
LONGEST_FIRST_NREM, LEAST_LIGHTENING = 120 * 60, 12 * 60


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
    periods = _rem_periods(spans_of(hypnogram, ["REM"]), nrem, onset)
    skipped = _skipped_rem(hypnogram, onset, periods[0].start if periods else np.inf)
    if skipped:  # the next REM period is then not the first, and is held to its least length
        periods = _rem_periods(spans_of(hypnogram, ["REM"]), nrem, skipped[0], first=False)
    ends = [*skipped, *(period.stop for period in periods)]
    edges = [onset, *ends]
    if _seconds_of(nrem, edges[-1], np.inf) >= LEAST_NREM:
        edges.append(spans_of(hypnogram, [*NREM, "REM"])[-1, 1])
    return Cycles(np.column_stack([edges[:-1], edges[1:]]), np.arange(len(edges) - 1) < len(ends))


class _Period(NamedTuple):
    start: float
    stop: float
    rem: float  # seconds


def _seconds_of(spans: Floats, start: float, stop: float) -> float:
    return float(np.diff(np.clip(spans, start, stop)).sum()) if start < stop else 0.0


def _rem_periods(rem: Floats, nrem: Floats, onset: float, first: bool = True) -> list[_Period]:
    """Those after `onset` that end a cycle."""
    joined: list[_Period] = []
    for start, stop in rem.tolist():
        if _seconds_of(nrem, onset, start) < LEAST_NREM:
            continue
        last = joined[-1] if joined else _Period(-np.inf, -np.inf, 0)
        asleep = _seconds_of(nrem, last.stop, start)
        if asleep < LEAST_NREM and start - last.stop - asleep < LEAST_WAKE:
            joined[-1] = _Period(last.start, stop, last.rem + stop - start)
        else:
            joined.append(_Period(start, stop, stop - start))
    periods: list[_Period] = []
    for period in joined:
        follows_nrem = (
            not periods or _seconds_of(nrem, periods[-1].stop, period.start) >= LEAST_NREM
        )
        if follows_nrem and (period.rem >= LEAST_REM or (first and not periods)):
            periods.append(period)
    return periods


def _skipped_rem(hypnogram: Hypnogram, onset: float, end: float) -> list[float]:
    """Where the second cycle begins, if the first NREM period lasts too long before its `end`."""
    nrem = spans_of(hypnogram, NREM)
    if _seconds_of(nrem, onset, end) <= LONGEST_FIRST_NREM:
        return []
    fitting = (
        time
        for time in _after_lightenings(hypnogram, end)
        if min(_seconds_of(nrem, onset, time), _seconds_of(nrem, time, end)) >= LEAST_NREM
    )
    return list(islice(fitting, 1))


def _after_lightenings(hypnogram: Hypnogram, end: float) -> list[float]:
    """The best first: the return of N3, or else the return of N2 after N1 or wake."""
    n3, deep = (spans_of(hypnogram, stages) for stages in (["N3"], ["N2", "N3"]))
    n3, deep = n3[n3[:, 0] < end], deep[deep[:, 0] < end]
    pauses = deep[1:, 0] - deep[:-1, 1]
    if len(n3) == 0:
        return deep[1:, 0][np.argsort(-pauses, kind="stable")[: np.count_nonzero(pauses)]].tolist()
    returns = n3[1:, 0][n3[1:, 0] - n3[:-1, 1] >= LEAST_LIGHTENING]
    resumed = deep[1:, 0][(pauses > 0) & (deep[1:, 0] > n3[-1, 1])]
    return [*returns, *resumed, n3[-1, 1] + LEAST_LIGHTENING]
