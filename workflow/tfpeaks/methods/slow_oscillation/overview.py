"""The coarse spectrogram of a whole night that figures show. No result is read from it."""

import math

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from tfpeaks.core.arrays import bridged, counts_in
from tfpeaks.core.trace import Trace
from tfpeaks.methods.slow_oscillation.options import PowerOptions
from tfpeaks.methods.slow_oscillation.power import MOST_BRIDGED, windows_of
from tfpeaks.methods.slow_oscillation.series import Overview

TOP = 30.0  # Hz
STEP = 0.1  # Hz; finer rows are averaged up to about this spacing
LEVELS = 2**8  # of a value's mantissa: within 0.02 dB, and stored in a quarter the space
FADE = 0.05  # the share of a window that fades out at each end
VALUES_AT_ONCE = 2**18


def overview_of(trace: Trace, options: PowerOptions) -> Overview:
    """Return each window's periodogram, smoothed over the bandwidth of SO-power's tapers."""
    grid = windows_of(trace, options)
    missing = np.isnan(trace.data)
    windows = sliding_window_view(bridged(trace.data, missing), grid.window)[:: grid.step]
    from_end = np.minimum(np.arange(grid.window), np.arange(grid.window)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(from_end / (FADE * grid.window), 1)) ** 2
    taper *= np.sqrt(2 / grid.sfreq) / np.linalg.norm(taper)
    smoothing = round(2 * options.time_bandwidth * grid.nfft / grid.window) | 1
    size = max(1, math.floor(STEP / grid.df))
    rows = (math.floor(min(TOP, trace.top_frequency) / grid.df) + 1) // size * size

    means = np.empty((grid.columns, rows // size), dtype=np.float32)
    count = 1 + VALUES_AT_ONCE // grid.nfft
    for first in range(0, grid.columns, count):
        block = windows[first : first + count]
        tapered = np.multiply(block - block.mean(axis=1, keepdims=True), taper, dtype=np.float32)
        transform = scipy.fft.rfft(tapered, grid.nfft)[:, : rows + smoothing]
        power = uniform_filter1d(transform.real**2 + transform.imag**2, smoothing, mode="mirror")
        means[first : first + count] = power[:, :rows].reshape(len(block), -1, size).mean(axis=2)

    spans = np.arange(grid.columns)[:, None] * grid.step + np.array([0, grid.window])
    means[counts_in(spans, missing) > MOST_BRIDGED * grid.window] = np.nan
    mantissas, exponents = np.frexp(np.maximum(means, 0))
    rounded = np.ldexp(np.rint(mantissas * LEVELS) / LEVELS, exponents)
    return Overview(rounded, grid.df * np.arange(rows).reshape(-1, size).mean(axis=1))
