"""The samples that the numerical steps work on, and their place in time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tfpeaks.core.arrays import Floats, Integers, Mask, dilated, mask_of, runs_of
from tfpeaks.core.errors import InputError

USABLE_SHARE_OF_RATE = 0.45  # above it, the amplifier's anti-aliasing filter has bent the spectrum


@dataclass(frozen=True)
class Trace:
    """One channel at the rate of the analysis, and its place in the recording."""

    data: Floats  # µV; NaN where missing
    sfreq: float
    native_sfreq: float  # the file's own rate
    start: float = 0.0  # seconds from the recording's first sample to data[0]

    @property
    def top_frequency(self) -> float:
        """The highest frequency, in Hz, that both the file's rate and this one carry truly."""
        return USABLE_SHARE_OF_RATE * min(self.sfreq, self.native_sfreq)

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.data) / self.sfreq

    @property
    def stop(self) -> float:
        """The seconds from the recording's first sample to the end of the trace."""
        return self.start + self.duration

    def first_sample_from(self, times: ArrayLike) -> Integers:
        """Return the first sample at or after each time, however the times were rounded."""
        positions = (np.asarray(times, dtype=float) - self.start) * self.sfreq
        return np.clip(np.ceil(positions - 0.01), 0, len(self.data)).astype(np.int64)

    def nearest_sample(self, times: ArrayLike) -> Integers:
        """Return the number of the sample that is nearest to each time."""
        positions = np.rint((np.asarray(times, dtype=float) - self.start) * self.sfreq)
        return np.clip(positions, 0, len(self.data) - 1).astype(np.int64)

    def mask_of_spans(self, spans: Floats) -> Mask:
        """Return which samples lie inside any [start, stop) row of `spans`, in seconds."""
        return mask_of(self.first_sample_from(spans), len(self.data))

    def spans_of_mask(self, mask: Mask) -> Floats:
        """Return the runs of a mask of samples, as rows of [start, stop) in seconds."""
        return self.start + runs_of(mask) / self.sfreq

    def samples_between(self, start: float, stop: float) -> slice:
        """Return the samples from `start` up to `stop`, in seconds."""
        return slice(*self.first_sample_from([start, stop]).tolist())

    def cropped(self, samples: slice) -> "Trace":
        """Return some of the samples as a trace, at their place in the recording."""
        return replace(self, data=self.data[samples], start=self.start + samples.start / self.sfreq)

    def minutes(self, mask: Mask) -> float:
        """Return the minutes in which a mask of samples is true."""
        return float(np.count_nonzero(mask) / self.sfreq / 60)

    def near_gaps(self, seconds: float) -> Mask:
        """Return which samples are missing, or lie within so many seconds of a missing one."""
        return dilated(np.isnan(self.data), round(seconds * self.sfreq))

    def require_seconds(self, seconds: float, purpose: str) -> None:
        """Refuse a trace that is too short for a purpose."""
        if len(self.data) < round(seconds * self.sfreq):
            raise InputError(
                f"the signal is too short: it lasts {self.duration:.4g} s, and {purpose} needs "
                f"{seconds:.4g} s. Check the sampling rate, or use a longer recording."
            )

    def require_frequency(self, frequency: float, purpose: str) -> None:
        """Refuse a trace whose sampling rate is too low for a purpose."""
        if frequency > self.top_frequency:
            raise InputError(
                f"{purpose} reaches {frequency:g} Hz, but a signal sampled at "
                f"{min(self.sfreq, self.native_sfreq):g} Hz carries only {self.top_frequency:g} "
                "Hz. Check the sampling rate, or lower the band."
            )
