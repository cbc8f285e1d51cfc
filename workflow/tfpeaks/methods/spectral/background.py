"""The local aperiodic background, and how far an instant's power at one frequency exceeds it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, counts_in
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.amplifier import ANALYSED, Amplifier
from tfpeaks.methods.spectral.aperiodic import fit_floor, log_terms
from tfpeaks.methods.spectral.tapers import slepian_tapers

CLEAR = 6.0  # dB over the background, above which a peak is clear
TIME_BANDWIDTH = 2.0  # in windows of 1 s, so that power spreads 2 Hz to each side
TAPERS = 3
STEP = 0.5  # seconds from one window to the next
FREQUENCY_STEP = 0.5  # Hz between the frequencies that are fitted
EVERY = 10.0  # seconds from one fit to the next
REACH = 30.0  # seconds to each side, whose windows a fit takes the median of
FEWEST = 20  # clean windows that a fit needs
MEDIAN_OF_NOISE = 0.8914  # that of χ²₆ / 6
NARROWEST = 8.0  # Hz; in less, a rhythm cannot be told from the background
MOST_TIMES = 2000  # for a median
WINDOWS_AT_ONCE = 512


@dataclass(frozen=True)
class Background:
    """The aperiodic background through a night, as a series of fitted spectra."""

    times: Floats  # seconds, of the fits
    terms: Floats  # [time, term] of a quadratic in log frequency, in dB
    band: tuple[float, float]  # Hz in which the background is known
    amplifier: Amplifier

    def covers(self, low: Floats | float, high: Floats | float) -> Mask:
        """Return whether the background is known at all frequencies from `low` to `high` Hz."""
        inside = np.greater_equal(low, self.band[0]) & np.less_equal(high, self.band[1])
        return np.asarray(inside & self.amplifier.passes(low, high) & (len(self.times) > 0))

    def snr(self, trace: Trace, times: Floats, frequencies: Floats) -> Floats:
        """Return the dB by which the power at each time and frequency exceeds the background.

        The power is that of a 1 s window, corrected for the roll-off. The result is NaN where the
        background is not known.
        """
        snr = np.full(len(times), np.nan)
        judged = self.covers(frequencies, frequencies)
        if judged.any():
            times, frequencies = times[judged], frequencies[judged]
            floor = self._level_at(times, frequencies)
            power = _decibels(_power_at(trace, times, frequencies))
            snr[judged] = power + self.amplifier.loss(frequencies) - floor
        return snr

    def _level_at(self, times: Floats, frequencies: Floats) -> Floats:
        """Return the background at each pair of time and frequency, in dB re 1 µV²/Hz."""
        terms = np.column_stack([np.interp(times, self.times, term) for term in self.terms.T])
        return (terms * log_terms(frequencies, 2)).sum(axis=1)

    def excess(self, peaks: Columns, snr: Floats) -> Floats:
        """Return each peak's power less the background, in µV²/Hz; missing where its `snr` is."""
        excess = np.full(len(snr), np.nan)
        known = np.isfinite(snr)
        if known.any():
            floor = 10 ** (self._level_at(peaks["time"][known], peaks["frequency"][known]) / 10)
            excess[known] = floor * (10 ** (snr[known] / 10) - 1)
        return excess

    def typical_levels(
        self, trace: Trace, chosen: Mask, bands: Iterable[tuple[float, float]]
    ) -> Floats:
        """Return for each band its mean level in dB, as the median over the `chosen` samples.

        It is missing for a band that is not covered, and if nothing is chosen.
        """
        low, high = np.reshape(list(bands), (-1, 2)).T
        levels = np.full(len(low), np.nan)
        covered = self.covers(low, high)
        every = round(STEP * trace.sfreq)
        times = trace.start + every * np.flatnonzero(chosen[::every]) / trace.sfreq
        if len(times) and covered.any():
            times = times[:: 1 + len(times) // MOST_TIMES]
            terms = np.column_stack([np.interp(times, self.times, term) for term in self.terms.T])
            # A band's mean is taken at the centres of its nine equal parts.
            inside = np.linspace(low[covered], high[covered], 19)[1::2]  # [frequency, band]
            mean_terms = log_terms(inside.ravel(), 2).reshape(*inside.shape, -1).mean(axis=0)
            levels[covered] = np.median(np.einsum("tk,bk->tb", terms, mean_terms), axis=0)
        return levels

    def judged(self, trace: Trace, peaks: Columns) -> Columns:
        """Return the columns `snr`, in dB, and `clear` for a table of peaks."""
        snr = self.snr(trace, peaks["time"], peaks["frequency"])
        return {"snr": snr, "clear": snr > CLEAR}


def local_background(trace: Trace, artifacts: Mask, amplifier: Amplifier) -> Background:
    """Return the background, fitted every 10 s to the median spectrum of the minute around.

    Windows that hold any of `artifacts` are left out. The background has no fits if the trace is
    too short, or if too narrow a band is free of filters and lines.
    """
    bottom = max(ANALYSED[0], amplifier.high_pass + TIME_BANDWIDTH if amplifier.high_pass else 0)
    band = bottom, min(ANALYSED[1], trace.top_frequency - TIME_BANDWIDTH)
    rows = np.arange(ANALYSED[0], ANALYSED[1] + FREQUENCY_STEP, FREQUENCY_STEP)
    used = (rows >= band[0]) & (rows <= band[1])
    rows = rows[used & amplifier.passes(rows, rows, TIME_BANDWIDTH + FREQUENCY_STEP)]
    if len(rows) * FREQUENCY_STEP < NARROWEST or trace.duration < FEWEST * STEP + 1:
        return Background(np.empty(0), np.empty((0, 3)), band, amplifier)
    size = round(trace.sfreq)
    starts = np.rint(np.arange(0, len(trace.data) - size + 1, STEP * trace.sfreq)).astype(int)
    power = _spectrogram(trace, starts, rows)
    masked = counts_in(starts[:, None] + np.array([0, size]), artifacts) > 0
    power[masked | ~(power.min(axis=1) > 0)] = np.inf
    levels = _decibels(_local_medians(power) / MEDIAN_OF_NOISE) + amplifier.loss(rows)
    terms = fit_floor(levels, rows, 2)
    fitted = np.flatnonzero(np.isfinite(terms[:, 0]))
    return Background(trace.start + EVERY * fitted, terms[fitted], band, amplifier)


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan).astype(np.float64))


