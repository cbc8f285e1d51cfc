"""The multitaper spectrum of any window, by FFT."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tfpeaks.core.arrays import Floats
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.grid import Grid
from tfpeaks.methods.spectral.options import SpectrogramOptions
from tfpeaks.methods.spectral.tapers import concentrations, slepian_tapers

VALUES_PER_BLOCK = 2**17  # keeps the transforms in cache
ADAPTIVE_ROUNDS = 10  # a fixed number, so that no column depends on those computed with it


class Multitaper:
    """One-sided power density in µV²/Hz, computed for the columns that are asked for."""

    def __init__(self, trace: Trace, options: SpectrogramOptions) -> None:
        self.grid = grid = Grid.of(trace, options)
        self.data = trace.data
        self.options = options
        self.tapers = slepian_tapers(grid.window, options.time_bandwidth, options.tapers)
        self.bins = grid.first_bin + np.arange(grid.rows)
        self.density = np.where(self.bins == 0, 1.0, 2.0) / grid.sfreq  # Nyquist is never a row
        self.eigenvalues: Floats = np.ones(options.tapers)
        if options.weighting != "equal":
            self.eigenvalues = concentrations(self.tapers, options.time_bandwidth)
        self.weights = self.eigenvalues / self.eigenvalues.sum()

    def power(self, start: int, stop: int) -> Floats:
        """Return columns [start, stop) as float32 [column, row], in µV²/Hz.

        A window with a missing sample gives a column of NaN.
        """
        grid = self.grid
        windows = sliding_window_view(self.data, grid.window)[:: grid.step][start:stop]
        power = np.empty((len(windows), grid.rows), dtype=np.float32)
        block = max(1, VALUES_PER_BLOCK // (grid.nfft * len(self.tapers)))
        for first in range(0, len(windows), block):
            power[first : first + block] = self._spectra(windows[first : first + block])
        return power

    def _spectra(self, windows: Floats) -> Floats:
        """Return the power density [window, row] of windows [window, sample]."""
        grid = self.grid
        windows = self._detrended(windows.astype(np.float64))
        tapered = np.multiply(windows[:, None, :], self.tapers, dtype=np.float32)
        transforms = scipy.fft.rfft(tapered, grid.nfft)[..., grid.first_bin :][..., : grid.rows]
        by_taper = transforms.real**2 + transforms.imag**2
        if self.options.weighting == "adapt":
            return self._adaptive_mean(by_taper, np.mean(windows**2, axis=1)) * self.density
        return np.asarray((self.weights[:, None] * by_taper).sum(axis=1) * self.density)

    def _detrended(self, windows: Floats) -> Floats:
        if self.options.detrend == "off":
            return windows
        windows = windows - windows[:, :1]  # makes a flat window exactly zero
        windows -= windows.mean(axis=1, keepdims=True)
        if self.options.detrend == "linear":
            ramp = np.arange(self.grid.window) - (self.grid.window - 1) / 2
            windows -= (windows * ramp).sum(axis=1, keepdims=True) * ramp / (ramp @ ramp)
        return windows

    def _adaptive_mean(self, by_taper: Floats, variances: Floats) -> Floats:
        """Return [window, row]: the mean of [window, taper, row] under Thomson's weights.

        A leaky taper counts for less where the spectrum is weak.
        """
        eigenvalues = self.eigenvalues[:, None]
        leakage = np.maximum(1 - eigenvalues, 0) * variances[:, None, None]
        estimate = by_taper[:, :2].mean(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            for _ in range(ADAPTIVE_ROUNDS):
                weights = eigenvalues / (eigenvalues * estimate[:, None] + leakage) ** 2
                estimate = (weights * by_taper).sum(axis=1) / weights.sum(axis=1)
        return np.where(variances[:, None] == 0, 0.0, estimate)
