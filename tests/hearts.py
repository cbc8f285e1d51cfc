"""Heartbeats and lines to plant into EEG, and how much of them a cleaning has left."""

import numpy as np
from scipy.signal import welch

from tfpeaks.demo.heart import beat_times, heartbeats, usual_shape


def real_shape(reference):
    """The mean beat of ucddb015, as a function of the lag."""
    lags, values = np.loadtxt(reference / "cohort/heartbeat_shape.txt", skiprows=1).T
    return lambda at: np.interp(at, lags, values, left=0, right=0)


def turned(shape):
    """As after a change of position: wider, mostly the other way up, and with a second lobe."""
    return lambda lags: -0.8 * shape(lags / 1.25) + 0.5 * shape(lags - 0.03)


def times_for(data, sfreq=100, rate=62, seed=0):
    return beat_times(len(data) / sfreq, rate, np.random.default_rng(seed))


def with_beats(data, times, microvolts, sfreq=100, shape=usual_shape, turns_at=np.inf):
    early, late = times[times < turns_at], times[times >= turns_at]
    wave = heartbeats(early, len(data), sfreq, shape)
    return data + microvolts * (wave + heartbeats(late, len(data), sfreq, turned(shape)))


def ecg_for(times, seconds, sfreq=100):
    """Upside down, a little later than the EEG's beats, with noise and a wandering baseline."""
    samples = round(seconds * sfreq)
    wander = 300 * np.sin(2 * np.pi * 0.2 * np.arange(samples) / sfreq)
    noise = np.random.default_rng(1).normal(0, 10, samples)
    return noise + wander - 1000 * heartbeats(times + 0.013, samples, sfreq)


def line(samples, frequency, amplitude, wander=0.25, sfreq=100):
    """Its frequency drifts to each side by `wander` Hz, as aliased mains does."""
    seconds = np.arange(samples) / sfreq
    drift = wander * (0.8 * np.sin(seconds / 70) + 0.2 * np.sin(seconds / 13))
    return amplitude * np.sin(2 * np.pi * np.cumsum(frequency + drift) / sfreq)


def decibels_over(data, original, band=(12, 25), sfreq=100):
    """The mean dB by which one spectrum lies above another."""
    frequencies, power = welch(np.nan_to_num([data, original]), sfreq, nperseg=round(2 * sfreq))
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    return np.mean(10 * np.log10(power[0, inside] / power[1, inside]))
