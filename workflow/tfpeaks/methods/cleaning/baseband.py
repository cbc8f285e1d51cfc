"""The 2.5 Hz around one frequency as a slow complex signal, and the way back."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import firwin

from tfpeaks.core.arrays import Complexes, Floats

RATE = 4.0  # Hz: the approximate rate of the slow signal
SPAN = 14  # slow samples in the filter, which is flat to 1.25 Hz, and 80 dB down from 2.75 Hz
BLOCKS_AT_ONCE = 8192  # slow samples that are computed in one matrix product


@dataclass(frozen=True)
class Baseband:
    """The complex demodulation of a signal at one frequency.

    A cosine of amplitude A at `frequency` Hz becomes a constant of modulus A in the slow signal.
    """

    frequency: float
    sfreq: float  # of the signal

    @property
    def step(self) -> int:
        """Return the number of the signal's samples for each slow sample."""
        return round(self.sfreq / RATE)

    @property
    def rate(self) -> float:
        """Return the sampling rate of the slow signal, in Hz."""
        return self.sfreq / self.step

    def _taps(self) -> Floats:
        """Return [2 SPAN, step]: the real and then the imaginary parts of the band-pass."""
        size = SPAN * self.step
        low_pass = firwin(size + 1, self.rate / 2, window=("kaiser", 8.0), fs=self.sfreq)[:-1]
        angles = 2 * np.pi * self.frequency * (np.arange(size) - size // 2) / self.sfreq
        return (low_pass * np.array([np.cos(angles), -np.sin(angles)])).reshape(-1, self.step)

    def _carrier(self, count: int) -> Complexes:
        return np.exp(2j * np.pi * self.frequency * np.arange(count) / self.rate)

    def down(self, data: Floats) -> Complexes:
        """Return the slow signal. Its sample k belongs to sample `k * step` of `data`."""
        count = -(-len(data) // self.step)  # rounded up
        margin = SPAN // 2 * self.step
        blocks = np.pad(data, (margin, count * self.step - len(data) + margin), "edge")
        blocks = blocks.reshape(-1, self.step)
        taps = self._taps()
        # This is the band-pass, evaluated only at every `step`-th sample.
        slow = np.zeros(count, dtype=complex)
        for first in range(0, count, BLOCKS_AT_ONCE):
            part = slow[first : first + BLOCKS_AT_ONCE]
            products = taps @ blocks[first : first + len(part) + SPAN].T.astype(np.float64)
            for lag in range(SPAN):
                part.real += products[lag, lag : lag + len(part)]
                part.imag += products[SPAN + lag, lag : lag + len(part)]
        return 2 * slow / self._carrier(count)

    def up(self, slow: Complexes, samples: int) -> Floats:
        """Return so many float32 samples of the wave that has the slow signal `slow`."""
        modulated = np.pad(slow * self._carrier(len(slow)), SPAN // 2)
        taps = self.step * self._taps()
        wave = np.empty((len(slow), self.step), dtype=np.float32)
        for first in range(0, len(slow), BLOCKS_AT_ONCE):
            part = wave[first : first + BLOCKS_AT_ONCE]
            lagged = np.array([modulated[first + SPAN - lag :][: len(part)] for lag in range(SPAN)])
            part[:] = np.vstack([lagged.real, lagged.imag]).T @ taps
        return wave.ravel()[:samples]
