"""What DYNAM-O's artifact detector of 2026 does otherwise: two more tests, and another z."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import detrend
from scipy.signal.windows import dpss

from tfpeaks.core.arrays import Floats, Mask, bridged, mask_of, runs_of
from tfpeaks.core.trace import Trace

FLAT_RANGE = 0.02  # of the recording's SD
WINDOW, STEP, TIME_BANDWIDTH, TAPERS = 10.0, 5.0, 10.0, 19
BAND, FLATTEST = (1.0, 55.0), -0.5  # Hz; slope of log power over log frequency
WINDOWS_AT_ONCE = 16


def nearly_flat(trace: Trace, sd: float, seconds: float) -> Mask:
    size, data = max(2, round(seconds * trace.sfreq)), bridged(trace.data, np.isnan(trace.data))
    ahead = {"size": size, "origin": -(size // 2)}
    ranges = maximum_filter1d(data, **ahead) - minimum_filter1d(data, **ahead)
    starts = runs_of(ranges[: max(len(data) - size + 1, 0)] <= FLAT_RANGE * sd)
    return mask_of(starts + np.array([0, size - 1]), len(data))


def too_white(trace: Trace) -> Mask:
    """By the nearest window's slope. What lies outside the windows' centres counts as bad."""
    size, step = round(WINDOW * trace.sfreq), round(STEP * trace.sfreq)
    if len(trace.data) < size:
        return np.ones(len(trace.data), dtype=bool)
    windows = sliding_window_view(bridged(trace.data, np.isnan(trace.data)), size)[::step]
    tapers, length = (
        dpss(size, TIME_BANDWIDTH, TAPERS).astype(np.float32),
        1 << (size - 1).bit_length(),
    )
    frequencies = np.fft.rfftfreq(length, 1 / trace.sfreq)
    rows = (frequencies >= BAND[0]) & (frequencies <= min(BAND[1], trace.native_sfreq / 2))
    slope_of = np.linalg.pinv(np.vander(np.log(frequencies[rows]), 2))[0]
    slopes = []
    for first in range(0, len(windows), WINDOWS_AT_ONCE):
        block = detrend(windows[first : first + WINDOWS_AT_ONCE]).astype(np.float32)
        power = (np.abs(scipy.fft.rfft(block[:, None] * tapers, length)[..., rows]) ** 2).sum(
            axis=1
        )
        slopes.append(np.log(np.maximum(power, np.finfo(np.float32).tiny)) @ slope_of)
    centres = size // 2 + step * np.arange(len(windows))
    white = centres[np.concatenate(slopes) > FLATTEST, None] + np.array(
        [-(step // 2), step - step // 2]
    )
    return mask_of([*white, (0, centres[0]), (centres[-1] + 1, len(trace.data))], len(trace.data))


def iterated_median_limits(values: Floats, criterion: float) -> tuple[float, float]:
    """Around the median of the rest, in its mean absolute deviations about its mean."""
    values = np.sort(values)
    while True:
        median = (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
        reach = criterion * np.abs(values - values.mean()).mean()
        rest = values[
            values.searchsorted(median - reach) : values.searchsorted(median + reach, "right")
        ]
        if len(rest) in (0, len(values)):
            return (rest[0], rest[-1]) if len(rest) else (np.inf, -np.inf)
        values = rest
