"""What a MATLAB file says about when its samples were taken."""

import math

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.readers.matlab import Matlab
from tfpeaks.readers.signals.source import MOST_SAMPLES, Blocks

AXES = ("t", "time", "times", "t_data")  # the usual names of a time axis


def first_times(file: Matlab, name: str) -> Floats:
    """Return the first two values of a time axis, without reading the rest."""
    with file.open(name) as array, np.errstate(all="ignore"):
        return np.array(array[(slice(2),) * len(array.shape)], dtype=float).ravel()


def timed_blocks(
    file: Matlab, struct: str, samples: int, sfreq: float | None
) -> tuple[Blocks, float]:
    """Return a signal's unbroken stretches and its first sample's time, by its axis in seconds.

    Without such an axis the signal is unbroken, and starts at 0.
    """
    name = file.named(*(f"{struct}.{axis}" if struct else axis for axis in AXES))
    if name and sfreq and sfreq > 0 and file.size(name) == samples > 1:
        with np.errstate(all="ignore"):
            times = file.vector(name, MOST_SAMPLES)
            steps = np.diff(times) * sfreq  # in samples
        # Single precision rounds late times by more than half a sample, so steps may be uneven.
        is_in_seconds = math.isclose(np.median(steps), 1, abs_tol=0.25)
        if is_in_seconds and 0 <= steps.min() <= steps.max() < np.inf:
            firsts = np.append(0, np.flatnonzero(steps > 1 + max(1.5, 0.02 * sfreq)) + 1)
            delay = float(times[0]) if 0 < times[0] < LONGEST_SECONDS else 0.0
            return Blocks(np.append(firsts, samples), times[firsts] - times[0]), delay
    return Blocks(np.array([0, samples]), np.zeros(1)), 0.0
