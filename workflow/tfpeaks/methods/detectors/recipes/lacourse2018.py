"""Lacourse et al. 2019, "A7": absolute and relative power, covariance and correlation."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal.windows import hann

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, runs_of
from tfpeaks.methods.detectors.events import merged, spindles, wholly_in, widened
from tfpeaks.methods.detectors.options import Lacourse2018
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import high_then_low_pass, moving_mean

TINY = 1e-9
FRAMES_AT_ONCE = 4096


def detect(selection: Selection, options: Lacourse2018) -> Columns:
    sfreq, data, step = selection.sfreq, selection.data, options.step_seconds
    band = high_then_low_pass(data, sfreq, options.band, options.filter_order)
    broad_band = options.broad_band[0], min(options.broad_band[1], selection.trace.top_frequency)
    broad = high_then_low_pass(data, sfreq, broad_band, options.broad_filter_order)

    size = max(2, selection.samples(options.window_seconds))
    centres = np.rint(np.arange(0, (len(data) - 1) / sfreq, step) * sfreq).astype(int)
    starts = np.clip(centres - size // 2, 0, max(0, len(data) - size))
    searched = wholly_in(np.column_stack([starts, starts + size]), selection.searched)
    if not searched.any():
        return spindles(np.empty((0, 2), dtype=int), band, selection, options)

    def framed(values: Floats) -> Floats:
        return moving_mean(values, size)[starts + size // 2]

    def smoothed(values: Floats) -> Floats:  # over the frames that cover the moment
        return moving_mean(values, round(options.window_seconds / step))

    def z_scored(values: Floats) -> Floats:
        return smoothed(_local_z(values, searched, round(options.baseline_seconds / step)))

    mean_square, band_mean, broad_mean = framed(band**2), framed(band), framed(broad)
    covariance = framed(band * broad) - band_mean * broad_mean
    variances = (mean_square - band_mean**2) * (framed(broad**2) - broad_mean**2)
    power = np.log10(np.maximum(mean_square, TINY))
    least = options.absolute_power
    if least < 0:
        least = power[searched].mean() - least * power[searched].std()

    relative_power = np.log10(_power_ratio(selection, starts, size, options))
    correlation = covariance / np.sqrt(np.maximum(variances, TINY**2))
    tests = {
        "absolute_power": smoothed(power) >= least,
        "relative_power": z_scored(relative_power) >= options.relative_power,
        "covariance": z_scored(np.log10(1 + np.maximum(covariance, 0))) >= options.covariance,
        "correlation": smoothed(correlation) >= options.correlation,
    }
    all_hold = runs_of(np.all(list(tests.values()), axis=0))
    frames = widened(
        merged(all_hold, options.tolerance / step),
        tests["covariance"] & tests[options.boundary_test],
    )
    onsets = np.rint((frames[:, :1] - 0.5) * step * sfreq)
    lengths = np.ceil(np.diff(frames) * step * sfreq - 0.01)  # never less than its frames
    events = np.clip(np.hstack([onsets, onsets + lengths]), 0, len(data)).astype(int)
    return spindles(events, band, selection, options)


def _power_ratio(
    selection: Selection, starts: Integers, size: int, options: Lacourse2018
) -> Floats:
    padded = max(size, selection.samples(2))
    top = min(options.ratio_band[1], selection.trace.top_frequency)
    narrow, wide = (
        slice(*(round(edge * padded / selection.sfreq) for edge in band))
        for band in (options.band, (options.ratio_band[0], top))
    )
    windows, taper = sliding_window_view(selection.own_signs, size), hann(size, sym=False)
    ratios = []
    for first in range(0, len(starts), FRAMES_AT_ONCE):
        frames = windows[starts[first : first + FRAMES_AT_ONCE]]
        frames = (frames - frames.mean(axis=1, keepdims=True)) * taper
        power = np.abs(scipy.fft.rfft(frames.astype(np.float32), padded)) ** 2
        ratios.append(power[:, narrow].sum(axis=1) / np.maximum(power[:, wide].sum(axis=1), 1e-30))
    return np.maximum(np.concatenate(ratios, dtype=np.float64), TINY)


def _local_z(values: Floats, searched: Mask, size: int) -> Floats:
    """Against the searched frames nearby: their mean, and the SD of those that are not extreme."""
    low, high = np.percentile(values[searched], [10, 90])
    usual = searched & (values > low) & (values < high)

    def local_mean(series: Floats, among: Mask) -> Floats:
        share = moving_mean(among.astype(float), size)
        return moving_mean(series * among, size) / np.where(share > 0.5 / size, share, np.nan)

    variance = local_mean(values**2, usual) - local_mean(values, usual) ** 2
    spread = np.sqrt(np.where(variance > TINY, variance, np.nan))
    return np.nan_to_num((values - local_mean(values, searched)) / spread)
