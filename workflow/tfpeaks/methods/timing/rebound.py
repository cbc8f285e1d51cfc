"""A spindle's effect on the next: after a refractory time, the rate rebounds (Chen et al. 2025)."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tfpeaks.core.arrays import Floats
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.methods.slow_oscillation.histograms import Bins
from tfpeaks.methods.timing.histogram import LAG_STEP, lag_bins
from tfpeaks.methods.timing.locking import Locking

SPINDLE_BAND = (12.0, 16.0)  # Hz, of the clear peaks' refined frequency
BLIND = 1.3  # seconds within which two bursts merge or hide each other, in any detector
REBOUND_LAGS = (2.5, 5.0)  # seconds
LATER_LAGS = (6.0, 10.0)  # by when a rebound has passed, and a slow change of the rate has not
TOP_LAGS = (2.0, 6.0)  # where the top is looked for
CURVE = lag_bins(BLIND + 0.5, 15.0, width=1.0)
SMOOTHING = 0.2  # seconds; the SD of the Gaussian under which the top is read
FEWEST_EXPECTED_PAIRS = 20
Z_ABOVE_CHANCE, Z_ABOVE_LATER = 3.0, 2.5


class Rebound(NamedTuple):
    """What follows a spindle. Each value is NaN where it cannot be had."""

    ratio: float  # of the rate at REBOUND_LAGS to the local rate
    time: float  # seconds at which the ratio is highest
    pairs: int  # of spindles at REBOUND_LAGS
    curve: Floats  # the ratio at the lags of CURVE


def find_rebound(times: Floats, counted: TimeSet) -> Rebound:
    """Return the rebound of the spindles at these times.

    It has a time only if its ratio is beyond chance, and above that of later lags. Spindles that
    come in clusters raise the ratio at all short lags alike, and that is no rebound.
    """
    times = times[counted.contains(times)]
    locking = Locking(times, counted, blind=BLIND)
    first_lags, last_lags = np.transpose([REBOUND_LAGS, LATER_LAGS])
    windows = Bins((first_lags + last_lags) / 2, first_lags, last_lags)
    observed, expected = locking.counts(times, windows, locking.exposure(windows))
    if expected.min() < FEWEST_EXPECTED_PAIRS:
        return Rebound(np.nan, np.nan, int(observed[0]), np.full(len(CURVE.centres), np.nan))

    ratio, later_ratio = observed / expected
    variances = 1 / expected  # of a Poisson count over its mean
    is_above_chance = (ratio - 1) / np.sqrt(variances[0]) > Z_ABOVE_CHANCE
    is_above_later = (ratio - later_ratio) / np.sqrt(variances.sum()) > Z_ABOVE_LATER
    by_lag = locking.counts(times, CURVE, locking.exposure(CURVE))
    curve = by_lag.observed / np.where(by_lag.expected > 0, by_lag.expected, np.nan)
    time = _top_of(curve) if is_above_chance and is_above_later else np.nan
    return Rebound(float(ratio), time, int(observed[0]), curve)


def _top_of(curve: Floats) -> float:
    smooth = gaussian_filter1d(np.nan_to_num(curve), SMOOTHING / LAG_STEP, mode="nearest")
    is_near = (CURVE.centres >= TOP_LAGS[0]) & (CURVE.centres <= TOP_LAGS[1])
    return float(CURVE.centres[is_near][smooth[is_near].argmax()])
