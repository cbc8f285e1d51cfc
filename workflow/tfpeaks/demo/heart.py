"""A simulated heart, as a mastoid reference picks it up."""

from collections.abc import Callable

import numpy as np

from tfpeaks.core.arrays import Floats

BREATH_SECONDS = 4.1  # the period of breathing
REACH = (-0.3, 0.55)  # seconds around a beat that its shape may fill
# The P, Q, R, S and T waves as Gaussians: centre and SD in seconds, and height.
WAVES = [
    (-0.15, 0.02, 0.07),
    (-0.03, 0.01, -0.06),
    (0, 0.011, 0.84),
    (0.026, 0.01, -0.22),
    (0.24, 0.04, 0.13),
]


def usual_shape(lags: Floats) -> Floats:
    """Return a beat of about 1 from peak to peak, at `lags` seconds from its spike."""
    return np.sum([h * np.exp(-(((lags - at) / sd) ** 2) / 2) for at, sd, h in WAVES], axis=0)


def beat_times(
    seconds: float, rate: float | Callable[[float], float], draws: np.random.Generator
) -> Floats:
    """Return the times of heartbeats in seconds, with intervals that follow the breath.

    `rate` is in beats a minute: a number, or a function of the time.
    """
    times = [draws.uniform(0.3, 1)]
    while times[-1] < seconds:
        now = times[-1]
        period = 60 / (rate(now) if callable(rate) else rate)
        breathing = 0.04 * np.sin(2 * np.pi * now / BREATH_SECONDS)
        times.append(now + period * (1 + breathing + 0.015 * draws.normal()))
    return np.array(times[:-1])


def heartbeats(
    times: Floats, samples: int, sfreq: float, shape: Callable[[Floats], Floats] = usual_shape
) -> Floats:
    """Return so many samples with `shape` at each of `times`. Its size follows the breath."""
    offsets = np.arange(round(REACH[0] * sfreq), round(REACH[1] * sfreq))
    places = np.rint(times * sfreq).astype(int)[:, None] + offsets
    sizes = 1 + 0.12 * np.sin(2 * np.pi * times / BREATH_SECONDS + 1)
    values = sizes[:, None] * shape(places / sfreq - times[:, None])
    inside = (places >= 0) & (places < samples)
    return np.bincount(places[inside], values[inside], samples).astype(np.float64)
