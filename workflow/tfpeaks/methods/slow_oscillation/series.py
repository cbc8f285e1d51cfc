"""SO-power and SO-phase over a night, and their values at any time."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask, wrapped
from tfpeaks.core.trace import Trace
from tfpeaks.methods.slow_oscillation.options import PhaseOptions, PowerOptions


@dataclass(frozen=True)
class SlowPower:
    """The SO-power of a night, with one value for each window."""

    times: Floats  # centres of the windows, in seconds
    decibels: Floats  # before normalising; NaN for artifacts and outliers
    values: Floats  # normalised
    normalization: str


class Overview(NamedTuple):
    """The spectra of the windows of SO-power."""

    power: Floats  # [window, frequency] in µV²/Hz; NaN for a window with a gap
    frequencies: Floats


class PhaseSource(NamedTuple):
    """Another channel, with the same samples, from which the SO-phase is taken."""

    trace: Trace
    artifacts: Mask  # in which its phase is unknown


@dataclass(frozen=True)
class SlowOscillation:
    """A trace's SO-power and SO-phase, which can be read at any time."""

    trace: Trace
    artifacts: Mask
    power: SlowPower
    phase_options: PhaseOptions
    phase_source: PhaseSource | None = None  # None if the phase is the trace's own
    power_options: PowerOptions = field(default_factory=PowerOptions)

    @cached_property
    def overview(self) -> Overview:
        """Return the night's coarse spectrogram, in the windows of SO-power."""
        from tfpeaks.methods.slow_oscillation.overview import overview_of

        return overview_of(self.trace, self.power_options)

    @cached_property
    def phase(self) -> Floats:
        """Return the SO-phase in radians by sample.

        It is computed on first use: few steps need it, and its filter is slow to import.
        """
        from tfpeaks.methods.slow_oscillation.phase import slow_phase

        if self.phase_source is None:
            return slow_phase(self.trace, self.phase_options)
        phase = slow_phase(self.phase_source.trace, self.phase_options)
        phase[self.phase_source.artifacts] = np.nan
        return phase

    def power_at(self, times: Floats) -> Floats:
        """Return the normalised SO-power at `times`, in seconds; NaN in artifacts.

        The power is linear between the known windows, and constant beyond the first and the last.
        """
        known = np.isfinite(self.power.values)
        if not known.any():
            return np.full(len(times), np.nan)
        values = np.interp(times, self.power.times[known], self.power.values[known])
        return np.where(self.artifacts[self.trace.nearest_sample(times)], np.nan, values)

    def measured(self, window_seconds: float) -> Mask:
        """Return the samples inside a window whose SO-power is known, and not filled in."""
        centres = self.power.times[np.isfinite(self.power.values)]
        return self.trace.mask_of_spans(centres[:, None] + window_seconds * np.array([-0.5, 0.5]))

    def phase_at(self, times: Floats) -> Floats:
        """Return the SO-phase in [-π, π) at `times`, in seconds.

        It is interpolated along the shorter arc, which equals unwrapping the whole phase first.
        """
        position = np.clip((times - self.trace.start) * self.trace.sfreq, 0, len(self.phase) - 1)
        before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
        phase = self.phase[before].astype(np.float64)
        return wrapped(phase + (position - before) * wrapped(self.phase[after] - phase))
