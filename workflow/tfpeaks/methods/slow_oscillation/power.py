"""Slow-oscillation power in long windows, normalised so that nights can be compared."""

from dataclasses import replace

import numpy as np

from tfpeaks.core.arrays import Floats, Mask, bridged, counts_in, mask_of, runs_holding, runs_of
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.slow_oscillation.band_power import band_power
from tfpeaks.methods.slow_oscillation.options import PowerOptions
from tfpeaks.methods.slow_oscillation.series import SlowPower
from tfpeaks.methods.spectral.grid import Grid
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import SpectrogramOptions

BRIEF_GAP = 0.5  # seconds; a masked gap up to this long is bridged
MOST_BRIDGED = 0.05  # the share of a window that may be bridged


def slow_power(
    trace: Trace, artifacts: Mask, scored: Mask, asleep: Mask, options: PowerOptions
) -> SlowPower:
    """Return the SO-power of each window, in dB and normalised; NaN in artifacts and outliers.

    The masks are by sample. Outliers are judged against the `scored` windows, and the percentiles
    of the normalization are taken over the windows `asleep`.
    """
    trace.require_seconds(options.window_seconds, "one SO-power window")
    trace.require_frequency(options.band[1], "so_power.band")
    brief = _brief_gaps(trace, artifacts)
    missing = np.isnan(trace.data)
    if brief.any():
        trace = replace(trace, data=np.where(brief, bridged(trace.data, missing), trace.data))
    multitaper = Multitaper(trace, _spectrogram_options(options))
    grid = multitaper.grid

    def power_in(band: tuple[float, float]) -> Floats:
        """Return each window's power in the band, in µV²."""
        rows = (grid.frequencies >= band[0]) & (grid.frequencies <= band[1])
        if not rows.any():
            raise InputError(f"so_power: the band {list(band)} is too narrow for its window.")
        return band_power(multitaper, grid.frequencies[rows])

    power = power_in(options.band)
    windows = np.arange(grid.columns)[:, None] * grid.step + np.array([0, grid.window])
    masked_samples = counts_in(windows, artifacts & ~brief)
    bridged_samples = counts_in(windows, brief)
    power[(masked_samples > 0) | (bridged_samples > MOST_BRIDGED * grid.window)] = np.nan
    decibels = 10 * np.log10(np.where(power > 0, power, np.nan))
    decibels = _without_outliers(decibels, scored[grid.centre_samples], options)

    if options.normalization == "proportion":
        values: Floats = 10 ** (decibels / 10) / power_in(options.total_band)
    else:
        values = _normalised(decibels, asleep[grid.centre_samples], options)
    if np.isnan(values).all():
        warn(
            WarningKind.NO_CLEAN_TIME,
            f"there is no {options.window_seconds:g} s window of sleep without an artifact, so "
            "SO-power is missing and its histogram is empty.",
        )
    return SlowPower(grid.times, decibels, values, options.normalization)


def _brief_gaps(trace: Trace, artifacts: Mask) -> Mask:
    """Return the masked runs that hold a missing sample and last at most BRIEF_GAP.

    They are too short to matter to so slow a wave, so a line across them keeps their window.
    """
    runs = runs_of(runs_holding(artifacts, np.isnan(trace.data)))
    return mask_of(runs[np.diff(runs).ravel() <= BRIEF_GAP * trace.sfreq], len(artifacts))


def windows_of(trace: Trace, options: PowerOptions) -> Grid:
    """Return the grid of the windows in which SO-power is measured."""
    return Grid.of(trace, _spectrogram_options(options))


def _spectrogram_options(options: PowerOptions) -> SpectrogramOptions:
    """Return the options of a spectrogram that covers both bands."""
    return SpectrogramOptions(
        window_seconds=options.window_seconds,
        step_seconds=options.step_seconds,
        time_bandwidth=options.time_bandwidth,
        tapers=options.tapers,
        detrend=options.detrend,
        frequency_step=1e6,  # no padding beyond the next power of two
        max_frequency=max(options.band[1], options.total_band[1]),
    )


def _without_outliers(decibels: Floats, scored: Mask, options: PowerOptions) -> Floats:
    """Return the levels with NaN for those `outlier_sd` or more from the scored windows' mean."""
    known = decibels[scored & np.isfinite(decibels)]
    if len(known) < 2 or known.std() == 0:
        return decibels
    outlying = np.abs(decibels - known.mean()) >= options.outlier_sd * known.std()
    return np.where(outlying, np.nan, decibels)


def _normalised(decibels: Floats, asleep: Mask, options: PowerOptions) -> Floats:
    """Return the levels under the normalization `none`, `shift` or `percent`."""
    if options.normalization == "none":
        return decibels
    reference = decibels[asleep & np.isfinite(decibels)]
    if len(reference) == 0:
        return np.full_like(decibels, np.nan)
    if options.normalization == "shift":
        return decibels - float(np.percentile(reference, options.shift_percentile, method="hazen"))
    low, high = np.percentile(reference, options.percent_percentiles, method="hazen")
    return np.asarray(100 * (decibels - low) / (high - low if high > low else np.nan))
