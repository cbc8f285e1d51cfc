"""Each subject's map of locked rate ratios, as the cluster test takes it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

from tfpeaks.cohort.averages import subject_means
from tfpeaks.cohort.design import Design
from tfpeaks.core.arrays import Floats

# Events in a bin over all subjects, seen or expected. In a sparser bin most subjects have none, so
# their ratios of 0 agree closely, and would pass for a suppression.
FEWEST_IN_BIN = 20
LOCKED_PREFIX = "locked_"


class StoredRatios(Protocol):
    """The group's file of one entry, as results/stacks.py opens it."""

    dataset: Any

    def each_of(
        self, name: str, channels: Sequence[str], recordings: Sequence[str]
    ) -> Iterator[Floats]:
        """Yield a variable's map in each of these channels and recordings."""


def subject_ratios(design: Design, stored: StoredRatios, channels: Sequence[str]) -> Floats:
    """Return one entry's ratios as [subject, frequency, lag], NaN in bins that are too sparse.

    With sessions, a subject's map is the first session's less the second's.
    """
    shape = stored.dataset["peak_ratio"].shape[2:]
    everyone = [name for sessions in design.recordings for session in sessions for name in session]
    observed, expected = (
        sum(map(np.nan_to_num, stored.each_of(name, channels, everyone)), np.zeros(shape))
        for name in ("peak_count", "peak_expected")
    )
    is_dense = np.maximum(observed, expected) >= FEWEST_IN_BIN * len(channels)
    ratios = subject_means(design, partial(stored.each_of, "peak_ratio", channels), shape)
    return np.where(is_dense, ratios, np.nan)
