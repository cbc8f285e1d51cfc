"""The heart's period through the night, from a signal that has a bump at every beat."""

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.cleaning.ridge import ridge_of

PERIODS = (0.42, 2.0)  # seconds: 143 to 30 beats a minute
GRID = np.geomspace(*PERIODS, 79)  # the candidate periods, in steps of 2 %
WINDOW_SECONDS = 15.0
# The cost of a change of period between two windows, in SD of a chance autocorrelation.
COST_OF_A_STEP, COST_OF_A_JUMP = 1.0, 12.0
COST_OF_AN_OCTAVE = 1.0  # in each window, away from the night's usual period


def periods_in(bumps: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Return the centres of 15 s windows and the period in each, both in seconds.

    The periods follow the ridge of the windows' autocorrelations. Where the beats are too faint to
    show a ridge, the period of the neighbouring windows holds, and after a while the night's usual
    period.
    """
    size = min(round(WINDOW_SECONDS * sfreq), len(bumps))
    windows = bumps[: len(bumps) // size * size].reshape(-1, size)
    windows = windows - windows.mean(axis=1, keepdims=True)
    longest = int(2 * PERIODS[1] * sfreq) + 2
    length = scipy.fft.next_fast_len(size + longest, real=True)
    spectra = scipy.fft.rfft(windows, length)
    correlations = scipy.fft.irfft(spectra.real**2 + spectra.imag**2, length)[:, :longest]
    correlations *= np.sqrt(size) / np.maximum(correlations[:, :1], 1e-12)
    correlations = uniform_filter1d(correlations, 3, axis=1)  # for the heart's own unsteadiness

    def correlation_at(multiple: float) -> Floats:
        """Return [window, period]: the correlation at `multiple` times each period of GRID."""
        below, fraction = np.divmod(multiple * GRID * sfreq, 1)
        lags = below.astype(int)
        return (1 - fraction) * correlations[:, lags] + fraction * correlations[:, lags + 1]

    # A lag of two or three periods correlates as well as the period itself. But only such a lag
    # also has a peak at its half or its third, which is therefore held against it.
    at_half = np.where(2 * PERIODS[0] <= GRID, correlation_at(1 / 2), 0)
    at_third = np.where(3 * PERIODS[0] <= GRID, correlation_at(1 / 3), 0)
    penalty = np.maximum(np.maximum(at_half, at_third) - 1, 0)
    scores = correlation_at(1) + correlation_at(2) / 2 - penalty
    usual = GRID[scores.sum(axis=0).argmax()]
    scores -= COST_OF_AN_OCTAVE * np.abs(np.log2(GRID / usual))
    centres = (np.arange(len(windows)) + 0.5) * size / sfreq
    return centres, GRID[ridge_of(scores, COST_OF_A_STEP, COST_OF_A_JUMP)]
