"""Find the nights in a recording that also holds much of the day."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from tfpeaks.core.arrays import Integers, Mask, dilated, runs_of

# All lengths are in epochs of 30 s.
WINDOW = 41  # about 20 minutes
DENSE = 0.5  # sleep is where more than this share of the window is N2 or N3
LONGEST_BREAK = 240  # REM and wake within one night
LEAST_SLEEP = 180  # of N2 and N3, in a night
BEFORE, AFTER = 120, 80  # kept around a night, for falling asleep and for a last REM period
LEAST_DAY = 240  # less than this is not worth leaving out


def surely_asleep(stages: NDArray[np.str_]) -> Mask:
    """Return which epochs are N2 or N3 amid many others. A model strews some into wake too."""
    is_deep = np.isin(stages, ["N2", "N3"])
    return is_deep & (uniform_filter1d(is_deep.astype(float), WINDOW, mode="nearest") > DENSE)


def nights_in(stages: NDArray[np.str_]) -> Integers:
    """Return rows of [first, stop) epochs. All epochs are one row if no night stands out."""
    is_asleep = surely_asleep(stages)
    nights = []
    for first, stop in runs_of(dilated(is_asleep, LONGEST_BREAK // 2)):
        asleep = first + np.flatnonzero(is_asleep[first:stop])
        if len(asleep) >= LEAST_SLEEP:
            # A night that ends in light sleep goes on for as long as that lasts.
            waking = np.argmax(np.append(stages[asleep[-1] : stop] == "W", True))
            nights.append([asleep[0] - BEFORE, asleep[-1] + max(AFTER, waking)])
    spans = np.clip(nights, 0, len(stages))
    if nights and len(stages) - np.diff(spans).sum() >= LEAST_DAY:
        return spans
    return np.array([[0, len(stages)]])
