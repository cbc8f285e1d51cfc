"""The analytic signal of a slow band, computed at a fraction of the sampling rate.

The signal is smoothed with a short Kaiser window and thinned, filtered in the frequency domain, and
interpolated with the same window. The window's own droop is divided out of the filter, so the
result is that of filtering at the full rate, to about one part in 10⁵.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tfpeaks.core.arrays import Floats

OVERSAMPLING = 5  # the low rate over the highest frequency that the filter passes
TAPS = 6  # the window's length, in samples of the low rate
SHAPE = np.pi * TAPS * (1 - 1 / OVERSAMPLING)  # its main lobe ends where aliases of the band begin
PADDING = 300.0  # seconds of zeros, in which the filter's ringing dies before it wraps round
ROWS_AT_ONCE = 4096


def thinning(sfreq: float, top: float) -> int:
    """Return by how much a signal can be thinned, if nothing above `top` Hz is wanted of it."""
    return int(sfreq / (OVERSAMPLING * top))


def phase_of_band(
    data: Floats, sfreq: float, top: float, gain: Callable[[Floats], Floats]
) -> Floats:
    """Return the Hilbert angle of the filtered data, in float32 radians by sample.

    `gain` gives the zero-phase filter's gain at frequencies in Hz, and is taken as 0 above `top`.
    Near the ends the result is that for zeros outside the data.
    """
    step = thinning(sfreq, top)
    half = TAPS // 2 * step
    window = np.kaiser(2 * half + 1, SHAPE)[:-1]  # its top is at `half`
    weights = window.reshape(TAPS, step)
    rows = -(-len(data) // step)

    # low[n] is the window, centred on data[n * step], times the data.
    blocks = np.pad(data, (half, half + rows * step - len(data))).reshape(-1, step)
    products = weights @ blocks.T  # [tap, block]
    low = sum(products[tap, tap : tap + rows] for tap in range(TAPS))

    size = scipy.fft.next_fast_len(rows + round(PADDING * sfreq / step), real=True)
    frequencies = scipy.fft.rfftfreq(size, step / sfreq)
    frequencies = frequencies[frequencies <= top]
    knots = np.linspace(0, top, 1024)
    lags = (np.arange(len(window)) - half) / sfreq
    droop = np.interp(frequencies, knots, np.cos(2 * np.pi * np.outer(knots, lags)) @ window)
    spectrum = scipy.fft.rfft(low, size)[: len(frequencies)] * gain(frequencies) / droop**2
    analytic = scipy.fft.ifft(spectrum, size)  # the positive frequencies alone

    # Sample n * step + k is the sum of its TAPS nearest low-rate values, each times the window.
    wrapped = np.concatenate([analytic[1 - TAPS // 2 :], analytic[: rows + TAPS // 2]])
    parts = [sliding_window_view(part, TAPS) for part in (wrapped.imag, wrapped.real)]
    backwards = np.ascontiguousarray(weights[::-1])
    phase = np.empty((rows, step), dtype=np.float32)
    for first in range(0, rows, ROWS_AT_ONCE):
        block = slice(first, first + ROWS_AT_ONCE)
        sines, cosines = (np.ascontiguousarray(part[block]) @ backwards for part in parts)
        np.arctan2(sines, cosines, out=phase[block], dtype=np.float32)
    return phase.ravel()[: len(data)]
