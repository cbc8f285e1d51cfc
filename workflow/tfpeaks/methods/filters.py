"""Filtering and envelopes, shared by the artifact mask, the SO-phase and the detectors."""

import numpy as np
import scipy.fft
from scipy.signal import sosfiltfilt

from tfpeaks.core.arrays import Floats


def zero_phase(sections: Floats, data: Floats) -> Floats:
    """Forward and backward, with SciPy's edge handling, or as much of it as the data allows."""
    short = len(data) <= 3 * (2 * len(sections) + 1)
    return np.asarray(sosfiltfilt(sections, data, padlen=len(data) - 1 if short else None))


def quadrature(data: Floats) -> Floats:
    """The Hilbert transform: the imaginary part of the analytic signal."""
    size = scipy.fft.next_fast_len(len(data), real=True)
    spectrum = scipy.fft.rfft(data, size)
    spectrum *= -1j  # irfft drops what this makes imaginary, at 0 Hz and at Nyquist
    return np.asarray(scipy.fft.irfft(spectrum, size, overwrite_x=True)[: len(data)])


def envelope(data: Floats) -> Floats:
    result = quadrature(data)
    result *= result
    result += data * data
    return np.sqrt(result, out=result)
