"""The parts of a night for which measures are also given: its cycles, and its halves."""

import re

import numpy as np

from tfpeaks.core.hypnogram import Hypnogram, spans_of
from tfpeaks.core.stages import SLEEP
from tfpeaks.core.trace import Trace
from tfpeaks.methods.sleep.cycles import Cycles

HALVES = ("first_half", "second_half")
PERIOD_NAME = re.compile(rf"cycle[1-9]\d*|{'|'.join(HALVES)}")
Periods = dict[str, tuple[float, float]]  # the start and the stop of each, in seconds


def periods_of(trace: Trace, hypnogram: Hypnogram | None, cycles: Cycles) -> Periods:
    """Return `cycle1`, `cycle2` and so on, and the two halves of the sleep period.

    The sleep period runs from the first to the last epoch of sleep. With no hypnogram it is all of
    the trace, and without any sleep there are no halves.
    """
    periods = {
        f"cycle{number}": (start, stop)
        for number, (start, stop) in enumerate(cycles.spans.tolist(), start=1)
    }
    sleep = np.array([[trace.start, trace.stop]])
    if hypnogram is not None:
        sleep = spans_of(hypnogram, SLEEP)
    if len(sleep):
        start, stop = float(sleep[0, 0]), float(sleep[-1, 1])
        middle = (start + stop) / 2
        periods |= {HALVES[0]: (start, middle), HALVES[1]: (middle, stop)}
    return periods
