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
# The spectra of the slope test:
WINDOW = 10.0  # seconds
STEP = 5.0  # seconds from one window to the next
TIME_BANDWIDTH = 10.0
TAPERS = 19
BAND = (1.0, 55.0)  # Hz over which the slope is fitted
FLATTEST = -0.5  # the highest slope of log power over log frequency that passes
WINDOWS_AT_ONCE = 16


def nearly_flat(trace: Trace, sd: float, seconds: float) -> Mask:
    """Return the samples in any stretch of `seconds` whose range is within 2 % of `sd` µV."""
    size = max(2, round(seconds * trace.sfreq))
    data = bridged(trace.data, np.isnan(trace.data))
    ahead = {"size": size, "origin": -(size // 2)}  # each window starts at its sample
    ranges = maximum_filter1d(data, **ahead) - minimum_filter1d(data, **ahead)
    starts = runs_of(ranges[: max(len(data) - size + 1, 0)] <= FLAT_RANGE * sd)
    return mask_of(starts + np.array([0, size - 1]), len(data))


def too_white(trace: Trace) -> Mask:
    """Return the samples whose nearest window has a spectrum too flat to be EEG.

    The samples before the first window's centre and after the last window's count as bad too.
    """
    size, step = round(WINDOW * trace.sfreq), round(STEP * trace.sfreq)
    if len(trace.data) < size:
        return np.ones(len(trace.data), dtype=bool)
    windows = sliding_window_view(bridged(trace.data, np.isnan(trace.data)), size)[::step]
    tapers = dpss(size, TIME_BANDWIDTH, TAPERS).astype(np.float32)
    length = 1 << (size - 1).bit_length()  # the first power of two at or above `size`
    frequencies = np.fft.rfftfreq(length, 1 / trace.sfreq)
    rows = (frequencies >= BAND[0]) & (frequencies <= min(BAND[1], trace.native_sfreq / 2))
    # A product with these weights gives the slope of the least-squares line.
    slope_of = np.linalg.pinv(np.vander(np.log(frequencies[rows]), 2))[0]
    slopes = []
    for first in range(0, len(windows), WINDOWS_AT_ONCE):
        block = detrend(windows[first : first + WINDOWS_AT_ONCE]).astype(np.float32)
        spectra = scipy.fft.rfft(block[:, None] * tapers, length)[..., rows]
        power = (np.abs(spectra) ** 2).sum(axis=1)
        slopes.append(np.log(np.maximum(power, np.finfo(np.float32).tiny)) @ slope_of)
    centres = size // 2 + step * np.arange(len(windows))
    is_white = np.concatenate(slopes) > FLATTEST
    white_spans = centres[is_white, None] + np.array([-(step // 2), step - step // 2])
    ends = [(0, centres[0]), (centres[-1] + 1, len(trace.data))]
    return mask_of([*white_spans, *ends], len(trace.data))


def iterated_median_limits(values: Floats, criterion: float) -> tuple[float, float]:
    """Return the lowest and the highest value that are left when outliers are set aside.

    Each round keeps the values within `criterion` deviations of their median, until all are kept.
    The deviation is the mean absolute one about the mean. If nothing is left, the limits are (inf,
    -inf).
    """
    values = np.sort(values)
    while True:
        median = (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
        reach = criterion * np.abs(values - values.mean()).mean()
        first = values.searchsorted(median - reach)
        stop = values.searchsorted(median + reach, "right")
        rest = values[first:stop]
        if len(rest) == 0:
            return np.inf, -np.inf
        if len(rest) == len(values):
            return rest[0], rest[-1]
        values = rest
