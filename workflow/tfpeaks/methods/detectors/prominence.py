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
    frequency: Floats  # Hz
    frequency_min: Floats  # where the maximum falls to half its prominence
    frequency_max: Floats


def prominence_series(trace: Trace, valid: Mask, options: ProminenceOptions) -> Series:
    """Return the most prominent spectral maximum in `peak_band` for each spectrogram column.

    `valid` is by sample, and a column whose centre is not valid is NaN. The prominence is in
    µV²/Hz, or in dB with `in_db`.
    """
    resolution = 2 * options.time_bandwidth / options.window_seconds
    low, high = options.search_band or np.add(options.peak_band, [-resolution, resolution])
    limits = {
        "min_frequency": max(low, options.min_frequency),
        "max_frequency": min(high, options.max_frequency),
    }
    multitaper = fastest_multitaper(trace, options.model_copy(update=limits))
    grid = multitaper.grid
    rows = np.flatnonzero(
        (grid.frequencies >= options.peak_band[0]) & (grid.frequencies <= options.peak_band[1])
    )
    if len(rows) == 0:
        raise InputError(
            "peak_band lies outside the spectrogram. Widen search_band or max_frequency."
        )

    maxima = np.full((grid.columns, 4), np.nan)
    wanted = valid[grid.centre_samples]
    for start in range(0, grid.columns, BLOCK_COLUMNS):
        block = slice(start, start + BLOCK_COLUMNS)
        if wanted[block].any():
            power = multitaper.power(block.start, block.stop)
            if options.in_db:
                power = 10 * np.log10(np.where(power > 0, power, np.nan))
            size = round(options.smooth_hz / grid.df)
            if size > 1:
                power = uniform_filter1d(power, size, axis=1, mode="nearest")
            found = maxima[block][wanted[block]]
            most_prominent(power[wanted[block]], rows[0], rows[-1], found)
            maxima[block][wanted[block]] = found

    size = max(1, round(options.smoothing / grid.dt))
    padded = np.pad(maxima[:, 0], (size // 2, (size - 1) // 2), constant_values=np.nan)
    smooth = np.convolve(padded, np.full(size, 1 / size), "valid")
    frequency, frequency_min, frequency_max = grid.frequency_of(maxima[:, 1:]).T
    return Series(grid, smooth, frequency, frequency_min, frequency_max)


@kernel
def most_prominent(power: Floats, first_row: int, last_row: int, found: Floats) -> None:
    """Fill `found` [column, 4] with each column's most prominent maximum between two rows.

    The four values are its prominence, its row, and the rows at which it falls to half its
    prominence, all as SciPy defines them. `last_row` is included. A column without a maximum is
    left as it is.
    """
    for column in range(len(power)):
        spectrum = power[column]
        best, best_row = 0.0, 0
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
                    best, best_row = spectrum[row] - base, row
        if best > 0:
            level = spectrum[best_row] - best / 2
            found[column, 0], found[column, 1] = best, best_row
            found[column, 2] = _crossing(spectrum, best_row, -1, level)
            found[column, 3] = _crossing(spectrum, best_row, 1, level)


@inlined
def _lowest_before_higher(spectrum: Floats, row: int, direction: int) -> float:
    """Return the lowest value on the way from `row` to a higher value, or to the end."""
    top = lowest = float(spectrum[row])
    while 0 <= row < len(spectrum) and spectrum[row] <= top:
        lowest = min(lowest, spectrum[row])
        row += direction
    return lowest


@inlined
def _crossing(spectrum: Floats, row: int, direction: int, level: float) -> float:
    """Return the fractional row at which the spectrum, from `row` on, first falls to `level`."""
    while spectrum[row] > level:
        row += direction
    return row - direction * (level - spectrum[row]) / (spectrum[row - direction] - spectrum[row])


def time_peaks(series: Series) -> Columns:
    """Return a table of all local maxima of the series, in seconds and Hz.

    A maximum lasts for as long as the series exceeds half its prominence. Each is measured within
    its own unbroken run of the series.
    """
    # An infinite wall in place of each missing value ends SciPy's search for a peak's base.
    walled = np.where(np.isnan(series.prominence), np.inf, series.prominence)
    columns = find_peaks(walled)[0]
    columns = columns[np.isfinite(walled[columns])]
    prominences = peak_prominences(walled, columns)
    _, _, left, right = peak_widths(walled, columns, 0.5, prominences)
    return {
        "onset": series.grid.time_of(left),
        "duration": (right - left) * series.grid.dt,
        "peak_time": series.grid.time_of(columns),
        "prominence": prominences[0],
        "frequency": series.frequency[columns],
        "bandwidth": series.frequency_max[columns] - series.frequency_min[columns],
        "frequency_min": series.frequency_min[columns],
        "frequency_max": series.frequency_max[columns],
    }


def properties_of(onset: Floats, duration: Floats, series: Series) -> Columns:
    """Return for each event the `tf_` properties of the most prominent time peak inside it.

    An event without a time peak is measured at its middle, and has `tf_fallback` set. Its
    prominence is that of the nearest peak, less the amount by which the series is lower at the
    middle than at that peak. `onset` and `duration` are in seconds.
    """
    peaks = time_peaks(series)
    grid = series.grid

    def column_at(times: Floats) -> Integers:
        return np.clip(np.rint((times - grid.times[0]) / grid.dt), 0, grid.columns - 1).astype(int)

    middles = column_at(onset + duration / 2)
    # These start as the fallback, which a time peak inside the event overwrites.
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
            distances = np.abs(peaks["peak_time"][beside] - onset[event] - duration[event] / 2)
            nearest = beside[distances.argmin()]
            fallen = heights[nearest] - series.prominence[middles[event]]
            values[0, event] = peaks["prominence"][nearest] - fallen
    prominences, durations, frequencies, bandwidths = values
    return {
        "tf_log_prominence": np.log(np.where(prominences > 0, prominences, np.nan)),
        "tf_duration": durations,
        "tf_frequency": frequencies,
        "tf_bandwidth": bandwidths,
        "tf_fallback": stops == firsts,
    }
