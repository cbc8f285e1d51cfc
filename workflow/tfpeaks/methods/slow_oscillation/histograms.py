"""How often peaks of each frequency occur at each SO-power and SO-phase."""

import math
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, wrapped
from tfpeaks.core.errors import InputError
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.slow_oscillation.options import (
    MOST_BINS,
    POWER_AXES,
    POWER_UNITS,
    HistogramOptions,
)
from tfpeaks.methods.slow_oscillation.series import SlowOscillation

CLEAR_PREFIX = "clear_"
SO_AXES = ("so_power", "so_phase")
KINDS = (*SO_AXES, *(CLEAR_PREFIX + axis for axis in SO_AXES))
AUTO_STEPS, AUTO_WIDTHS = 100, 5  # to a recording's own range


def axis_of(kind: str) -> str:
    return kind.removeprefix(CLEAR_PREFIX)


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


class Counter:
    """Counts any peaks against the time that a night spends in each bin."""

    def __init__(self, slow: SlowOscillation, counted: Mask, options: HistogramOptions) -> None:
        trace, self._options, self._units = (
            slow.trace,
            options,
            POWER_UNITS[slow.power.normalization],
        )
        by_sample = {
            "so_power": slow.power_at(trace.start + np.flatnonzero(counted) / trace.sfreq),
            "so_phase": wrapped(slow.phase[counted].astype(np.float64)),
        }
        self.rows = frequency_bins(options)
        self._bins = {
            "so_power": power_bins(by_sample["so_power"], slow.power.normalization, options),
            "so_phase": phase_bins(options.so_phase_bins, options.so_phase_width),
        }
        self._minutes = {a: b.tally(by_sample[a]) / trace.sfreq / 60 for a, b in self._bins.items()}

    def axes(self) -> Variables:
        power, phase = (bins.centres for bins in self._bins.values())
        return {
            "frequency": variable("frequency", self.rows.centres, "Hz", "peak frequency"),
            "so_power": variable("so_power", power, self._units, "SO-power"),
            "so_phase": variable("so_phase", phase, "rad", "SO-phase, 0 at the positive peak"),
            **{
                f"{a}_minutes": variable(a, m, "min", "time in the bin")
                for a, m in self._minutes.items()
            },
        }

    def histograms(
        self, peaks: Columns, seen: Mask, prefix: str = "", fewest: int = 1
    ) -> Variables:
        """Rows that are not `seen` in full are missing, not zero. Shares need `fewest` peaks."""
        frequency, variables, noun = peaks["frequency"], {}, f"{prefix}peak".replace("_", " ")
        members = [(frequency >= a) & (frequency < b) for a, b in zip(*self.rows[1:3], strict=True)]
        for axis, bins in self._bins.items():
            counts = np.array([bins.tally(peaks[axis][own]) for own in members], dtype=np.float64)
            counts[~seen] = np.nan
            minutes = self._minutes[axis]
            rates = counts / np.where(minutes > 0, minutes, np.nan)
            if bins.circular:
                totals = np.nansum(rates, axis=1, keepdims=True)
                rates /= np.where(
                    (totals > 0) & (np.sum(members, axis=1, keepdims=True) >= fewest),
                    totals,
                    np.nan,
                )
                meaning = "1", f"share of the row's {noun} rate"
            else:
                rates[:, minutes < self._options.min_minutes] = np.nan
                meaning = "1/min", f"{noun}s per minute"
            dimensions = f"frequency {axis}"
            variables[f"{prefix}{axis}_histogram"] = variable(dimensions, rates, *meaning)
            variables[f"{prefix}{axis}_counts"] = variable(
                dimensions, counts, "1", f"{noun}s in the bin"
            )
        return variables
