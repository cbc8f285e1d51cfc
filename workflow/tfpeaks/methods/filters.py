"""Filtering and envelopes, shared by the artifact mask, the SO-phase and the detectors."""

import numpy as np
import scipy.fft
from scipy.signal import sosfiltfilt

from tfpeaks.core.arrays import Floats


def zero_phase(sections: Floats, data: Floats) -> Floats:
    """Return `data` filtered forward and backward by the second-order `sections`.

    The edges are padded as SciPy pads them, or as far as short data allow.
    """
    short = len(data) <= 3 * (2 * len(sections) + 1)
    return np.asarray(sosfiltfilt(sections, data, padlen=len(data) - 1 if short else None))


def quadrature(data: Floats) -> Floats:
    """Return the Hilbert transform of `data`: the imaginary part of its analytic signal."""
    size = scipy.fft.next_fast_len(len(data), real=True)
    spectrum = scipy.fft.rfft(data, size)
    spectrum *= -1j  # irfft drops what this makes imaginary, at 0 Hz and at Nyquist
    return np.asarray(scipy.fft.irfft(spectrum, size, overwrite_x=True)[: len(data)])


def envelope(data: Floats) -> Floats:
    """Return the Hilbert envelope of `data`, by sample and in the same unit."""
    # This equals sqrt(quadrature² + data²), with fewer copies of a whole night.
    result = quadrature(data)
    result *= result
    result += data * data
    return np.sqrt(result, out=result)
