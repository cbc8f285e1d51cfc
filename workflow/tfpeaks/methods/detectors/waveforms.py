"""The mean spindle, and the mean slow wave with the sigma power around it."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from tfpeaks.core.arrays import Floats, Mask, counts_in
from tfpeaks.core.trace import Trace

LAG_RATE = 100  # Hz, whatever the rate of the analysis, so that all nights share their lags
SPINDLE_LAGS = np.arange(-150, 151) / LAG_RATE  # seconds from the trough
SLOW_WAVE_LAGS = np.arange(-250, 251) / LAG_RATE
SIGMA = (11.0, 16.0)  # Hz
EDGE = 1.0  # Hz over which the band fades out on each side
MARGIN = 0.6  # seconds beyond the lags, in which the band's filter settles
EVENTS_AT_ONCE = 256


class MeanWaveform(NamedTuple):
    """The mean EEG around some troughs. It is NaN if no event is free of artifacts."""

    eeg: Floats  # µV by lag, unfiltered; each event is taken about its own mean
    sigma_power: Floats  # µV² by lag
    events: int


def mean_waveform(trace: Trace, artifacts: Mask, troughs: Floats, lags: Floats) -> MeanWaveform:
    """Return the means at these lags, over the events that have no artifact within them."""
    reach = round((lags[-1] + MARGIN) * trace.sfreq)
    centres = trace.nearest_sample(troughs)
    centres = centres[(centres >= reach) & (centres + reach < len(trace.data))]
    windows = centres[:, None] + np.array([-reach, reach + 1])
    centres = centres[counts_in(windows, artifacts) == 0]
    if not len(centres):
        return MeanWaveform(np.full(len(lags), np.nan), np.full(len(lags), np.nan), 0)

    offsets = np.arange(-reach, reach + 1)
    eeg, power = np.zeros((2, len(offsets)))
    for first in range(0, len(centres), EVENTS_AT_ONCE):
        epochs = trace.data[centres[first : first + EVENTS_AT_ONCE, None] + offsets]
        epochs = epochs - epochs.mean(axis=1, keepdims=True)
        eeg += epochs.sum(axis=0)
        power += _sigma_power(epochs, trace).sum(axis=0)
    times, count = offsets / trace.sfreq, len(centres)
    return MeanWaveform(
        _at_lags(eeg / count, times, lags), _at_lags(power / count, times, lags), count
    )


def _sigma_power(epochs: Floats, trace: Trace) -> Floats:
    """Return the band's power [event, sample]: half its squared Hilbert envelope."""
    if trace.top_frequency < SIGMA[1] + EDGE:
        return np.full(epochs.shape, np.nan)
    size = scipy.fft.next_fast_len(epochs.shape[1])
    frequencies = scipy.fft.rfftfreq(size, 1 / trace.sfreq)
    outside = np.maximum(SIGMA[0] - frequencies, frequencies - SIGMA[1]).clip(0, EDGE)
    gain = (2 * np.cos(np.pi / 2 * outside / EDGE) ** 2).astype(np.float32)
    analytic = scipy.fft.ifft(scipy.fft.rfft(epochs, size) * gain, size)[:, : epochs.shape[1]]
    return (analytic.real**2 + analytic.imag**2) / 2


def _at_lags(values: Floats, times: Floats, lags: Floats) -> Floats:
    from scipy.interpolate import CubicSpline

    return (
        np.full(len(lags), np.nan) if np.isnan(values).any() else CubicSpline(times, values)(lags)
    )
