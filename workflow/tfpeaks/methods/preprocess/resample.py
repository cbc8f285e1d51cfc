"""Polyphase resampling that keeps gaps as gaps and times as times."""

from fractions import Fraction

import numpy as np

from tfpeaks.core.arrays import Floats, Mask, bridged, mask_of, runs_of

LARGEST_FACTOR = 1000  # the limit to the denominator when a ratio is made a fraction
# Flat to 0.45 of the lower rate and 90 dB down from 0.55, so mains cannot fold into the result.
FILTER_HALF_PERIODS = 30
KAISER_BETA = 9.0


def rational_ratio(sfreq: float, wanted: float) -> Fraction:
    """Return the simple fraction that is nearest to `wanted` / `sfreq`.

    The new rate is exactly `sfreq` times this fraction, so no time drifts.
    """
    if wanted > sfreq:
        return 1 / Fraction(sfreq / wanted).limit_denominator(LARGEST_FACTOR)
    return Fraction(wanted / sfreq).limit_denominator(max(LARGEST_FACTOR, int(sfreq / wanted) + 1))


def resample(data: Floats, ratio: Fraction) -> Floats:
    """Return `data` at `ratio` times its rate, with its gaps still NaN.

    At a ratio of 1 the result is `data` itself, and otherwise a float64 array.
    """
    if ratio == 1:
        return data
    from scipy.signal import firwin, resample_poly  # slow to import, and often not needed

    missing = np.isnan(data)
    filled = bridged(data, missing)
    offset = filled.mean()  # the filter's phases would turn a large offset into a faint tone
    filled -= offset
    factor = max(ratio.numerator, ratio.denominator)
    taps = firwin(2 * FILTER_HALF_PERIODS * factor + 1, 1 / factor, window=("kaiser", KAISER_BETA))
    result = resample_poly(filled, ratio.numerator, ratio.denominator, window=taps, padtype="edge")
    result += offset
    result[resample_mask(missing, ratio)] = np.nan
    return np.asarray(result)


def resample_mask(mask: Mask, ratio: Fraction) -> Mask:
    """Return the mask at `ratio` times its rate: true where a sample overlaps a true old one."""
    up, down = ratio.numerator, ratio.denominator
    runs = runs_of(mask) * up
    runs[:, 1] += down - 1
    size = -(-len(mask) * up // down)  # rounded up
    return mask_of(runs // down, size)
