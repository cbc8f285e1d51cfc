"""The two steps of Dimitrov et al. 2021: prominence over frequency, and then over time."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks, peak_prominences, peak_widths

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask
from tfpeaks.core.errors import InputError
from tfpeaks.core.kernel import inlined, kernel
from tfpeaks.core.trace import Trace
from tfpeaks.methods.detectors.options import ProminenceOptions
from tfpeaks.methods.spectral.baseline import BLOCK_COLUMNS
from tfpeaks.methods.spectral.grid import Grid
from tfpeaks.methods.spectral.short_window import fastest_multitaper


class Series(NamedTuple):
    """For each column, its most prominent maximum in the band. NaN where there is none."""

    grid: Grid
    prominence: Floats  # smoothed over time
    frequency: Floats
    frequency_min: Floats  # where the maximum falls to half its prominence
    frequency_max: Floats


def prominence_series(trace: Trace, valid: Mask, options: ProminenceOptions) -> Series:
    resolution = 2 * options.time_bandwidth / options.window_seconds
    low, high = options.search_band or np.add(options.peak_band, [-resolution, resolution])
    limits = max(low, options.min_frequency), min(high, options.max_frequency)
    multitaper = fastest_multitaper(
        trace, options.model_copy(update={"min_frequency": limits[0], "max_frequency": limits[1]})
    )
    grid = multitaper.grid
    rows = np.flatnonzero(
        (grid.frequencies >= options.peak_band[0]) & (grid.frequencies <= options.peak_band[1])
    )
    if len(rows) == 0:
        raise InputError(
            "peak_band lies outside the spectrogram. Widen search_band or max_frequency."
        )

    found = np.full((grid.columns, 4), np.nan)
    wanted = valid[grid.centre_samples]
    for start in range(0, grid.columns, BLOCK_COLUMNS):
        block = slice(start, start + BLOCK_COLUMNS)
        if wanted[block].any():
            power = multitaper.power(block.start, block.stop)
            if options.in_db:
                power = 10 * np.log10(np.where(power > 0, power, np.nan))
            if (size := round(options.smooth_hz / grid.df)) > 1:
                power = uniform_filter1d(power, size, axis=1, mode="nearest")
            most_prominent(power, rows[0], rows[-1], found[block])
    found[~wanted] = np.nan

    size = max(1, round(options.smoothing / grid.dt))
    padded = np.pad(found[:, 0], (size // 2, (size - 1) // 2), constant_values=np.nan)
    smooth = np.convolve(padded, np.full(size, 1 / size), "valid")
    return Series(grid, smooth, *grid.frequency_of(found[:, 1:]).T)


@kernel
def most_prominent(power: Floats, first_row: int, last_row: int, found: Floats) -> None:
    """Fills in prominence, row and both half-prominence crossings, as SciPy defines them."""
    for column in range(len(power)):
        spectrum, best, at = power[column], 0.0, 0
        for start in range(1, len(spectrum) - 1):
            if not spectrum[start] > spectrum[start - 1] or spectrum[start + 1] > spectrum[start]:
                continue
            end = start  # of a plateau, whose middle is the maximum
            while end < len(spectrum) - 2 and spectrum[end + 1] == spectrum[start]:
                end += 1
            row = (start + end) // 2
            if spectrum[end + 1] < spectrum[start] and first_row <= row <= last_row:
                base = max(
                    _lowest_before_higher(spectrum, row, -1),
                    _lowest_before_higher(spectrum, row, 1),
                )
                if spectrum[row] - base > best:
                    best, at = spectrum[row] - base, row
        if best > 0:
            level = spectrum[at] - best / 2
            found[column, 0], found[column, 1] = best, at
            found[column, 2] = _crossing(spectrum, at, -1, level)
            found[column, 3] = _crossing(spectrum, at, 1, level)


@inlined
def _lowest_before_higher(spectrum: Floats, row: int, direction: int) -> float:
    top = lowest = float(spectrum[row])
    while 0 <= row < len(spectrum) and spectrum[row] <= top:
        lowest = min(lowest, spectrum[row])
        row += direction
    return lowest


@inlined
def _crossing(spectrum: Floats, row: int, direction: int, level: float) -> float:
    while spectrum[row] > level:
        row += direction
    return row - direction * (level - spectrum[row]) / (spectrum[row - direction] - spectrum[row])


def time_peaks(series: Series) -> Columns:
    """All local maxima of the series, each measured within its own unbroken run."""
    walled = np.where(np.isnan(series.prominence), np.inf, series.prominence)
    at = find_peaks(walled)[0]
    at = at[np.isfinite(walled[at])]
    prominences = peak_prominences(walled, at)
    _, _, left, right = peak_widths(walled, at, 0.5, prominences)
    return {
        "onset": series.grid.time_of(left),
        "duration": (right - left) * series.grid.dt,
        "peak_time": series.grid.time_of(at),
        "prominence": prominences[0],
        "frequency": series.frequency[at],
        "bandwidth": series.frequency_max[at] - series.frequency_min[at],
        "frequency_min": series.frequency_min[at],
        "frequency_max": series.frequency_max[at],
    }


def properties_of(onset: Floats, duration: Floats, series: Series) -> Columns:
    """Those of the most prominent time peak inside each event.

    An event without one is measured at its middle: its prominence is that of the nearest peak,
    less the amount by which the series has fallen since.
    """
    peaks, grid = time_peaks(series), series.grid

    def column_at(times: Floats) -> Integers:
        return np.clip(np.rint((times - grid.times[0]) / grid.dt), 0, grid.columns - 1).astype(int)

    middles = column_at(onset + duration / 2)
    values = np.array(
        [
            np.full(len(onset), np.nan),
            duration,
            series.frequency[middles],
            (series.frequency_max - series.frequency_min)[middles],
        ]
    )
    firsts = peaks["peak_time"].searchsorted(onset, "left")
    stops = peaks["peak_time"].searchsorted(onset + duration, "right")
    heights = series.prominence[column_at(peaks["peak_time"])]
    for event, (first, stop) in enumerate(zip(firsts, stops, strict=True)):
        if stop > first:
            best = first + peaks["prominence"][first:stop].argmax()
            values[:, event] = [
                peaks[n][best] for n in ("prominence", "duration", "frequency", "bandwidth")
            ]
        elif len(heights):
            beside = np.clip([first - 1, first], 0, len(heights) - 1)
            nearest = beside[
                np.abs(peaks["peak_time"][beside] - onset[event] - duration[event] / 2).argmin()
            ]
            fallen = heights[nearest] - series.prominence[middles[event]]
            values[0, event] = peaks["prominence"][nearest] - fallen
    values[0] = np.log(np.where(values[0] > 0, values[0], np.nan))
    names = "tf_log_prominence", "tf_duration", "tf_frequency", "tf_bandwidth"
    return {**dict(zip(names, values, strict=True)), "tf_fallback": stops == firsts}
