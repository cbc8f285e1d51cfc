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

TINY = 1e-9  # a floor that keeps logarithms and divisions finite
FRAMES_AT_ONCE = 4096


def detect(selection: Selection, options: Lacourse2018) -> Columns:
    """Return the table of spindles in which all four tests hold at once in some frame."""
    sfreq, data = selection.sfreq, selection.data
    step = options.step_seconds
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
        """Return the mean in each frame of values that are by sample."""
        return moving_mean(values, size)[starts + size // 2]

    def smoothed(values: Floats) -> Floats:
        """Return for each frame the mean over the frames that cover its centre."""
        return moving_mean(values, round(options.window_seconds / step))

    def z_scored(values: Floats) -> Floats:
        return smoothed(_local_z(values, searched, round(options.baseline_seconds / step)))

    mean_square = framed(band**2)
    band_mean, broad_mean = framed(band), framed(broad)
    covariance = framed(band * broad) - band_mean * broad_mean
    variances = (mean_square - band_mean**2) * (framed(broad**2) - broad_mean**2)
    power = np.log10(np.maximum(mean_square, TINY))
    least_power = options.absolute_power
    if least_power < 0:  # -k stands for k SD above the mean
        least_power = power[searched].mean() - least_power * power[searched].std()

    relative_power = np.log10(_power_ratio(selection, starts, size, options))
    correlation = covariance / np.sqrt(np.maximum(variances, TINY**2))
    tests = {
        "absolute_power": smoothed(power) >= least_power,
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
    """Return each frame's power in `band` over its power in `ratio_band`."""
    padded = max(size, selection.samples(2))
    top = min(options.ratio_band[1], selection.trace.top_frequency)

    def bins_of(low: float, high: float) -> slice:
        return slice(round(low * padded / selection.sfreq), round(high * padded / selection.sfreq))

    narrow = bins_of(*options.band)
    wide = bins_of(options.ratio_band[0], top)
    windows = sliding_window_view(selection.uninverted, size)
    taper = hann(size, sym=False)
    ratios = []
    for first in range(0, len(starts), FRAMES_AT_ONCE):
        frames = windows[starts[first : first + FRAMES_AT_ONCE]]
        frames = (frames - frames.mean(axis=1, keepdims=True)) * taper
        power = np.abs(scipy.fft.rfft(frames.astype(np.float32), padded)) ** 2
        ratios.append(power[:, narrow].sum(axis=1) / np.maximum(power[:, wide].sum(axis=1), 1e-30))
    return np.maximum(np.concatenate(ratios, dtype=np.float64), TINY)


def _local_z(values: Floats, searched: Mask, size: int) -> Floats:
    """Return each frame's z-score among the searched frames in a window of `size` frames.

    The SD is that of the frames between the 10th and the 90th percentile of all searched frames.
    Where there is no such SD, the z-score is 0.
    """
    low, high = np.percentile(values[searched], [10, 90])
    usual = searched & (values > low) & (values < high)

    def local_mean(series: Floats, among: Mask) -> Floats:
        share = moving_mean(among.astype(float), size)
        return moving_mean(series * among, size) / np.where(share > 0.5 / size, share, np.nan)

    variance = local_mean(values**2, usual) - local_mean(values, usual) ** 2
    spread = np.sqrt(np.where(variance > TINY, variance, np.nan))
    return np.nan_to_num((values - local_mean(values, searched)) / spread)
