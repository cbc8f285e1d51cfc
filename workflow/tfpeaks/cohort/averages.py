"""Means in which missing bins stay missing."""

from collections.abc import Callable, Iterable

import numpy as np

from tfpeaks.cohort.design import Design
from tfpeaks.core.arrays import Floats, Integers


def mean_of(arrays: Iterable[Floats]) -> tuple[Floats, Integers]:
    """Bin by bin over the arrays that have it, one array at a time; and how many those are."""
    total, count = np.zeros(()), np.zeros((), dtype=int)
    for values in arrays:
        total, count = total + np.nan_to_num(values), count + np.isfinite(values)
    return total / np.where(count > 0, count, np.nan), count


def subject_means(
    design: Design, arrays_of: Callable[[list[str]], Iterable[Floats]], shape: tuple[int, ...]
) -> Floats:
    """Each subject's mean over their recordings; with sessions, the first minus the second."""
    values = np.empty((len(design.subjects), *shape))
    for row, sides in zip(values, design.recordings, strict=True):
        first, *second = (mean_of(arrays_of(recordings))[0] for recordings in sides)
        row[:] = first - sum(second)
    return values
