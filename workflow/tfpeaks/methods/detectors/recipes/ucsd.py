"""UCSD: wide wavelets find an event, narrow ones bound it, and its spectrum confirms it."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal.windows import tukey

from tfpeaks.core.arrays import Columns, Floats, Integers, runs_of
from tfpeaks.methods.detectors.events import merged, spindles, widened
from tfpeaks.methods.detectors.options import Ucsd
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import convolved


def detect(selection: Selection, options: Ucsd) -> Columns:
    """Return the table of spindles around the high maxima of the wavelets' amplitude."""
    strength = _wavelet_amplitude(selection, options, options.width, options.smoothing)
    extent = _wavelet_amplitude(
        selection, options, options.boundary_width, options.boundary_smoothing
    )
    summits = strength > selection.above_median(strength, options.threshold)
    summits[1:-1] &= (strength[1:-1] > strength[:-2]) & (strength[1:-1] > strength[2:])
    low = extent > selection.above_median(extent, options.boundary_threshold)
    events = merged(widened(runs_of(summits), low), options.tolerance * selection.sfreq)
    if options.min_band_ratio is not None:
        ratios = np.array([_band_ratio(selection, event, options) for event in events])
        events = events[ratios > options.min_band_ratio]
    return spindles(events, strength, selection, options)


def _wavelet_amplitude(
    selection: Selection, options: Ucsd, width: float, smoothing: float
) -> Floats:
    """Return by sample the summed magnitudes of a bank of wavelets, under a Tukey smoother.

    `width` is that of the wavelets, and `smoothing` the length of the smoother, both in seconds.
    """
    reach = selection.samples(options.wavelet_seconds / 2)
    lag = np.arange(-reach, reach + 1) / selection.sfreq
    frequencies = np.arange(options.band[0], options.band[1] + 1e-9, options.frequency_step)
    wavelets = np.cos(2 * np.pi * frequencies[:, None] * lag) * np.exp(-np.pi * lag**2 / width**2)
    window = tukey(max(3, selection.samples(smoothing)), 0.5)
    return convolved(_summed_magnitudes(selection.data, wavelets), window)


def _summed_magnitudes(data: Floats, kernels: Floats) -> Floats:
    """Return the sum over the `kernels` [kernel, lag] of |`data` convolved with the kernel|.

    The convolution is by overlap-save, so that one forward transform serves all kernels.
    """
    overlap = kernels.shape[1] - 1
    size = scipy.fft.next_fast_len(16 * overlap + 16, real=True)
    padded = np.pad(data.astype(np.float32), (overlap // 2, size))
    blocks = sliding_window_view(padded, size)[:: size - overlap]
    responses = scipy.fft.rfft(kernels.astype(np.float32), size)[:, None]
    sums = []
    for first in range(0, len(blocks), 8):  # few enough to stay in cache
        filtered = scipy.fft.irfft(scipy.fft.rfft(blocks[first : first + 8]) * responses, size)
        sums.append(np.abs(filtered[..., overlap:]).sum(axis=0).ravel())
    return np.concatenate(sums, dtype=np.float64)[: len(data)]


def _band_ratio(selection: Selection, event: Integers, options: Ucsd) -> float:
    """Return the event's mean spectral amplitude in the band over that from 0 Hz to its top."""
    samples = selection.uninverted[event[0] : event[1]]
    amplitudes = np.abs(np.fft.rfft(samples - samples.mean()))
    frequencies = np.fft.rfftfreq(len(samples), 1 / selection.sfreq)
    below_top = frequencies <= options.band[1]
    in_band = below_top & (frequencies >= options.band[0])
    if not in_band.any() or not amplitudes[below_top].any():
        return 0.0
    return float(amplitudes[in_band].mean() / amplitudes[below_top].mean())
