"""The demo's simulated nights, with one real difference and one in background alone.

Patients have fewer fast spindles. Everybody's second night has more background than their first.
"""

import zlib
from dataclasses import replace

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.demo.people import draw_person, night_of
from tfpeaks.demo.simulate import Night, coloured_noise

MINUTES = 20  # of each night
RATE = 100  # Hz
PATIENTS_FAST_SPINDLES = 0.5  # of what their rate would be otherwise
SECOND_NIGHT_DB = (0.0, 5.5)  # the least and the most background that a second night adds
NIGHTLY_GAIN = 0.04  # the SD of the logarithm of the gain, from night to night
AROUSALS, MOVEMENTS = 2, 1  # in an average night


def demo_night(subject: str, night: str) -> Night:
    """Return a night that depends on the two names alone, with some arousals and movements."""
    person = draw_person(np.random.default_rng(zlib.crc32(subject.encode())))
    seed = zlib.crc32(f"{subject} {night}".encode())
    draws = np.random.default_rng(seed)
    person = person._replace(gain=person.gain * draws.lognormal(0, NIGHTLY_GAIN))
    if "patient" in subject:
        person = person._replace(fast_rate=PATIENTS_FAST_SPINDLES * person.fast_rate)
    added_db = draws.uniform(*SECOND_NIGHT_DB) if night == "night2" else 0.0
    sleep = night_of(person, MINUTES, RATE, seed, added_db)
    data = sleep.data.copy()
    for disturbance, count in [(_arousal, AROUSALS), (_movement, MOVEMENTS)]:
        for _ in range(1 + draws.poisson(count - 1)):
            added = disturbance(draws)
            start = draws.integers(len(data) - len(added))
            data[start : start + len(added)] += added
    return replace(sleep, data=data)


def _arousal(draws: np.random.Generator) -> Floats:
    """Return 4 to 11 s of alpha and muscle activity, in µV, that fade in and out."""
    seconds = int(draws.integers(4, 12))
    times = np.arange(seconds * RATE) / RATE
    alpha = draws.uniform(6, 12) * np.sin(2 * np.pi * draws.uniform(9, 10.5) * times)
    muscle = draws.uniform(0.5, 1.5) * coloured_noise(len(times), seconds, -1.0, draws)
    return (alpha + muscle) * np.sin(np.pi * times / seconds) ** 0.5


def _movement(draws: np.random.Generator) -> Floats:
    """Return 2 to 6 s of large, slow noise, in µV, that fades in and out."""
    seconds = int(draws.integers(2, 7))
    noise = coloured_noise(seconds * RATE, seconds, 1.2, draws)
    return draws.uniform(100, 160) * noise / noise.std() * np.hanning(len(noise))
