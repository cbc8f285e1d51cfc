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
SHORTEST_SILENCE = 10  # seconds
SUSTAINED = 31  # seconds in the moving median that gives a sustained level
FRINGE_DB = 4.0  # a silence reaches as far as the level stays this near to its limit
# The tilt is the power density in EEG_BAND over that in NOISE_BAND.
FALLING_DB = 4.0  # a spectrum with more tilt falls as that of EEG does
FLAT_DB = 1.5  # a spectrum with less tilt, either way, is flat
HISS_DB = 3.0  # below the night's level
WINDOWS_AT_ONCE = 1024


class Extremes(NamedTuple):
    """The near-silent and the noisy stretches of a channel, by sample."""

    silent: Mask
    noisy: Mask


def find_extremes(trace: Trace, unusable: Mask, scored: Mask, options: ArtifactOptions) -> Extremes:
    """Return the masks of the long stretches that are near-silent, and of those that are noisy.

    Both are judged against the night's level in its `scored` time, and neither holds an `unusable`
    sample. Noise is looked for only if `options.enabled` is set.
    """
    step = max(1, round(trace.sfreq))
    nothing = np.zeros(len(trace.data), dtype=bool)
    if len(trace.data) < (SHORTEST_SILENCE + 2) * step or trace.top_frequency < EEG_BAND[1]:
        return Extremes(nothing, nothing)
    eeg, noise = _levels(trace, step)
    centres = step * (1 + np.arange(len(eeg)))
    usable = ~dilated(unusable, step)[centres]
    counted = usable & scored[centres]
    if not counted.any():
        counted = usable
    if not counted.any():
        return Extremes(nothing, nothing)

    def by_sample(windows: Mask) -> Mask:
        """Return the usable samples of these windows, and of a second to each side."""
        return mask_of(step * (runs_of(windows) + np.array([-1, 2])), len(nothing)) & ~unusable

    tilt = eeg - noise - 10 * np.log10(np.ptp(EEG_BAND) / np.ptp(NOISE_BAND))
    eeg -= _night_level(eeg[counted], options.silent_db)
    silent = _silent(eeg, usable, options.silent_db)
    ordinary = counted & (np.abs(_moving_median(eeg, SUSTAINED)) < options.silent_db)
    if trace.top_frequency < NOISE_BAND[1] or not ordinary.any():
        return Extremes(by_sample(silent), nothing)
    if np.median(_moving_median(tilt, SUSTAINED)[ordinary]) > FALLING_DB:
        silent |= _hissing(eeg, tilt, usable)
    if not options.enabled:
        return Extremes(by_sample(silent), nothing)
    usual_noise = np.median(_moving_median(noise, SUSTAINED)[ordinary])
    noisy = _noisy(noise - usual_noise, usable & ~silent, options)
    return Extremes(by_sample(silent), by_sample(noisy))


def _moving_median(levels: Floats, seconds: int = 5) -> Floats:
    return np.asarray(median_filter(levels, seconds, mode="nearest"))


def _lasting(windows: Mask, seconds: int) -> Mask:
    """Return the mask `windows` without its runs of less than so many seconds."""
    runs = runs_of(windows)
    return mask_of(runs[np.diff(runs).ravel() >= seconds], len(windows))


def _silent(eeg: Floats, usable: Mask, depth: float) -> Mask:
    """Return the windows of long stretches `depth` dB below the night's level, with their fringes.

    `eeg` is each window's level in dB from the night's.
    """
    steady = _moving_median(eeg)
    cores = _lasting(steady < -depth, SHORTEST_SILENCE)
    return runs_holding(steady < FRINGE_DB - depth, cores & usable)


def _hissing(eeg: Floats, tilt: Floats, usable: Mask) -> Mask:
    """Return the windows of long stretches that are quiet and have a flat spectrum.

    An open input's noise may be louder than silence, but its spectrum does not fall as that of EEG
    does. Muscle flattens the spectrum too, but adds to the EEG.
    """
    flat = np.abs(_moving_median(tilt, SUSTAINED)) < FLAT_DB
    cores = _lasting(flat & (_moving_median(eeg, SUSTAINED) < -HISS_DB), 2 * SUSTAINED)
    fringes = (_moving_median(tilt) < FALLING_DB) & (_moving_median(eeg) < 0)
    return runs_holding(cores | fringes, cores & usable)


def _noisy(noise: Floats, live: Mask, options: ArtifactOptions) -> Mask:
    """Return the `live` windows in which `noise`, in dB from its usual level, stays high.

    The shorter the stretch, the louder it must be to carry the envelope's trend with it.
    """
    noisy = np.zeros(len(noise), dtype=bool)
    for share, factor in [(1.0, 1.0), (0.4, 1.5)]:
        size = max(SUSTAINED, round(share * options.trend_seconds)) | 1
        noisy[live] |= median_filter(noise[live], size, mode="constant") > factor * options.noisy_db
    return noisy & (_moving_median(noise) > options.noisy_db / 2)


def near_silent(trace: Trace, unusable: Mask, scored: Mask) -> Mask:
    """Return the mask of the near-silent samples, for work that has no artifact mask."""
    return find_extremes(trace, unusable, scored, ArtifactOptions(enabled=False)).silent


def _levels(trace: Trace, step: int) -> Floats:
    """Return [band, window]: the power of EEG_BAND and of NOISE_BAND, in dB re 1 µV².

    The windows last two seconds, and start every second, which is `step` samples.
    """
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


def _night_level(levels: Floats, reach: float) -> float:
    """Return the median level of the EEG in dB, also if most of the night is silence or noise.

    Only in such a night is the EEG recognised by its absolute size, USUAL_DB, so that the gain does
    not matter otherwise. Levels more than `reach` dB from the EEG's are left out.
    """
    sustained = _moving_median(levels, SUSTAINED)
    level = float(np.median(sustained))
    usual = sustained[(sustained > USUAL_DB[0]) & (sustained < USUAL_DB[1])]
    if len(usual) >= FEWEST_USUAL * len(levels) and abs(np.median(usual) - level) > reach:
        level = float(np.median(usual))
    alike = sustained[np.abs(sustained - level) < reach]
    return float(np.median(alike)) if len(alike) else level
