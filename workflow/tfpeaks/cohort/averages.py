"""Means in which missing bins stay missing."""

from collections.abc import Iterable

import numpy as np

from tfpeaks.core.arrays import Floats, Integers


def mean_of(arrays: Iterable[Floats]) -> tuple[Floats, Integers]:
    """Bin by bin over the arrays that have it, one array at a time; and how many those are."""
    total, count = np.zeros(()), np.zeros((), dtype=int)
    for values in arrays:
        total, count = total + np.nan_to_num(values), count + np.isfinite(values)
    return total / np.where(count > 0, count, np.nan), count
