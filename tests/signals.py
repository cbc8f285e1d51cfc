"""Simulated noise at 100 Hz, with bursts and filters. The benchmarks use these too."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from tfpeaks.demo.simulate import coloured_noise


def noise(exponent, minutes, seed=0, sfreq=100):
    """0.8 µV²/Hz at 10 Hz."""
    return coloured_noise(60 * minutes * sfreq, 60 * minutes, exponent, np.random.default_rng(seed))


def drifting(data, decibels=3, seconds=600):
    return data * 10 ** (decibels / 20 * np.sin(2 * np.pi * np.arange(len(data)) / 100 / seconds))


def filtered(data, edges, kind="lowpass", order=4):
    return sosfiltfilt(butter(order, edges, kind, fs=100, output="sos"), data)


def with_bursts(data, frequency=13.5, amplitude=14, seconds=1, seed=0, size_spread=0):
    """Ten Hann-shaped bursts a minute; and their centres. `size_spread` is as for a Rhythm."""
    random, data = np.random.default_rng(seed), data.copy()
    centres = np.arange(3, len(data) / 100 - 2, 6)
    centres += random.uniform(-1, 1, len(centres))
    sizes = amplitude * np.random.default_rng([seed, 1]).lognormal(0, size_spread, len(centres))
    for centre, size in zip(centres, sizes, strict=True):
        at = np.arange(round(100 * (centre - seconds / 2)), round(100 * (centre + seconds / 2)))
        lag = at / 100 - centre
        wave = np.cos(2 * np.pi * (frequency * lag + random.random()))
        data[at] += size * np.cos(np.pi * lag / seconds) ** 2 * wave
    return data, centres
