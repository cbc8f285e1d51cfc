"""What the model sees of each cell: levels of bands, each relative to another, so free of gain."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import Band, butterworth
from tfpeaks.methods.preprocess.resample import rational_ratio, resample

RATE, CELL = 100.0, 0.1  # Hz, s
WINDOWS, OTHER_WINDOW, TREND, LAG = (3, 7), 5, 301, 3  # cells
BROAD, OTHER_BANDS = (4.5, 30.0), [(0.5, 4.0), (4.0, 8.0), (8.0, 10.5), (17.0, 30.0)]  # Hz
NEEDED = 20.0  # Hz, for the highest band to hold anything
QUIETEST = 1e-4  # of a band's median power: what was bridged has none
_RELATIVE = "to_trend", "to_night", "to_broad"
NAMES = (
    *(f"sigma_{cells}_{kind}" for cells in WINDOWS for kind in _RELATIVE),
    *(f"band_{low:g}_{high:g}" for low, high in OTHER_BANDS),
    *(f"sigma_3_{kind}_{when}" for kind in _RELATIVE[::2] for when in ("before", "after")),
)


class Cells(NamedTuple):
    features: Floats  # [cell, name]
    searched: Mask
    start: float  # seconds at which the first begins


def cells_of(selection: Selection, band: Band) -> Cells:
    trace = selection.trace
    trace.require_frequency(NEEDED, "the learned detector")
    edges = (np.arange(int(trace.duration / CELL)) + 0.5) * CELL  # so centred on round times
    start = trace.start + CELL / 2
    own = trace.first_sample_from(trace.start + edges)
    searched = np.logical_and.reduceat(selection.searched[: own[-1]], own[:-1])
    if not searched.any():
        return Cells(np.zeros((len(searched), len(NAMES)), dtype=np.float32), searched, start)
    ratio = rational_ratio(trace.sfreq, RATE)
    data, sfreq = resample(selection.data, ratio), trace.sfreq * float(ratio)
    bounds = np.rint(edges * sfreq).astype(int)

    def power(limits: Band) -> Floats:
        squares = butterworth(data, sfreq, limits, 4, "bandpass")[: bounds[-1]] ** 2
        cells = np.add.reduceat(squares, bounds[:-1]) / np.diff(bounds)
        return np.maximum(cells, QUIETEST * np.median(cells[searched]) + 1e-100)

    def level(cells: Floats, size: int) -> Floats:
        return np.log(np.convolve(np.pad(cells, size // 2, "edge"), np.ones(size) / size, "valid"))

    def to_night(levels: Floats) -> Floats:
        return levels - np.median(levels[searched])

    def to_trend(levels: Floats) -> Floats:
        latest = np.maximum(np.cumsum(searched) - 1, 0)
        return levels - median_filter(levels[searched], min(TREND, searched.sum()))[latest]

    sigma, broad, features = power(band), power(BROAD), []
    for size in WINDOWS:
        levels = level(sigma, size)
        features += [to_trend(levels), to_night(levels), levels - level(broad, size)]
    features += [to_night(level(power(limits), OTHER_WINDOW)) for limits in OTHER_BANDS]
    for padded in (np.pad(features[place], LAG, "edge") for place in (0, 2)):
        features += [padded[: -2 * LAG], padded[2 * LAG :]]
    return Cells(np.array(features, dtype=np.float32).T, searched, start)
