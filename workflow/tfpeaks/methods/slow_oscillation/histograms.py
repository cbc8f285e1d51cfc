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
# Under `so_power_range: auto`, a recording's own range is divided into:
AUTO_STEPS = 100  # steps from one bin to the next
AUTO_WIDTHS = 5  # widths of a bin


def axis_of(kind: str) -> str:
    """Return the axis of a histogram: `so_power` or `so_phase` for one of KINDS, and else `lag`."""
    return kind.removeprefix(CLEAR_PREFIX) if kind in KINDS else "lag"


class Bins(NamedTuple):
    """Overlapping bins [lower, upper). With `circular`, what passes ±π comes round again."""

    centres: Floats
    lower: Floats
    upper: Floats
    circular: bool = False

    def tally(self, values: Floats) -> Integers:
        """Return the number of finite `values` in each bin."""
        ordered = np.sort(values[np.isfinite(values)])
        turns = (-2 * np.pi, 0, 2 * np.pi) if self.circular else (0,)
        counts = [
            ordered.searchsorted(self.upper + turn) - ordered.searchsorted(self.lower + turn)
            for turn in turns
        ]
        return np.asarray(np.sum(counts, axis=0))


def linear_bins(low: float, high: float, step: float, width: float) -> Bins:
    """Return bins of `width`, centred every `step` from `low` to `high` and cut at those two."""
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
    """Return `count` bins of `width` radians, centred evenly round the circle from -π."""
    centres = -np.pi + 2 * np.pi * np.arange(count) / count
    return Bins(centres, centres - width / 2, centres + width / 2, circular=True)


def frequency_bins(options: HistogramOptions) -> Bins:
    """Return the bins of the histograms' rows, in Hz."""
    return linear_bins(*options.frequency_range, options.frequency_step, options.frequency_width)


def power_bins(values: Floats, normalization: str, options: HistogramOptions) -> Bins:
    """Return the SO-power bins: the normalization's fixed axis, unless the options change it.

    Only `so_power_range: auto` reads `values`, the night's SO-power, and takes their range.
    """
    limits, step, width = POWER_AXES[normalization]
    if options.so_power_range == "auto":
        known = values[np.isfinite(values)]
        if len(known) and known.max() > known.min():
            limits = float(known.min()), float(known.max())
        extent = limits[1] - limits[0]
        step, width = extent / AUTO_STEPS, extent / AUTO_WIDTHS
    elif options.so_power_range is not None:
        limits = options.so_power_range
    return linear_bins(*limits, options.so_power_step or step, options.so_power_width or width)


class Counter:
    """A night's bins and the minutes that it spends in each, against which peaks are counted."""

    def __init__(self, slow: SlowOscillation, counted: Mask, options: HistogramOptions) -> None:
        trace = slow.trace
        self._options = options
        self._units = POWER_UNITS[slow.power.normalization]
        by_sample = {
            "so_power": slow.power_at(trace.start + np.flatnonzero(counted) / trace.sfreq),
            "so_phase": wrapped(slow.phase[counted].astype(np.float64)),
        }
        self.rows = frequency_bins(options)
        self._bins = {
            "so_power": power_bins(by_sample["so_power"], slow.power.normalization, options),
            "so_phase": phase_bins(options.so_phase_bins, options.so_phase_width),
        }
        self._minutes = {
            axis: bins.tally(by_sample[axis]) / trace.sfreq / 60
            for axis, bins in self._bins.items()
        }

    def axes(self) -> Variables:
        """Return the bins' centres on the three axes, and the minutes in each SO bin."""
        power = self._bins["so_power"].centres
        phase = self._bins["so_phase"].centres
        variables = {
            "frequency": variable("frequency", self.rows.centres, "Hz", "peak frequency"),
            "so_power": variable("so_power", power, self._units, "SO-power"),
            "so_phase": variable("so_phase", phase, "rad", "SO-phase, 0 at the positive peak"),
        }
        for axis, minutes in self._minutes.items():
            variables[f"{axis}_minutes"] = variable(axis, minutes, "min", "time in the bin")
        return variables

    def histograms(
        self, peaks: Columns, seen: Mask, prefix: str = "", fewest: int = 1
    ) -> Variables:
        """Return the histogram and the counts, both [frequency, bin], for each SO axis.

        The SO-power histogram is in peaks per minute. The SO-phase histogram holds shares of each
        row's rate, and a row needs `fewest` peaks for them. Rows that are not `seen` in full are
        missing, not zero. Every name begins with `prefix`.
        """
        frequency = peaks["frequency"]
        noun = f"{prefix}peak".replace("_", " ")
        members = [  # [row, peak]
            (frequency >= low) & (frequency < high)
            for low, high in zip(self.rows.lower, self.rows.upper, strict=True)
        ]
        variables = {}
        for axis, bins in self._bins.items():
            by_row = [bins.tally(peaks[axis][in_row]) for in_row in members]
            counts = np.array(by_row, dtype=np.float64)
            counts[~seen] = np.nan
            minutes = self._minutes[axis]
            rates = counts / np.where(minutes > 0, minutes, np.nan)
            if bins.circular:
                totals = np.nansum(rates, axis=1, keepdims=True)
                has_enough = np.sum(members, axis=1, keepdims=True) >= fewest
                rates /= np.where((totals > 0) & has_enough, totals, np.nan)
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
