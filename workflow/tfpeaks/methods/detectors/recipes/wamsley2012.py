"""Wamsley et al. 2012: the fourth power of a Morlet wavelet's response, against its mean."""

import numpy as np

from tfpeaks.core.arrays import Columns
from tfpeaks.methods.detectors.events import spindles, stretches
from tfpeaks.methods.detectors.options import Wamsley2012
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import convolved, moving_mean

SIGMA_IN_CYCLES = 0.5 * np.sqrt(13.5 / 2)  # MATLAB's complex Morlet wavelet 13.5-0.5


def detect(selection: Selection, options: Wamsley2012) -> Columns:
    """Return the table of spindles in which the power stays above `threshold` times its mean."""
    centre = sum(options.band) / 2
    sigma = options.wavelet_sigma or SIGMA_IN_CYCLES / centre
    reach = int((options.wavelet_seconds or 12 * sigma) / 2 * selection.sfreq)
    lag = np.arange(-reach, reach + 1) / selection.sfreq
    wavelet = np.exp(2j * np.pi * centre * lag - lag**2 / (2 * sigma**2))

    real, imaginary = (convolved(selection.data, part) for part in (wavelet.real, wavelet.imag))
    power = moving_mean((real**2 - imaginary**2) ** 2, selection.samples(options.smoothing))
    above = power > options.threshold * selection.above_mean(power, 0)
    return spindles(stretches(above, selection, options.tolerance), power, selection, options)
