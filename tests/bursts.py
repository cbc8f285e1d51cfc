"""Simulated spindles at times of the test's own choosing."""

import numpy as np

from tfpeaks.demo.simulate import coloured_noise


def random_times(rates, seed, dead=0.0):
    """Times without a memory, from a rate a minute for each second; none within `dead` s of another."""
    random = np.random.default_rng(seed)
    seconds = np.repeat(np.arange(len(rates)), random.poisson(np.asarray(rates) / 60))
    kept = [-np.inf]
    for time in np.sort(seconds + random.random(len(seconds))):
        if time - kept[-1] >= dead:
            kept.append(time)
    return np.array(kept[1:])


def drift(seconds, tau, seed):
    """A random course with an SD of 1, which forgets within `tau` seconds."""
    from scipy.signal import lfilter

    kept = np.exp(-1 / tau)
    noise = np.random.default_rng(seed).normal(size=seconds + 5 * tau)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise)[-seconds:]


def background(seconds, seed, sfreq=100):
    return coloured_noise(seconds * sfreq, seconds, 1.5, np.random.default_rng(seed))


def with_spindles(data, times, sfreq=100, amplitude=22.0, frequency=13.5):
    data, lags = data.copy(), np.arange(-0.55 * sfreq, 0.55 * sfreq) / sfreq
    for time in times[(times > 1) & (times < len(data) / sfreq - 1)]:
        first = round((time + lags[0]) * sfreq)
        wave = np.cos(2 * np.pi * frequency * lags + time * 1000)
        data[first : first + len(lags)] += amplitude * np.cos(np.pi * lags / 1.1) ** 2 * wave
    return data
