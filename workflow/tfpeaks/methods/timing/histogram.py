"""The histogram of clear peaks by frequency and lag, and each detector's rate by lag."""

from collections.abc import Mapping

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.slow_oscillation.histograms import Bins, linear_bins
from tfpeaks.methods.timing.locking import Counts, Locking

# The bins overlap, as those of the SO-power histogram do.
LAG_STEP, LAG_WIDTH = 0.1, 0.5  # seconds
FREQUENCY_RANGE = (4.0, 25.0)  # Hz
FREQUENCY_STEP, FREQUENCY_WIDTH = 0.5, 2.0  # Hz
FEWEST_EXPECTED_IN_BIN = 0.25  # events; with fewer, a single one gives a wild ratio
FREQUENCY_BINS = linear_bins(*FREQUENCY_RANGE, FREQUENCY_STEP, FREQUENCY_WIDTH)


def lag_bins(first: float, last: float, width: float = LAG_WIDTH) -> Bins:
    """Return bins of the full `width`, centred every LAG_STEP from the first to the last lag."""
    centres = linear_bins(first, last, LAG_STEP, width).centres
    # Lags between two sample times are multiples of a sample, which must not lie on an edge.
    return Bins(centres, centres - width / 2 - 1e-6, centres + width / 2 - 1e-6)


def locked_peaks(locking: Locking, lags: Bins, peaks: Columns, is_judged: Mask) -> Variables:
    """Return the variables of the histogram. Rows that are not `is_judged` are missing."""
    exposure = locking.exposure(lags)
    counts = np.full((2, len(is_judged), len(lags.centres)), np.nan)
    for row in np.flatnonzero(is_judged):
        frequency = peaks["frequency"]
        in_row = (frequency >= FREQUENCY_BINS.lower[row]) & (frequency < FREQUENCY_BINS.upper[row])
        counts[:, row] = locking.counts(peaks["time"][in_row], lags, exposure)
    minutes = exposure.sum(axis=0) / 60
    return {
        "frequency": variable("frequency", FREQUENCY_BINS.centres, "Hz", "peak frequency"),
        "lag": variable("lag", lags.centres, "s", "time after the onset"),
        "minutes": variable("lag", minutes, "min", "counted time in the bin, over all onsets"),
        **_rates("peak", "frequency lag", "clear peaks", Counts(*counts), minutes),
    }


def locked_detectors(
    detectors: Mapping[str, tuple[Locking, Floats] | None], lags: Bins
) -> Variables:
    """Return the variables of each detector's rate by lag, from its Locking and its times."""
    observed, expected, minutes = np.full((3, len(detectors), len(lags.centres)), np.nan)
    for row, detector in enumerate(detectors.values()):
        if detector is not None:
            locking, times = detector
            exposure = locking.exposure(lags)
            observed[row], expected[row] = locking.counts(times, lags, exposure)
            minutes[row] = exposure.sum(axis=0) / 60
    labels = np.array(list(detectors), dtype=str)
    return {
        "detector": variable("detector", labels, "text", "label of a spindle detector"),
        **_rates("spindle", "detector lag", "spindles", Counts(observed, expected), minutes),
    }


def _rates(prefix: str, dimensions: str, noun: str, counts: Counts, minutes: Floats) -> Variables:
    observed, expected = counts
    rate = observed / np.where(minutes > 0, minutes, np.nan)
    ratio = observed / np.where(expected >= FEWEST_EXPECTED_IN_BIN, expected, np.nan)
    return {
        f"{prefix}_rate": variable(dimensions, rate, "1/min", f"{noun} a minute"),
        f"{prefix}_count": variable(dimensions, observed, "1", f"{noun} in the bin"),
        f"{prefix}_expected": variable(dimensions, expected, "1", "as many at the local rate"),
        f"{prefix}_ratio": variable(dimensions, ratio, "1", "count over expected count"),
    }
