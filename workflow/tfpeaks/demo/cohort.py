"""The demo's simulated sleepers: one real difference between the groups, and one in slope alone."""

import zlib
from dataclasses import replace

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.demo.simulate import Night, Rhythm, coloured_noise, simulate_night

MINUTES, RATE = 45, 100
PATIENTS_FAST_SPINDLES = 0.4  # of the controls' rate
EXPONENTS = {"control": 1.3, "patient": 2.3}  # of the background, about
KNEE = 2.5  # Hz; so high that the slope leaves SO-power alone
AROUSALS, MOVEMENTS = 4, 2  # in an average night


def demo_night(subject: str, night: str) -> Night:
    """Each subject has rhythms, a slope and an amplitude of their own, which vary by night too."""
    traits = np.random.default_rng(zlib.crc32(subject.encode()))
    draws = np.random.default_rng(seed := zlib.crc32(f"{subject} {night}".encode()))
    is_patient = "patient" in subject
    fast = traits.uniform(0.9, 1.1) * (PATIENTS_FAST_SPINDLES if is_patient else 1)
    slow = traits.uniform(0.8, 1.2)
    rhythms = [
        Rhythm(
            traits.uniform(13.8, 14.2),
            0.0,
            {"N1": 2 * fast, "N2": 11 * fast, "N3": 8 * fast},
            phase_sd=1.35,
        ),
        Rhythm(traits.uniform(8.6, 9.4), np.pi, {"N2": 4 * slow, "N3": 10 * slow}, amplitude=16),
    ]
    exponent = EXPONENTS["patient" if is_patient else "control"]
    exponent += traits.uniform(-0.15, 0.15) + draws.uniform(-0.08, 0.08)
    sleep = simulate_night(rhythms, MINUTES, RATE, seed, exponent, KNEE)
    data = sleep.data.copy()
    for disturbance, count in [(_arousal, AROUSALS), (_movement, MOVEMENTS)]:
        for _ in range(1 + draws.poisson(count - 1)):
            added = disturbance(draws)
            start = draws.integers(len(data) - len(added))
            data[start : start + len(added)] += added
    gain = traits.uniform(0.7, 1.3) * draws.uniform(0.9, 1.1)
    return replace(sleep, data=gain * data)


def _arousal(draws: np.random.Generator) -> Floats:
    """Alpha and muscle activity."""
    seconds = int(draws.integers(4, 12))
    times = np.arange(seconds * RATE) / RATE
    alpha = draws.uniform(6, 12) * np.sin(2 * np.pi * draws.uniform(9, 10.5) * times)
    muscle = draws.uniform(0.5, 1.5) * coloured_noise(len(times), seconds, -1.0, draws)
    return (alpha + muscle) * np.sin(np.pi * times / seconds) ** 0.5


def _movement(draws: np.random.Generator) -> Floats:
    seconds = int(draws.integers(2, 7))
    noise = coloured_noise(seconds * RATE, seconds, 1.2, draws)
    return draws.uniform(100, 160) * noise / noise.std() * np.hanning(len(noise))
