"""How often peaks of each frequency occur at each SO-power and SO-phase."""

import math
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask, wrapped
from tfpeaks.core.errors import InputError
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.slow_oscillation.options import (
    MOST_BINS,
    POWER_AXES,
    POWER_UNITS,
    HistogramOptions,
)
from tfpeaks.methods.slow_oscillation.series import SlowOscillation

AUTO_STEPS, AUTO_WIDTHS = 100, 5  # to a recording's own range


class Bins(NamedTuple):
    """Overlapping bins [lower, upper). With `circular`, what passes ±π comes round again."""

    centres: Floats
    lower: Floats
    upper: Floats
    circular: bool = False

    def tally(self, values: Floats) -> Integers:
        ordered = np.sort(values[np.isfinite(values)])
        turns = (-2 * np.pi, 0, 2 * np.pi) if self.circular else (0,)
        inside = [
            np.diff(ordered.searchsorted([self.lower + t, self.upper + t]), axis=0) for t in turns
        ]
        return np.asarray(np.sum(inside, axis=0)[0])


def linear_bins(low: float, high: float, step: float, width: float) -> Bins:
    count = math.floor(round((high - low) / step, 6)) + 1
    if count > MOST_BINS:
        raise InputError(
            f"histograms: a step of {step:g} from {low:g} to {high:g} gives {count} bins, and the "
            f"most is {MOST_BINS}. Raise the step."
        )
    centres = np.round(low + step * np.arange(count), 10)
    return Bins(
        centres, np.maximum(centres - width / 2, low), np.minimum(centres + width / 2, high)
    )


def phase_bins(count: int, width: float) -> Bins:
    centres = -np.pi + 2 * np.pi * np.arange(count) / count
    return Bins(centres, centres - width / 2, centres + width / 2, circular=True)


def frequency_bins(options: HistogramOptions) -> Bins:
    return linear_bins(*options.frequency_range, options.frequency_step, options.frequency_width)


def power_bins(values: Floats, normalization: str, options: HistogramOptions) -> Bins:
    limits, step, width = POWER_AXES[normalization]
    if options.so_power_range == "auto":
        known = values[np.isfinite(values)]
        if len(known) and known.max() > known.min():
            limits = float(known.min()), float(known.max())
        step, width = (limits[1] - limits[0]) / AUTO_STEPS, (limits[1] - limits[0]) / AUTO_WIDTHS
    elif options.so_power_range is not None:
        limits = options.so_power_range
    return linear_bins(*limits, options.so_power_step or step, options.so_power_width or width)


def histograms(
    frequency: Floats,
    so_power: Floats,
    so_phase: Floats,
    slow: SlowOscillation,
    counted: Mask,
    seen: tuple[float, float],
    options: HistogramOptions,
) -> Variables:
    """Both histograms of the given peaks, over the `counted` samples.

    Rows that reach outside the frequencies `seen` in full are missing, not zero.
    """
    trace = slow.trace
    power_by_sample = slow.power_at(trace.start + np.flatnonzero(counted) / trace.sfreq)
    rows = frequency_bins(options)
    unseen = (rows.lower < seen[0] - 1e-6) | (rows.upper > seen[1] + 1e-6)
    members = [(frequency >= a) & (frequency < b) for a, b in zip(*rows[1:3], strict=True)]

    def rates(bins: Bins, by_peak: Floats, by_sample: Floats) -> tuple[Floats, Floats, Floats]:
        counts = np.array([bins.tally(by_peak[member]) for member in members], dtype=np.float64)
        counts[unseen] = np.nan
        minutes = bins.tally(by_sample) / trace.sfreq / 60
        return counts, minutes, counts / np.where(minutes > 0, minutes, np.nan)

    powers = power_bins(power_by_sample, slow.power.normalization, options)
    power_counts, power_minutes, power_rates = rates(powers, so_power, power_by_sample)
    power_rates[:, power_minutes < options.min_minutes] = np.nan

    phases = phase_bins(options.so_phase_bins, options.so_phase_width)
    phase_by_sample = wrapped(slow.phase[counted].astype(np.float64))
    phase_counts, phase_minutes, phase_rates = rates(phases, so_phase, phase_by_sample)
    totals = np.nansum(phase_rates, axis=1, keepdims=True)
    shares = phase_rates / np.where(totals > 0, totals, np.nan)

    by_power, by_phase = "frequency so_power", "frequency so_phase"
    power_unit = POWER_UNITS[slow.power.normalization]
    return {
        "frequency": variable("frequency", rows.centres, "Hz", "peak frequency"),
        "so_power": variable("so_power", powers.centres, power_unit, "SO-power"),
        "so_phase": variable("so_phase", phases.centres, "rad", "SO-phase, 0 at the positive peak"),
        "so_power_histogram": variable(by_power, power_rates, "1/min", "peaks per minute"),
        "so_power_counts": variable(by_power, power_counts, "1", "peaks in the bin"),
        "so_power_minutes": variable("so_power", power_minutes, "min", "time in the bin"),
        "so_phase_histogram": variable(by_phase, shares, "1", "share of the row's peak rate"),
        "so_phase_counts": variable(by_phase, phase_counts, "1", "peaks in the bin"),
        "so_phase_minutes": variable("so_phase", phase_minutes, "min", "time in the bin"),
    }