def centred_windows(trace: Trace, starts: Integers, size: int) -> Floats:
    """Return float32 [window, sample]: `size` samples from each start, less their mean."""
    windows = sliding_window_view(trace.data, size)[starts]
    windows = windows - windows[:, :1]  # makes a flat window exactly zero
    return (windows - windows.mean(axis=1, keepdims=True)).astype(np.float32, copy=False)


def starts_around(trace: Trace, times: Floats, size: int) -> Integers:
    """Return the first samples of windows centred on `times`, as nearly as the ends allow."""
    return np.clip(trace.nearest_sample(times) - size // 2, 0, len(trace.data) - size)


def _tapers(trace: Trace) -> Floats:
    """Return [taper, sample], scaled so that their power spectra sum to a one-sided density."""
    tapers = slepian_tapers(round(trace.sfreq), TIME_BANDWIDTH, TAPERS)
    return (tapers * np.sqrt(2 / trace.sfreq / TAPERS)).astype(np.float32)


def _spectrogram(trace: Trace, starts: Integers, rows: Floats) -> Floats:
    """Return float32 [window, row]: the µV²/Hz at `rows` Hz, in 1 s windows from `starts`."""
    tapers = _tapers(trace)
    size = tapers.shape[1]
    lags = np.arange(size // 2, size) - (size - 1) / 2
    angles = 2 * np.pi * np.outer(lags, rows) / trace.sfreq
    halves = tapers[:, size // 2 :, None] * np.where(lags == 0, 0.5, 1.0)[:, None]
    # About the centre each taper is even or odd, so half a window is enough. A window's even part
    # meets an even taper's cosines and an odd taper's sines, and its odd part the others.
    waves = np.cos(angles), np.sin(angles)
    for_even = np.hstack([half * waves[k % 2] for k, half in enumerate(halves)])
    for_odd = np.hstack([half * waves[1 - k % 2] for k, half in enumerate(halves)])
    power = np.empty((len(starts), len(rows)), dtype=np.float32)
    for first in range(0, len(starts), WINDOWS_AT_ONCE):
        block = slice(first, first + WINDOWS_AT_ONCE)
        # In float32 the product's rounding would show how many threads BLAS had.
        windows = centred_windows(trace, starts[block], size).astype(np.float64)
        after, before = windows[:, size // 2 :], windows[:, (size - 1) // 2 :: -1]
        squares = np.square((after + before) @ for_even) + np.square((after - before) @ for_odd)
        power[block] = sum(np.split(squares, TAPERS, axis=1))
    return power


def _local_medians(power: Floats) -> Floats:
    """Return [fit, row]: the median power within REACH of each fit; NaN with too few windows.

    `power` is [window, row], and infinite where a window is left out, so that those sort last.
    """
    half = round(REACH / STEP)
    hop = round(EVERY / STEP)
    # The first window is centred one step after the first fit.
    padded = np.pad(power.T, [(0, 0), (half + 1, half)], constant_values=np.inf)
    near = sliding_window_view(padded, 2 * half, axis=1)[:, ::hop]
    counts = np.isfinite(near[0]).sum(axis=1)
    fits = np.arange(len(counts))
    middles = [(counts - 1) // 2, counts // 2]  # the same place twice if the count is odd
    medians = np.array([np.sort(row)[fits, middles].mean(axis=0) for row in near]).T
    return np.where(counts[:, None] >= FEWEST, medians, np.nan)


def _power_at(trace: Trace, times: Floats, frequencies: Floats) -> Floats:
    """Return the µV²/Hz at each frequency, in the 1 s window centred on its time."""
    tapers = _tapers(trace)
    size = tapers.shape[1]
    starts = starts_around(trace, times, size)
    power = np.zeros(len(times))
    turns = (2 * np.pi * (np.arange(size) - size // 2) / trace.sfreq).astype(np.float32)
    for first in range(0, len(times), WINDOWS_AT_ONCE):
        block = slice(first, first + WINDOWS_AT_ONCE)
        windows = centred_windows(trace, starts[block], size)
        angles = np.outer(frequencies[block].astype(np.float32), turns)
        for wave in (np.cos, np.sin):
            by_taper = np.einsum("ws,ts->wt", windows * wave(angles), tapers)
            power[block] += (by_taper**2).sum(axis=1)
    return power
