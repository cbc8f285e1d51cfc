"""Means in which missing bins stay missing."""

from collections.abc import Callable, Iterable

import numpy as np

from tfpeaks.cohort.design import Design
from tfpeaks.core.arrays import Floats, Integers


def mean_of(arrays: Iterable[Floats]) -> tuple[Floats, Integers]:
    """Return the mean of each bin over the arrays that have it, and the number of those arrays.

    The arrays are taken one at a time, so they need not fit into memory together.
    """
    total, count = np.zeros(()), np.zeros((), dtype=int)
    for values in arrays:
        total = total + np.nan_to_num(values)
        count = count + np.isfinite(values)
    return total / np.where(count > 0, count, np.nan), count


def subject_means(
    design: Design, arrays_of: Callable[[list[str]], Iterable[Floats]], shape: tuple[int, ...]
) -> Floats:
    """Return [subject, *shape]: each subject's mean, or their first session less the second.

    `arrays_of` gives the arrays of some recordings, by their names.
    """
    values = np.empty((len(design.subjects), *shape))
    for row, sessions in zip(values, design.recordings, strict=True):
        means = [mean_of(arrays_of(recordings))[0] for recordings in sessions]
        row[:] = means[0] - means[1] if len(means) == 2 else means[0]
    return values
