"""The time in bed."""

import numpy as np

from tfpeaks.core.hypnogram import Hypnogram, lights_of, spans_of
from tfpeaks.core.stages import SCORED, SLEEP


def time_in_bed(hypnogram: Hypnogram) -> tuple[float, float] | None:
    """In seconds. Where the lights are not marked, the ends of the scoring stand for them."""
    scored, (off, on) = spans_of(hypnogram, SCORED), lights_of(hypnogram)
    if len(scored) == 0:
        return None
    start, stop = scored[0, 0] if off is None else off, scored[-1, 1] if on is None else on
    return (start, stop) if start < stop else None


def sleep_outside_bed(hypnogram: Hypnogram) -> float:
    """In minutes."""
    sleep = spans_of(hypnogram, SLEEP)
    return float(np.diff(sleep - np.clip(sleep, *time_in_bed(hypnogram) or (0, 0))).sum() / 60)
