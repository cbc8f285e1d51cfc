"""Slow-oscillation power in long windows, normalised so that nights can be compared."""

import math
from dataclasses import replace

import numpy as np

from tfpeaks.core.arrays import Floats, Mask, bridged, counts_in, mask_of, runs_holding, runs_of
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.slow_oscillation.options import PowerOptions
from tfpeaks.methods.slow_oscillation.series import SlowPower
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import SpectrogramOptions

OVERVIEW_TOP, OVERVIEW_STEP = 30.0, 0.1  # Hz
OVERVIEW_LEVELS = 2**8  # which keep it within 0.02 dB, and let it be stored in a quarter
BRIEF_GAP, MOST_BRIDGED = 0.5, 0.05  # seconds; share of a window


def slow_power(
    trace: Trace, artifacts: Mask, scored: Mask, asleep: Mask, options: PowerOptions
) -> SlowPower:
    """Outliers are judged against the `scored` samples, and percentiles taken over `asleep`."""
    trace.require_seconds(options.window_seconds, "one SO-power window")
    trace.require_frequency(options.band[1], "so_power.band")
    brief, missing = _brief_gaps(trace, artifacts), np.isnan(trace.data)
    if brief.any():
        trace = replace(trace, data=np.where(brief, bridged(trace.data, missing), trace.data))
    multitaper = Multitaper(trace, _spectrogram_options(options))
    grid = multitaper.grid
    spectra = multitaper.power(0, grid.columns)

    def power_in(band: tuple[float, float]) -> Floats:
        rows = (grid.frequencies >= band[0]) & (grid.frequencies <= band[1])
        if not rows.any():
            raise InputError(f"so_power: the band {list(band)} is too narrow for its window.")
        return np.asarray(spectra[:, rows].sum(axis=1, dtype=np.float64) * grid.df)

    band_power = power_in(options.band)
    windows = np.arange(grid.columns)[:, None] * grid.step + np.array([0, grid.window])
    masked, lost = (counts_in(windows, mask) for mask in (artifacts & ~brief, brief))
    band_power[(masked > 0) | (lost > MOST_BRIDGED * grid.window)] = np.nan
    decibels = _without_outliers(
        10 * np.log10(np.where(band_power > 0, band_power, np.nan)),
        scored[grid.centre_samples],
        options,
    )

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
    overview = _coarser(spectra, grid.frequencies, grid.df)
    return SlowPower(grid.times, decibels, values, options.normalization, *overview)


def _brief_gaps(trace: Trace, artifacts: Mask) -> Mask:
    """Masked, but too short to matter to so slow a wave: a line across them keeps the window."""
    runs = runs_of(runs_holding(artifacts, np.isnan(trace.data)))
    return mask_of(runs[np.diff(runs).ravel() <= BRIEF_GAP * trace.sfreq], len(artifacts))


def _spectrogram_options(options: PowerOptions) -> SpectrogramOptions:
    return SpectrogramOptions(
        window_seconds=options.window_seconds,
        step_seconds=options.step_seconds,
        time_bandwidth=options.time_bandwidth,
        tapers=options.tapers,
        detrend=options.detrend,
        frequency_step=1e6,  # no padding beyond the next power of two
        max_frequency=max(OVERVIEW_TOP, options.band[1], options.total_band[1]),
    )


def _without_outliers(decibels: Floats, scored: Mask, options: PowerOptions) -> Floats:
    known = decibels[scored & np.isfinite(decibels)]
    if len(known) < 2 or known.std() == 0:
        return decibels
    outlying = np.abs(decibels - known.mean()) >= options.outlier_sd * known.std()
    return np.where(outlying, np.nan, decibels)


def _normalised(decibels: Floats, asleep: Mask, options: PowerOptions) -> Floats:
    if options.normalization == "none":
        return decibels
    reference = decibels[asleep & np.isfinite(decibels)]
    if len(reference) == 0:
        return np.full_like(decibels, np.nan)
    if options.normalization == "shift":
        return decibels - float(np.percentile(reference, options.shift_percentile, method="hazen"))
    low, high = np.percentile(reference, options.percent_percentiles, method="hazen")
    return np.asarray(100 * (decibels - low) / (high - low if high > low else np.nan))


def _coarser(spectra: Floats, frequencies: Floats, spacing: float) -> tuple[Floats, Floats]:
    size = max(1, math.floor(OVERVIEW_STEP / spacing))
    rows = np.count_nonzero(frequencies <= OVERVIEW_TOP) // size * size
    fractions, exponents = np.frexp(spectra[:, :rows].reshape(len(spectra), -1, size).mean(axis=2))
    return (
        np.ldexp(np.rint(fractions * OVERVIEW_LEVELS) / OVERVIEW_LEVELS, exponents),
        frequencies[:rows].reshape(-1, size).mean(axis=1),
    )
