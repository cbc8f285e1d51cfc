"""Simulated sleepers who differ as real ones do, with spindles of all sizes.

The spreads are those of real recordings. The rate of clear fast spindles has an SD of about half
its mean between people, their frequency runs from 13.1 to 14.9 Hz, and their `snr` has quartiles
near 7.4, 9.3 and 11.9 dB.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfpeaks.demo.heart import beat_times, heartbeats
from tfpeaks.demo.simulate import Night, Rhythm, simulate_night

SPINDLE_MICROVOLTS = 7.0  # the median amplitude of a fast spindle
SIZE_SPREAD = 0.45  # the SD of the logarithm of the amplitude, between one person's bursts
# Between people, each as the SD of the logarithm.
RATE_SPREAD = 0.42  # of the bursts a minute
GAIN_SPREAD = 0.2  # of the size of the whole EEG
LENGTH_SPREAD = 0.25  # of a burst's duration
MOST_A_MINUTE = 23.0  # bursts of one rhythm
KNEE = 2.5  # Hz; so high that the slope leaves SO-power alone
WITH_HEARTBEAT = 1 / 3  # of the people


class Person(NamedTuple):
    """The traits of one sleeper."""

    fast_rate: float  # spindles a minute in N2
    fast_frequency: float  # Hz
    slow_rate: float  # bursts a minute in N3
    slow_frequency: float  # Hz
    gain: float  # by which the whole EEG is multiplied
    exponent: float  # of the background
    heart_rate: float  # beats a minute
    heartbeat: float  # µV from peak to peak; 0 for none
    seconds: float  # that a burst lasts
    phase_sd: float  # rad; of the fast spindles around the slow oscillation's peak


def draw_person(draws: np.random.Generator) -> Person:
    """Return a sleeper with traits drawn at random."""
    return Person(
        fast_rate=min(12 * draws.lognormal(0, RATE_SPREAD), MOST_A_MINUTE),
        fast_frequency=np.clip(draws.normal(14.0, 0.45), 13.1, 14.9),
        slow_rate=min(8 * draws.lognormal(0, RATE_SPREAD), MOST_A_MINUTE),
        slow_frequency=draws.uniform(8.4, 9.6),
        gain=draws.lognormal(0, GAIN_SPREAD),
        exponent=draws.normal(2.0, 0.25),
        heart_rate=draws.uniform(50, 80),
        heartbeat=draws.uniform(20, 60) if draws.random() < WITH_HEARTBEAT else 0.0,
        seconds=draws.lognormal(0, LENGTH_SPREAD),
        phase_sd=draws.uniform(0.7, 1.7),
    )


def rhythms_of(person: Person) -> list[Rhythm]:
    """Return fast spindles on the slow oscillation's peak, and a slower rhythm in its trough."""
    fast, slow = person.fast_rate, person.slow_rate
    like_real = {"seconds": person.seconds, "size_spread": SIZE_SPREAD}
    return [
        Rhythm(
            person.fast_frequency,
            0.0,
            {"N1": 0.2 * fast, "N2": fast, "N3": 0.75 * fast},
            SPINDLE_MICROVOLTS,
            phase_sd=person.phase_sd,
            **like_real,
        ),
        Rhythm(
            person.slow_frequency,
            np.pi,
            {"N2": 0.4 * slow, "N3": slow},
            1.5 * SPINDLE_MICROVOLTS,
            **like_real,
        ),
    ]


def night_of(
    person: Person, minutes: int, sfreq: float, seed: int, background_db: float = 0.0
) -> Night:
    """Return one night of a sleeper, with so many dB more background than they usually have."""
    night = simulate_night(
        rhythms_of(person), minutes, sfreq, seed, person.exponent, KNEE, background_db
    )
    times = beat_times(60 * minutes, person.heart_rate, np.random.default_rng(seed))
    heart = person.heartbeat * heartbeats(times, len(night.data), sfreq)
    return replace(night, data=person.gain * night.data + heart)
