"""Simulated sleep EEG with a known truth, for the demo and the tests.

A night is defined in continuous time, so one seed gives the same sleep at any sampling rate.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, wrapped
from tfpeaks.core.hypnogram import Hypnogram, stage_at

EPOCH = 30  # seconds
# The stages of one sleep cycle, with their minutes out of 90.
CYCLE = [("W", 2), ("N1", 4), ("N2", 24), ("N3", 22), ("N2", 24), ("N1", 2), ("REM", 12)]
SLOW_AMPLITUDE = {"W": 4.0, "REM": 6.0, "N1": 11.0, "N2": 22.0, "N3": 50.0}  # µV
SLOW_FREQUENCY = 0.8  # Hz
KNEE = 0.5  # Hz below which the noise is flat
CONTROL_RATE = 10  # Hz at which the slow oscillation's phase and amplitude are drawn


class Rhythm(NamedTuple):
    """A kind of burst."""

    frequency: float  # Hz
    phase: float  # rad; of the slow oscillation, at the burst's centre
    per_minute: dict[str, float]  # by stage
    amplitude: float = 14.0  # µV
    seconds: float = 1.3
    frequency_sd: float = 0.3  # Hz, between bursts
    phase_sd: float = 0.7  # rad, between bursts
    size_spread: float = 0.0  # the SD of the logarithm of the amplitude


@dataclass(frozen=True)
class Night:
    """A simulated signal, with its true stages and bursts."""

    data: Floats  # µV
    sfreq: float
    hypnogram: Hypnogram
    bursts: Columns  # time, frequency and so_phase of each


def simulate_night(
    rhythms: list[Rhythm],
    minutes: int,
    sfreq: float,
    seed: int,
    exponent: float = 1.0,
    knee: float = KNEE,
    background_db: float = 0.0,
) -> Night:
    """Return a night of bursts on a slow oscillation whose size follows the stages.

    The background's density falls as 1/f^exponent above `knee` Hz, and is raised by
    `background_db`.
    """
    streams = np.random.default_rng(seed).spawn(5)
    stage_draws, slow_draws, burst_draws, noise_draws, size_draws = streams
    seconds = 60 * minutes
    times = np.arange(round(seconds * sfreq)) / sfreq
    hypnogram = _hypnogram(seconds, stage_draws)

    control_times = np.arange(seconds * CONTROL_RATE + 1) / CONTROL_RATE
    frequency = SLOW_FREQUENCY * (1 + 0.1 * _wander(control_times, 5, slow_draws))
    phase = 2 * np.pi * np.cumsum(frequency) / CONTROL_RATE
    stages = stage_at(hypnogram, np.minimum(control_times, seconds - 1))
    log_amplitude = np.log([SLOW_AMPLITUDE[stage] for stage in stages])
    amplitude = np.exp(
        _smooth(log_amplitude, 240 * CONTROL_RATE) + 0.3 * _wander(control_times, 40, slow_draws)
    )

    noise_gain = 10 ** (background_db / 20)
    data = noise_gain * coloured_noise(len(times), seconds, exponent, noise_draws, knee)
    data += np.interp(times, control_times, amplitude) * np.cos(
        np.interp(times, control_times, phase)
    )
    bursts = []
    for rhythm in rhythms:
        for centre, carrier, at_phase in _bursts(
            rhythm, hypnogram, control_times, phase, burst_draws
        ):
            near = slice(*times.searchsorted(centre + rhythm.seconds * np.array([-0.5, 0.5])))
            lag = times[near] - centre
            wave = np.cos(2 * np.pi * (carrier * lag + burst_draws.random()))
            size = rhythm.amplitude * size_draws.lognormal(0, rhythm.size_spread)
            data[near] += size * np.cos(np.pi * lag / rhythm.seconds) ** 2 * wave
            bursts.append((centre, carrier, at_phase))
    truth = np.array(sorted(bursts)).reshape(-1, 3).T
    return Night(
        data, sfreq, hypnogram, dict(zip(("time", "frequency", "so_phase"), truth, strict=True))
    )


def _hypnogram(seconds: int, draws: np.random.Generator) -> Hypnogram:
    """Return cycles of about 90 minutes, with jittered stages, that fill these seconds."""
    cycles = max(1, round(seconds / 5400))
    stages, shares = zip(*CYCLE * cycles, strict=True)
    ends = np.cumsum(np.array(shares) * draws.uniform(0.8, 1.2, len(shares)))
    edges = np.append(0, np.round(ends / ends[-1] * seconds / EPOCH) * EPOCH)
    return Hypnogram(edges[:-1], np.diff(edges), stages)


def _wander(times: Floats, every: float, draws: np.random.Generator) -> Floats:
    """Return a slow random course, linear between normal draws `every` seconds apart."""
    knots = np.arange(0, times[-1] + every, every)
    return np.interp(times, knots, draws.standard_normal(len(knots)))


def _smooth(values: Floats, size: int) -> Floats:
    """Return the moving average over `size` values, as long as the input."""
    sums = np.cumsum(np.pad(values, (size // 2, size - size // 2), mode="edge"))
    return (sums[size:] - sums[:-size]) / size


def coloured_noise(
    samples: int, seconds: int, exponent: float, draws: np.random.Generator, knee: float = KNEE
) -> Floats:
    """Return so many samples of Gaussian noise, in µV, that span `seconds`.

    The density is 0.8 (10 / f)^exponent µV²/Hz above `knee` Hz, and flat below.
    """
    frequencies = np.arange(samples // 2 + 1) / seconds
    density = 0.8 * (10 / np.maximum(frequencies, knee)) ** exponent  # µV²/Hz
    # Drawn from 0 Hz upwards, so that a higher rate only adds to what a lower one has.
    noise = draws.standard_normal((len(frequencies), 2)) @ np.array([1, 1j])
    return np.fft.irfft(noise * np.sqrt(density / seconds) * samples / 2, samples)


def _bursts(
    rhythm: Rhythm,
    hypnogram: Hypnogram,
    control_times: Floats,
    phase: Floats,
    draws: np.random.Generator,
) -> list[tuple[float, float, float]]:
    """Return each burst's centre in seconds, frequency in Hz and SO-phase in radians.

    Every third slow wave may carry a burst, so that two bursts of one rhythm do not run together. A
    rhythm that is too frequent for that may use every second wave.
    """
    every = 3 if max(rhythm.per_minute.values(), default=0) <= 60 * SLOW_FREQUENCY / 3 else 2
    waves = np.arange(3, phase[-1] // (2 * np.pi) - 3, every)
    phases = 2 * np.pi * waves + draws.normal(rhythm.phase, rhythm.phase_sd, len(waves))
    centres = np.interp(phases, phase, control_times)
    rates = np.array([rhythm.per_minute.get(stage, 0) for stage in stage_at(hypnogram, centres)])
    chosen = draws.random(len(waves)) < rates / (60 * SLOW_FREQUENCY / every)
    carriers = draws.normal(rhythm.frequency, rhythm.frequency_sd, len(waves))
    return list(zip(centres[chosen], carriers[chosen], wrapped(phases[chosen]), strict=True))


def write_edf(path: Path, night: Night, label: str) -> None:
    """Write the night's signal as an EDF file with one channel, whose range is ±1000 µV."""
    from edfio import Edf, EdfSignal

    signal = EdfSignal(
        night.data.astype(float),
        night.sfreq,
        label=label,
        physical_dimension="uV",
        physical_range=(-1000, 1000),
    )
    Edf([signal]).write(path)
