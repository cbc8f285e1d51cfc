"""The time in bed."""

import numpy as np

from tfpeaks.core.hypnogram import Hypnogram, lights_of, spans_of
from tfpeaks.core.stages import SCORED, SLEEP


def time_in_bed(hypnogram: Hypnogram) -> tuple[float, float] | None:
    """Return the start and the stop of the time in bed, in seconds, or None if there is none.

    Where the lights are not marked, the ends of the scoring stand for them.
    """
    scored = spans_of(hypnogram, SCORED)
    lights_off, lights_on = lights_of(hypnogram)
    if len(scored) == 0:
        return None
    start = scored[0, 0] if lights_off is None else lights_off
    stop = scored[-1, 1] if lights_on is None else lights_on
    return (start, stop) if start < stop else None


def sleep_outside_bed(hypnogram: Hypnogram) -> float:
    """Return the minutes of sleep that lie outside the time in bed."""
    sleep = spans_of(hypnogram, SLEEP)
    start, stop = time_in_bed(hypnogram) or (0, 0)
    sleep_in_bed = np.clip(sleep, start, stop)
    return float(np.diff(sleep - sleep_in_bed).sum() / 60)
