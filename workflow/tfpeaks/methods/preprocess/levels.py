"""Long stretches that are far quieter or noisier than the rest of the night.

The envelope's moving median follows whatever lasts for minutes, and so cannot show them.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from tfpeaks.core.arrays import Floats, Mask, bridged, dilated, mask_of, runs_holding, runs_of
from tfpeaks.core.trace import Trace
from tfpeaks.methods.preprocess.options import ArtifactOptions

EEG_BAND = (2.0, 12.0)  # Hz: above drift and below hum, where EEG most exceeds an amplifier's noise
NOISE_BAND = (16.0, 22.0)  # above the rhythms of sleep, and within reach of 50 Hz
USUAL_DB = (3.0, 33.0)  # of EEG_BAND, re 1 µV²: an RMS of 1.4 to 45 µV
FEWEST_USUAL = 0.1  # share of the night
SHORTEST_SILENCE, SUSTAINED = 10, 31  # seconds
FRINGE_DB = 4.0  # a silence reaches as far as the level stays this near to its limit
FALLING_DB, FLAT_DB = 4.0, 1.5  # density of EEG_BAND over that of NOISE_BAND
HISS_DB = 3.0  # below the night's level
WINDOWS_AT_ONCE = 1024


class Extremes(NamedTuple):
    silent: Mask
    noisy: Mask


def find_extremes(trace: Trace, unusable: Mask, scored: Mask, options: ArtifactOptions) -> Extremes:
    """By sample. The night's own level is that of its `scored` time."""
    step = max(1, round(trace.sfreq))
    nothing = np.zeros(len(trace.data), dtype=bool)
    if len(trace.data) < (SHORTEST_SILENCE + 2) * step or trace.top_frequency < EEG_BAND[1]:
        return Extremes(nothing, nothing)
    eeg, noise = _levels(trace, step)
    centres = step * (1 + np.arange(len(eeg)))
    usable = ~dilated(unusable, step)[centres]
    counts = usable & scored[centres] if (usable & scored[centres]).any() else usable
    if not counts.any():
        return Extremes(nothing, nothing)

    def by_sample(windows: Mask) -> Mask:
        return mask_of(step * (runs_of(windows) + np.array([-1, 2])), len(nothing)) & ~unusable

    tilt = eeg - noise - 10 * np.log10(np.ptp(EEG_BAND) / np.ptp(NOISE_BAND))
    eeg -= _own_level(eeg[counts], options.silent_db)
    silent = _silent(eeg, usable, options.silent_db)
    ordinary = counts & (np.abs(_steady(eeg, SUSTAINED)) < options.silent_db)
    if trace.top_frequency < NOISE_BAND[1] or not ordinary.any():
        return Extremes(by_sample(silent), nothing)
    if np.median(_steady(tilt, SUSTAINED)[ordinary]) > FALLING_DB:
        silent |= _hissing(eeg, tilt, usable)
    if not options.enabled:
        return Extremes(by_sample(silent), nothing)
    noisy = _noisy(
        noise - np.median(_steady(noise, SUSTAINED)[ordinary]), usable & ~silent, options
    )
    return Extremes(by_sample(silent), by_sample(noisy))


def _steady(levels: Floats, seconds: int = 5) -> Floats:
    return np.asarray(median_filter(levels, seconds, mode="nearest"))


def _lasting(windows: Mask, seconds: int) -> Mask:
    runs = runs_of(windows)
    return mask_of(runs[np.diff(runs).ravel() >= seconds], len(windows))


def _silent(eeg: Floats, usable: Mask, depth: float) -> Mask:
    steady = _steady(eeg)
    cores = _lasting(steady < -depth, SHORTEST_SILENCE)
    return runs_holding(steady < FRINGE_DB - depth, cores & usable)


def _hissing(eeg: Floats, tilt: Floats, usable: Mask) -> Mask:
    """An open input's noise may be louder than silence, but its spectrum does not fall as EEG's
    does. Muscle flattens the spectrum too, but adds to the EEG."""
    flat = np.abs(_steady(tilt, SUSTAINED)) < FLAT_DB
    cores = _lasting(flat & (_steady(eeg, SUSTAINED) < -HISS_DB), 2 * SUSTAINED)
    return runs_holding(cores | ((_steady(tilt) < FALLING_DB) & (_steady(eeg) < 0)), cores & usable)


def _noisy(noise: Floats, live: Mask, options: ArtifactOptions) -> Mask:
    """The shorter the stretch, the louder it must be to carry the envelope's trend with it."""
    noisy = np.zeros(len(noise), dtype=bool)
    for share, factor in [(1.0, 1.0), (0.4, 1.5)]:
        size = max(SUSTAINED, round(share * options.trend_seconds)) | 1
        noisy[live] |= median_filter(noise[live], size, mode="constant") > factor * options.noisy_db
    return noisy & (_steady(noise) > options.noisy_db / 2)


def near_silent(trace: Trace, unusable: Mask, scored: Mask) -> Mask:
    """For work that is done without an artifact mask."""
    return find_extremes(trace, unusable, scored, ArtifactOptions(enabled=False)).silent


def _levels(trace: Trace, step: int) -> Floats:
    """The power of both bands, in dB, in windows of two seconds that start every second."""
    windows = sliding_window_view(bridged(trace.data, np.isnan(trace.data)), 2 * step)[::step]
    taper = np.hanning(2 * step + 1)[:-1]
    frequencies = scipy.fft.rfftfreq(2 * step, 1 / trace.sfreq)
    bands = [(frequencies >= low) & (frequencies < high) for low, high in (EEG_BAND, NOISE_BAND)]
    parts = []
    for first in range(0, len(windows), WINDOWS_AT_ONCE):
        block = windows[first : first + WINDOWS_AT_ONCE]
        spectra = np.abs(scipy.fft.rfft((block - block.mean(axis=1, keepdims=True)) * taper)) ** 2
        parts.append([spectra[:, band].sum(axis=1) for band in bands])
    power = np.concatenate(parts, axis=1) / (step * np.sum(taper**2))
    return 10 * np.log10(np.maximum(power, 1e-60))


def _own_level(levels: Floats, reach: float) -> float:
    """The median of the EEG, also where most of the night is silence or noise.

    Only then is it told by its size, so that the gain does not matter otherwise.
    """
    sustained = _steady(levels, SUSTAINED)
    level = float(np.median(sustained))
    usual = sustained[(sustained > USUAL_DB[0]) & (sustained < USUAL_DB[1])]
    if len(usual) >= FEWEST_USUAL * len(levels) and abs(np.median(usual) - level) > reach:
        level = float(np.median(usual))
    alike = sustained[np.abs(sustained - level) < reach]
    return float(np.median(alike)) if len(alike) else level
