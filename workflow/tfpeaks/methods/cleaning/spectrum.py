"""The spectra from which the cleaning decides what there is to remove, and the lines in them."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tfpeaks.core.arrays import Floats, Mask, bridged
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.preprocess.levels import EEG_BAND
from tfpeaks.methods.spectral.amplifier import LINES

WINDOW_SECONDS = 8.0
FEWEST_WINDOWS, MOST_WINDOWS = 6, 1920  # at most four hours, spread over the night
MOST_FOR_A_MEDIAN = 500  # windows
WINDOWS_IN_A_PART = 32  # a line may come and go, so parts of the night are searched apart too
LEAST_EXCESS = 2.5  # dB by which a line must exceed its flanks
BY_CHANCE = 28.0  # dB; divided by √windows, five SD of the mean level of noise
FLANKS = (0.5, 2.125)  # Hz to each side; far enough to hold the next harmonic of any heart
APART = 1.0  # Hz; nearer peaks are one line that has wandered
MOST_LINES = 6
MUSCLE_FROM = 20.0  # Hz
LOUD_PERCENTILE = 75  # of the windows' levels in EEG_BAND
SILENT_DB = 16.0  # a window this far below that percentile has no EEG
QUIET_PERCENTILE = 20  # of the windows' levels from MUSCLE_FROM up
QUIET_DB = 5.0  # a window at most this far above that percentile has no muscle


class Survey(NamedTuple):
    """The spectra of windows spread over a recording's usable time."""

    frequencies: Floats
    power: Floats  # [window, frequency], in µV²/Hz


def survey(channel: Channel) -> Survey | None:
    """Return the Hann spectra of 8 s windows that are mostly usable, or None if there are too few.

    Lines are drawn across the unusable samples, so that frequent dropouts leave windows to use.
    """
    trace, unusable = channel
    size = round(WINDOW_SECONDS * trace.sfreq)
    count = len(trace.data) // size
    bad_counts = np.count_nonzero(unusable[: count * size].reshape(count, size), axis=1)
    chosen = np.flatnonzero(bad_counts == 0)
    if len(chosen) < count / 4:
        chosen = np.flatnonzero(bad_counts <= size / 4)
    if len(chosen) < FEWEST_WINDOWS:
        return None
    if len(chosen) > MOST_WINDOWS:
        chosen = chosen[np.linspace(0, len(chosen) - 1, MOST_WINDOWS).astype(int)]
    windows = trace.data[: count * size].reshape(count, size)[chosen]
    if bad_counts[chosen].any():
        bad = unusable[: count * size].reshape(count, size)[chosen]
        windows = bridged(windows.ravel(), bad.ravel()).reshape(-1, size)
    windows = (windows - windows.mean(axis=1, keepdims=True)).astype(np.float32, copy=False)
    taper = np.hanning(size + 1)[:-1]
    taper *= np.sqrt(2 / trace.sfreq / np.sum(taper**2))
    frequencies = scipy.fft.rfftfreq(size, 1 / trace.sfreq)
    frequencies = frequencies[frequencies <= min(trace.top_frequency, 45.0)]
    transforms = scipy.fft.rfft(windows * taper.astype(np.float32))[:, : len(frequencies)]
    power = transforms.real**2 + transforms.imag**2
    return Survey(frequencies, np.maximum(power, np.float32(1e-30)))


def band_levels(spectra: Survey, low: float, high: float) -> Floats:
    """Return each window's mean power from `low` to `high` Hz, in dB."""
    inside = (spectra.frequencies >= min(low, spectra.frequencies[-1])) & (
        spectra.frequencies <= high
    )
    return 10 * np.log10(spectra.power[:, inside].mean(axis=1, dtype=np.float64))


def quiet_windows(spectra: Survey) -> Mask:
    """Return which windows are like sleep: they have EEG, unlike a lead that is off, and no muscle.

    The stages are not used for this, so that correcting a stage does not change the signal.
    """
    eeg = band_levels(spectra, *EEG_BAND)
    muscle = band_levels(spectra, MUSCLE_FROM, np.inf)
    is_live = eeg > np.percentile(eeg, LOUD_PERCENTILE) - SILENT_DB
    return is_live & (muscle <= np.percentile(muscle[is_live], QUIET_PERCENTILE) + QUIET_DB)


def levels_of(spectra: Survey, percentile: float = 50) -> Floats:
    """Return in dB the median spectrum, or another percentile of each frequency."""
    sampled = spectra.power[:: 1 + len(spectra.power) // MOST_FOR_A_MEDIAN]
    return 10 * np.log10(np.percentile(sampled, percentile, axis=0))


def narrow_peaks(spectra: Survey, band: tuple[float, float] = LINES) -> list[float]:
    """Return the frequencies in `band`, in Hz, that could be lines, the most prominent first.

    A peak must stand above the mean of the highest levels on its two flanks. So a harmonic of a
    steady heart is no line, since it has neighbours as high as itself.
    """
    frequencies = spectra.frequencies
    levels = 10 * np.log10(spectra.power)
    parts = np.array_split(levels, max(1, len(levels) // WINDOWS_IN_A_PART))
    night_mean = levels.mean(axis=0, keepdims=True)
    part_means = np.array([part.mean(axis=0) for part in parts])
    excess = np.maximum(
        _excess_beyond_chance(night_mean, len(levels)),
        _excess_beyond_chance(part_means, len(parts[-1])),
    )
    excess[(frequencies < band[0]) | (frequencies > band[1])] = 0
    peaks: list[float] = []
    while excess.max() > 0 and len(peaks) < MOST_LINES:
        peaks.append(float(frequencies[excess.argmax()]))
        excess[np.abs(frequencies - peaks[-1]) <= APART] = 0
    return peaks


def _excess_beyond_chance(means: Floats, windows: int) -> Floats:
    """Return by frequency the dB by which peaks pass the limit, summed over the rows of `means`."""
    near, far = (round(hertz * WINDOW_SECONDS) for hertz in FLANKS)
    around = sliding_window_view(np.pad(means, [(0, 0), (far, far)], "edge"), 2 * far + 1, axis=1)
    below = around[..., : far - near + 1].max(axis=2)
    above = around[..., far + near :].max(axis=2)
    limit = max(LEAST_EXCESS, BY_CHANCE / np.sqrt(windows))
    return np.maximum(means - (below + above) / 2 - limit, 0).sum(axis=0)
