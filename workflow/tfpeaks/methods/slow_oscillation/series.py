"""SO-power and SO-phase over a night, and their values at any time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tfpeaks.core.arrays import Floats, Mask, wrapped
from tfpeaks.core.trace import Trace
from tfpeaks.methods.slow_oscillation.options import PhaseOptions


@dataclass(frozen=True)
class SlowPower:
    times: Floats  # centres of the windows
    decibels: Floats  # before normalising; NaN for artifacts and outliers
    values: Floats  # normalised
    normalization: str
    overview: Floats  # the windows' spectra [time, frequency], in µV²/Hz, for figures
    overview_frequencies: Floats


@dataclass(frozen=True)
class SlowOscillation:
    trace: Trace
    artifacts: Mask
    power: SlowPower
    phase_options: PhaseOptions

    @cached_property
    def phase(self) -> Floats:
        """By sample. Few steps need it, and its filter is slow to import."""
        from tfpeaks.methods.slow_oscillation.phase import slow_phase

        return slow_phase(self.trace, self.phase_options)

    def power_at(self, times: Floats) -> Floats:
        """Linear across missing windows, constant beyond the ends, and missing in artifacts."""
        known = np.isfinite(self.power.values)
        if not known.any():
            return np.full(len(times), np.nan)
        values = np.interp(times, self.power.times[known], self.power.values[known])
        return np.where(self.artifacts[self.trace.nearest_sample(times)], np.nan, values)

    def measured(self, window_seconds: float) -> Mask:
        """The samples inside a window whose SO-power is known, and not filled in."""
        centres = self.power.times[np.isfinite(self.power.values)]
        return self.trace.mask_of_spans(centres[:, None] + window_seconds * np.array([-0.5, 0.5]))

    def phase_at(self, times: Floats) -> Floats:
        """Interpolated along the shorter arc, which is what unwrapping first would give."""
        position = np.clip((times - self.trace.start) * self.trace.sfreq, 0, len(self.phase) - 1)
        before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
        phase = self.phase[before].astype(np.float64)
        return wrapped(phase + (position - before) * wrapped(self.phase[after] - phase))
