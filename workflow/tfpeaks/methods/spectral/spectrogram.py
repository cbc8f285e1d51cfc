"""A spectrogram that is read in pieces, whether from a file or straight from the signal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.spectral.grid import Grid


@dataclass(frozen=True)
class Baseline:
    """The level of each row by which a spectrogram is divided."""

    levels: Floats  # µV²/Hz by row; all NaN if the recording has no clean column
    floor: float  # the lowest ratio to the baseline anywhere in the recording


@dataclass(frozen=True)
class Spectrogram:
    """A spectrogram's grid and baseline, and the function that gives its columns."""

    grid: Grid
    baseline: Baseline
    power: Callable[[int, int], Floats]  # a fresh float32 array of the columns [start, stop)

    def ratio(self, start: int, stop: int) -> Floats:
        """Return [column, row]: the power of columns [start, stop) over the baseline.

        Columns with missing samples are NaN.
        """
        power = self.power(start, stop)
        return np.divide(power, self.baseline.levels, out=power)
