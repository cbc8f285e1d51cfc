"""What the model sees of each cell: levels of bands, each relative to another, so free of gain."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import Band, butterworth
from tfpeaks.methods.preprocess.resample import rational_ratio, resample

RATE = 100.0  # Hz at which the bands are filtered
CELL = 0.1  # seconds
WINDOWS = (3, 7)  # cells over which the sigma and the broad band are averaged
OTHER_WINDOW = 5  # cells over which the other bands are averaged
TREND = 301  # searched cells in the moving median
LAG = 3  # cells to the features `before` and `after`
BROAD = (4.5, 30.0)  # Hz
OTHER_BANDS = [(0.5, 4.0), (4.0, 8.0), (8.0, 10.5), (17.0, 30.0)]  # Hz
NEEDED = 20.0  # Hz, for the highest band to hold anything
QUIETEST = 1e-4  # of a band's median power: what was bridged has none
_RELATIVE = "to_trend", "to_night", "to_broad"
NAMES = (
    *(f"sigma_{cells}_{kind}" for cells in WINDOWS for kind in _RELATIVE),
    *(f"band_{low:g}_{high:g}" for low, high in OTHER_BANDS),
    *(f"sigma_3_{kind}_{when}" for kind in _RELATIVE[::2] for when in ("before", "after")),
)


class Cells(NamedTuple):
    """A channel cut into cells of 0.1 s, with the features of each."""

    features: Floats  # [cell, name]
    searched: Mask  # true where all of a cell's samples are searched
    start: float  # seconds at which the first cell begins


def cells_of(selection: Selection, band: Band) -> Cells:
    """Return the selection's cells with the features of NAMES. `band` is the sigma band, in Hz.

    The features are natural logarithms of ratios of power. They are zero if no cell is searched.
    """
    trace = selection.trace
    trace.require_frequency(NEEDED, "the learned detector")
    edges = (np.arange(int(trace.duration / CELL)) + 0.5) * CELL  # so centred on round times
    start = trace.start + CELL / 2
    first_samples = trace.first_sample_from(trace.start + edges)
    searched = np.logical_and.reduceat(selection.searched[: first_samples[-1]], first_samples[:-1])
    if not searched.any():
        return Cells(np.zeros((len(searched), len(NAMES)), dtype=np.float32), searched, start)
    ratio = rational_ratio(trace.sfreq, RATE)
    data = resample(selection.data, ratio)
    sfreq = trace.sfreq * float(ratio)
    bounds = np.rint(edges * sfreq).astype(int)

    def power(limits: Band) -> Floats:
        """Return each cell's mean square in a band, in µV²."""
        squares = butterworth(data, sfreq, limits, 4, "bandpass")[: bounds[-1]] ** 2
        cells = np.add.reduceat(squares, bounds[:-1]) / np.diff(bounds)
        return np.maximum(cells, QUIETEST * np.median(cells[searched]) + 1e-100)

    def level(cells: Floats, size: int) -> Floats:
        """Return the logarithm of the moving mean over `size` cells."""
        return np.log(np.convolve(np.pad(cells, size // 2, "edge"), np.ones(size) / size, "valid"))

    def to_night(levels: Floats) -> Floats:
        return levels - np.median(levels[searched])

    def to_trend(levels: Floats) -> Floats:
        """Return the levels less the moving median of the searched cells."""
        latest = np.maximum(np.cumsum(searched) - 1, 0)  # the last searched cell so far
        return levels - median_filter(levels[searched], min(TREND, searched.sum()))[latest]

    sigma = power(band)
    broad = power(BROAD)
    features = []
    for size in WINDOWS:
        levels = level(sigma, size)
        features += [to_trend(levels), to_night(levels), levels - level(broad, size)]
    features += [to_night(level(power(limits), OTHER_WINDOW)) for limits in OTHER_BANDS]
    for feature in (features[0], features[2]):  # sigma_3_to_trend and sigma_3_to_broad
        padded = np.pad(feature, LAG, "edge")
        features += [padded[: -2 * LAG], padded[2 * LAG :]]
    return Cells(np.array(features, dtype=np.float32).T, searched, start)
