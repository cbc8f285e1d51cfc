"""Where the columns and rows of a spectrogram lie."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import InputError
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.options import SpectrogramOptions


def band_seen(trace: Trace, options: SpectrogramOptions) -> tuple[float, float]:
    """Return the spectrogram's limits in Hz: those asked for, as far as the trace carries them."""
    return options.min_frequency, min(options.max_frequency, trace.top_frequency)


@dataclass(frozen=True)
class Grid:
    """The times of a spectrogram's columns, and the frequencies of its rows."""

    sfreq: float
    start: float  # time of the trace's first sample
    window: int  # samples
    step: int  # samples
    nfft: int  # the length of the transform
    columns: int
    first_bin: int  # row 0 is this bin of the transform
    rows: int

    @classmethod
    def of(cls, trace: Trace, options: SpectrogramOptions) -> "Grid":
        """Return the grid of the trace's spectrogram. Raise an InputError if it would be empty."""
        window = round(options.window_seconds * trace.sfreq)
        step = max(1, round(options.step_seconds * trace.sfreq))
        nfft = 2 ** math.ceil(math.log2(max(window, trace.sfreq / options.frequency_step, 1)))
        bottom, top = band_seen(trace, options)
        first_bin = math.ceil(bottom * nfft / trace.sfreq)
        rows = math.floor(top * nfft / trace.sfreq) + 1 - first_bin
        if window <= max(2 * options.time_bandwidth, options.tapers) or rows < 1:
            raise InputError(
                f"at {trace.sfreq:g} Hz, windows of {options.window_seconds:g} s give no spectrum "
                f"from {options.min_frequency:g} Hz with {options.tapers} tapers. Check the "
                "sampling rate, or lengthen window_seconds."
            )
        trace.require_seconds(window / trace.sfreq, "one spectrogram window")
        columns = (len(trace.data) - window) // step + 1
        return cls(trace.sfreq, trace.start, window, step, nfft, columns, first_bin, rows)

    @property
    def dt(self) -> float:
        """Return the seconds from one column to the next."""
        return self.step / self.sfreq

    @property
    def df(self) -> float:
        """Return the Hz from one row to the next."""
        return self.sfreq / self.nfft

    @property
    def centre_samples(self) -> Integers:
        """Return the trace's sample at the centre of each column's window."""
        return np.arange(self.columns) * self.step + round(self.window / 2)

    @property
    def times(self) -> Floats:
        """Return the time of each column's centre, in seconds."""
        return self.time_of(np.arange(self.columns))

    @property
    def frequencies(self) -> Floats:
        """Return the frequency of each row, in Hz."""
        return self.frequency_of(np.arange(self.rows))

    def time_of(self, columns: Floats | Integers) -> Floats:
        """Return the times, in seconds, of `columns`, which may be fractional."""
        return self.start + (columns * self.step + round(self.window / 2)) / self.sfreq

    def frequency_of(self, rows: Floats | Integers) -> Floats:
        """Return the frequencies, in Hz, of `rows`, which may be fractional."""
        return np.asarray((rows + self.first_bin) * self.df)

    def columns_between(self, start: float, stop: float) -> tuple[int, int]:
        """Return the [first, stop) columns whose centres lie in [`start`, `stop`) seconds."""

        def time_of_column(column: int) -> float:
            return self.time_of(np.array(column)).item()

        # This equals `self.times.searchsorted`, without the times of a whole night.
        columns = range(self.columns)
        first_column = bisect_left(columns, start, key=time_of_column)
        stop_column = bisect_left(columns, stop, key=time_of_column)
        return first_column, stop_column
