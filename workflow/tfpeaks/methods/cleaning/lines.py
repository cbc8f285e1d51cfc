"""Steady lines, as from mains that was aliased into the EEG's range.

A fixed notch would miss a line that wanders, and a wide one would take the EEG too. So the line's
frequency is followed, and a sine wave of slowly changing amplitude and phase is subtracted.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d
from scipy.signal import oaconvolve

from tfpeaks.core.arrays import Complexes, Floats, Mask, bridged
from tfpeaks.methods.cleaning.baseband import Baseband
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.ridge import ridge_of

# Lengths are in samples of the baseband, of which a second has four.
# The spectra in which the frequency is followed:
FRAME = 64  # the length of a window
HOP = 16  # from one window to the next
PADDED = 256  # the length of the transform
WANDER = 0.9  # Hz to each side, within which the line is followed
STEP_COST, JUMP_COST = 0.25, 6.0  # of a change in frequency, in amplitudes of the noise
SMOOTHINGS = (25, 49, 97, 193)  # Hann windows; the one that predicts the line best is used
NOISE_SPAN = 13  # over which the power is averaged that sets a sample's weight
MINUTE = 241  # an odd length, so that its moving mean is centred
PRESENT = 4.0  # times the power that noise would give the line's estimate
# A line's spectral peak can be predicted from the seconds before and after, whereas a rhythm
# waxes, wanes and slips in phase.
STEADY = 0.5  # the least share of the peak that must be predicted
STEADY_AMONG_RHYTHMS = 0.9  # the same, where the brain has narrow rhythms
RHYTHMS_BELOW = 16.0  # Hz below which the brain has them
PREDICTION = 81  # the Hann window from which the phase is predicted
BLIND_SPOT = 13  # the middle of that window, which is left out


class Line(NamedTuple):
    """A steady line."""

    frequency: float  # Hz; its median
    microvolts: float  # from peak to peak, where it is present
    wave: Floats  # float32 µV by sample


def line_near(channel: Channel, frequency: float) -> Line | None:
    """Return the line within 0.9 Hz of `frequency`, or None if what is there is not steady."""
    trace, unusable = channel
    baseband = Baseband(frequency, trace.sfreq)
    data = bridged(trace.data, unusable) if unusable.any() else trace.data
    slow = baseband.down(data - np.float32(data[:: baseband.step].mean()))
    is_usable = ~unusable[:: baseband.step]
    if len(slow) < 2 * FRAME or not is_usable.any():
        return None

    offsets = _follow_frequency(slow * _weights(slow, is_usable), baseband.rate)
    carrier = np.exp(2j * np.pi * np.cumsum(offsets) / baseband.rate)
    demodulated = slow / carrier
    rough_line = _smoothed(demodulated, is_usable.astype(float), _hann(SMOOTHINGS[0]))
    weights = _weights(demodulated - rough_line, is_usable)
    size = min(SMOOTHINGS, key=lambda size: _prediction_error(demodulated, weights, size))
    line = _smoothed(demodulated, weights, _hann(size))

    # Where the line is absent, its estimate is just the EEG of that moment.
    noise = np.abs(demodulated - line) ** 2 * np.sum(_hann(size) ** 2)
    ratio = _minute_mean(np.abs(line) ** 2, weights) / (_minute_mean(noise, weights) + 1e-30)
    presence = np.clip(ratio / PRESENT - 1, 0, 1)
    is_present = (presence == 1) & is_usable
    least_steadiness = STEADY_AMONG_RHYTHMS if frequency < RHYTHMS_BELOW else STEADY
    if _steadiness(demodulated, line, weights, is_present) < least_steadiness:
        return None

    wave = baseband.up(presence * line * carrier, len(data))
    wave[unusable] = 0
    microvolts = 2 * float(np.median(np.abs(line[is_present])))
    return Line(frequency + float(np.median(offsets[is_present])), microvolts, wave)


def _hann(size: int, blind_spot: int = 0) -> Floats:
    """Return a window whose sum is 1, without its `blind_spot` middle samples."""
    window = np.hanning(size + 2)[1:-1]
    window[(size - blind_spot + 1) // 2 :][:blind_spot] = 0
    return window / window.sum()


def _smoothed(values: Complexes, weights: Floats, window: Floats) -> Complexes:
    """Return the moving mean of `values` under `window`, with a weight for each sample."""
    totals = np.maximum(oaconvolve(weights, window, "same"), 0)
    return oaconvolve(values * weights, window, "same") / (totals + 1e-6)


def _minute_mean(values: Floats, weights: Floats) -> Floats:
    """Return the weighted moving mean, over a minute, of values that are not negative."""
    totals = uniform_filter1d(weights, MINUTE, mode="constant")
    sums = uniform_filter1d(values * weights, MINUTE, mode="constant")
    return np.maximum(sums, 0) / (totals + 1e-6)


def _weights(values: Complexes, is_usable: Mask) -> Floats:
    """Return 1 by sample, or less where `values` are unusually large, as in a spindle."""
    levels = uniform_filter1d(np.abs(values) ** 2, NOISE_SPAN)
    limit = max(2 * np.median(levels[is_usable]), 1e-30)
    return is_usable * limit / np.maximum(levels, limit)


def _follow_frequency(slow: Complexes, rate: float) -> Floats:
    """Return for each slow sample the line's distance from the baseband's centre, in Hz."""
    frames = sliding_window_view(slow.astype(np.complex64), FRAME)[::HOP]
    offsets = scipy.fft.fftfreq(PADDED, 1 / rate)
    near = np.flatnonzero(np.abs(offsets) <= WANDER)
    near = near[np.argsort(offsets[near])]
    spectra = scipy.fft.fft(frames * np.hanning(FRAME).astype(np.float32), PADDED)
    amplitudes = np.abs(spectra[:, near])
    amplitudes /= np.median(amplitudes[:, ::4], axis=1, keepdims=True) + 1e-20
    path = uniform_filter1d(offsets[near][ridge_of(amplitudes, STEP_COST, JUMP_COST)], 3)
    return np.interp(np.arange(len(slow)), FRAME / 2 + HOP * np.arange(len(frames)), path)


def _prediction_error(demodulated: Complexes, weights: Floats, size: int) -> float:
    """Return the weighted squared error when a window of `size` predicts its own middle."""
    predicted = _smoothed(demodulated, weights, _hann(size, blind_spot=3))
    return float(np.sum(weights * np.abs(demodulated - predicted) ** 2))


def _steadiness(
    demodulated: Complexes, line: Complexes, weights: Floats, is_present: Mask
) -> float:
    """Return the share of the spectral peak that a wave of steady amplitude predicts.

    The wave has the amplitude of the surrounding minute, and the phase of the neighbouring seconds.
    """
    size = FRAME // 2
    count = len(demodulated) // size
    frames = is_present[: count * size].reshape(count, size).all(axis=1)
    if frames.sum() < 4:
        return 0.0
    neighbours = _smoothed(demodulated, weights, _hann(PREDICTION, BLIND_SPOT))
    phase = neighbours / (np.abs(neighbours) + 1e-30)
    predicted = _minute_mean(np.abs(line), weights) * phase
    distances = np.abs(scipy.fft.fftfreq(size, 1 / 4))
    on_peak = distances <= 0.5  # Hz
    on_flanks = (distances > 0.5) & (distances <= 1)

    def spectrum(values: Complexes) -> Floats:
        """Return the mean power spectrum of the frames in which the line is present."""
        pieces = (values * np.sqrt(weights))[: count * size].reshape(count, size)[frames]
        return (np.abs(scipy.fft.fft(pieces * np.hanning(size))) ** 2).mean(axis=0)

    before, after = spectrum(demodulated), spectrum(demodulated - predicted)
    peak = np.sum(before[on_peak] - before[on_flanks].mean())
    return float(np.sum(before[on_peak] - after[on_peak]) / peak) if peak > 0 else 0.0
