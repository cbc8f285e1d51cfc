"""Filters that make the EEG's background white, so that a heartbeat's spike stands out of it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tfpeaks.core.arrays import Floats, Mask, bridged, dilated
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.spectrum import Survey, levels_of, narrow_peaks, quiet_windows, survey
from tfpeaks.methods.spectral.amplifier import moving_median

FILTER_SECONDS = 4.0
PERCENTILE = 90  # above the median, so that spindles, which come and go, weigh less
SMOOTHING_HERTZ = 2.0  # of the spectrum, which takes the heart's harmonics out of it
EDGE_HERTZ = 2.0  # over which a band fades in, inside its limits
NOTCH_HERTZ = 0.9  # to each side of a line
DEEPEST_DB = 25.0  # below the level at 20 Hz; what a low-pass has left further down is rounding
GUARD_SECONDS = 0.1  # beside unusable samples, whose edges are spikes too
BLOCK = 4096  # samples that are transformed at once
LEVEL_STEP = 25  # samples between the values of a running level


class Whitened(NamedTuple):
    """One band of a channel, with a flat spectrum."""

    data: Floats  # float32, with a variance of about 1, and zero where it is ignored
    sfreq: float
    ignored: Mask


@dataclass(frozen=True)
class Whitener:
    """A channel, ready to be whitened in any band."""

    data: Floats  # float32, without its mean, and with lines drawn across what is unusable
    channel: Channel
    ignored: Mask  # the unusable samples and their edges
    frequencies: Floats
    gains: Floats  # by frequency

    def whitened(self, band: tuple[float, float]) -> Whitened:
        """Return the channel between two frequencies in Hz, whitened."""
        trace = self.channel.trace
        size = round(FILTER_SECONDS * trace.sfreq / 2) * 2
        frequencies = scipy.fft.rfftfreq(size, 1 / trace.sfreq)
        low, high = band[0], min(band[1], trace.top_frequency)
        inside = np.clip(np.minimum(frequencies - low, high - frequencies) / EDGE_HERTZ, 0, 1)
        response = inside * np.interp(frequencies, self.frequencies, self.gains)
        response /= np.sqrt(np.sum(inside**2) / FILTER_SECONDS)
        taps = np.roll(scipy.fft.irfft(response, size), size // 2) * np.hanning(size + 1)[:-1]
        result = _convolved(self.data, taps, delay=size // 2)
        result[self.ignored] = 0
        return Whitened(result, trace.sfreq, self.ignored)

    def for_background(self, beats: Floats) -> "Whitener":
        """Return the Whitener that makes the channel flat once the wave `beats` is subtracted."""
        if (spectra := survey(self.channel.less(beats))) is None:
            return self
        frequencies, gains = _gains(spectra)
        return replace(self, frequencies=frequencies, gains=gains)


def whitener_for(channel: Channel) -> Whitener | None:
    """Return a channel's Whitener, which blocks its lines, or None if too little is usable."""
    if (spectra := survey(channel)) is None:
        return None
    trace, unusable = channel
    data = bridged(trace.data, unusable)
    data -= data.mean()
    ignored = dilated(unusable, round(GUARD_SECONDS * trace.sfreq))
    return Whitener(data.astype(np.float32), channel, ignored, *_gains(spectra))


def _gains(spectra: Survey) -> tuple[Floats, Floats]:
    """Return frequencies, and the gain at each that makes the spectrum flat."""
    frequencies = spectra.frequencies
    quiet = Survey(frequencies, spectra.power[quiet_windows(spectra)])
    levels = moving_median(levels_of(quiet, PERCENTILE), frequencies, SMOOTHING_HERTZ)
    levels = np.maximum(levels, np.interp(20.0, frequencies, levels) - DEEPEST_DB)
    gains = 10 ** (-levels / 20)
    for line in narrow_peaks(spectra, (2.0, frequencies[-1])):
        gains[np.abs(frequencies - line) < NOTCH_HERTZ] = 0
    return frequencies, gains


def _convolved(data: Floats, taps: Floats, delay: int) -> Floats:
    """Return `np.convolve(data, taps)[delay:][:len(data)]`, by overlap-save in float32."""
    step = BLOCK - len(taps)
    blocks = -(-len(data) // step)  # rounded up
    before = len(taps) - delay
    padded = np.pad(data, (before, blocks * step + delay - len(data)), "edge")
    spectra = scipy.fft.rfft(sliding_window_view(padded, BLOCK)[::step])
    spectra *= scipy.fft.rfft(taps, BLOCK).astype(np.complex64)
    return scipy.fft.irfft(spectra, overwrite_x=True)[:, len(taps) :].ravel()[: len(data)]


def running_level(band: Whitened, seconds: float) -> Floats:
    """Return the band's mean square over so many `seconds`, for every LEVEL_STEP-th sample.

    It is infinite where all is ignored, so that nothing there counts.
    """
    data, sfreq, ignored = band
    count = len(data) // LEVEL_STEP
    steps = data[: count * LEVEL_STEP].reshape(count, LEVEL_STEP)
    is_used = ~ignored[LEVEL_STEP // 2 :: LEVEL_STEP][:count]
    squares = np.where(is_used, np.einsum("ij,ij->i", steps, steps).astype(np.float64), 0.0)
    size = round(seconds * sfreq / LEVEL_STEP) | 1  # made odd, so that the window is centred
    total = uniform_filter1d(squares, size, mode="constant")
    share = uniform_filter1d(is_used.astype(float), size, mode="constant")
    level = np.full(count, np.inf)
    known = maximum_filter1d(is_used, size) & (total > 1e-12)
    level[known] = total[known] / share[known] / LEVEL_STEP
    return level


def level_at(level: Floats, positions: Floats) -> Floats:
    """Return the values of a `running_level` at `positions`, in samples."""
    return level[np.clip((positions / LEVEL_STEP).astype(int), 0, len(level) - 1)]
