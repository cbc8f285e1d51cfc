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
    return options.min_frequency, min(options.max_frequency, trace.top_frequency)


@dataclass(frozen=True)
class Grid:
    sfreq: float
    start: float  # time of the trace's first sample
    window: int  # samples
    step: int  # samples
    nfft: int
    columns: int
    first_bin: int  # row 0 is this bin of the transform
    rows: int

    @classmethod
    def of(cls, trace: Trace, options: SpectrogramOptions) -> "Grid":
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
        return self.step / self.sfreq

    @property
    def df(self) -> float:
        return self.sfreq / self.nfft

    @property
    def centre_samples(self) -> Integers:
        return np.arange(self.columns) * self.step + round(self.window / 2)

    @property
    def times(self) -> Floats:
        return self.time_of(np.arange(self.columns))

    @property
    def frequencies(self) -> Floats:
        return self.frequency_of(np.arange(self.rows))

    def time_of(self, columns: Floats | Integers) -> Floats:
        return self.start + (columns * self.step + round(self.window / 2)) / self.sfreq

    def frequency_of(self, rows: Floats | Integers) -> Floats:
        return np.asarray((rows + self.first_bin) * self.df)

    def columns_between(self, start: float, stop: float) -> tuple[int, int]:
        """The [first, stop) columns whose centres lie between two times."""
        first, last = (
            bisect_left(range(self.columns), time, key=lambda c: self.time_of(np.array(c)).item())
            for time in (start, stop)
        )
        return first, last
