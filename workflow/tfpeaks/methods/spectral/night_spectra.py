"""A night's mean spectrum in each stage, and what its spectra say about the recording."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.fft

from tfpeaks.core.arrays import Floats, Integers, Mask, counts_in
from tfpeaks.core.hypnogram import Hypnogram, in_stages
from tfpeaks.core.stages import ALL_SLEEP, SCORED, SLEEP
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.amplifier import Amplifier, examine
from tfpeaks.methods.spectral.aperiodic import REFERENCE, fit_floor
from tfpeaks.methods.spectral.background import (
    NARROWEST,
    Background,
    centred_windows,
    local_background,
)
from tfpeaks.methods.spectral.tapers import slepian_tapers

WINDOW, STEP = 8.0, 4.0  # seconds
# Fewer tapers than the bandwidth allows: the last one would leak the slow oscillation upwards.
TIME_BANDWIDTH, TAPERS = 2.0, 2
FREQUENCIES = np.arange(45 * WINDOW + 1) / WINDOW
PARTS = (ALL_SLEEP, *SCORED)
APERIODIC = (2.0, 25.0)  # Hz
FEWEST_EXAMINED, MOST_EXAMINED = 12, 2000  # windows
WINDOWS_AT_ONCE = 128


@dataclass(frozen=True)
class Spectra:
    power: Floats  # [part, frequency] in µV²/Hz, over PARTS and FREQUENCIES
    minutes: Floats  # by part, that its windows cover
    exponent: Floats  # by part: the aperiodic power is 10 ** offset / f ** exponent
    offset: Floats
    background: Background


def night_spectra(trace: Trace, artifacts: Mask, hypnogram: Hypnogram | None) -> Spectra:
    background = night_background(trace, artifacts, hypnogram)
    starts = _clean_windows(trace, artifacts)
    stages = [SLEEP, *((stage,) for stage in SCORED if hypnogram)]
    members = np.zeros((len(PARTS), len(starts)), dtype=bool)
    members[: len(stages)] = [
        _inside(trace, starts, in_stages(trace, hypnogram, s)) for s in stages
    ]
    starts, members = starts[members.any(axis=0)], members[:, members.any(axis=0)]

    sums = np.zeros((len(PARTS), _size(trace) // 2 + 1))
    tapers = slepian_tapers(_size(trace), TIME_BANDWIDTH, TAPERS)
    for block, power in _spectra(trace, starts, tapers):
        sums += [power[own].sum(axis=0, dtype=np.float64) for own in members[:, block]]
    counts = members.sum(axis=1, keepdims=True)
    power = np.array([_on_axis(trace, mean) for mean in sums / np.where(counts, counts, np.nan)])
    covered = [
        np.minimum(np.diff(starts[own], prepend=-np.inf), _size(trace)).sum() for own in members
    ]
    minutes = np.array(covered) / trace.sfreq / 60
    return Spectra(power, minutes, *_aperiodic(power, background.amplifier), background)


def night_background(trace: Trace, artifacts: Mask, hypnogram: Hypnogram | None) -> Background:
    """The amplifier is judged in clean sleep; where there is too little, in all clean time."""
    starts, amplifier = _clean_windows(trace, artifacts), Amplifier()
    asleep = starts[_inside(trace, starts, in_stages(trace, hypnogram, SLEEP))]
    starts = asleep if len(asleep) >= FEWEST_EXAMINED else starts
    if len(starts) >= FEWEST_EXAMINED:
        hann = np.hanning(_size(trace) + 1)[None, :-1]
        blocks = _spectra(
            trace, starts[:: 1 + len(starts) // MOST_EXAMINED], hann / np.linalg.norm(hann)
        )
        median = _on_axis(trace, np.median(np.vstack([power for _, power in blocks]), axis=0))
        if (known := median > 0).sum() > NARROWEST * WINDOW:
            amplifier = examine(FREQUENCIES[known], 10 * np.log10(median[known]), len(starts))
    return local_background(trace, artifacts, amplifier)


def _size(trace: Trace) -> int:
    return round(WINDOW * trace.sfreq)


def _inside(trace: Trace, starts: Integers, mask: Mask) -> Mask:
    return counts_in(starts[:, None] + np.array([0, _size(trace)]), ~mask) == 0


def _clean_windows(trace: Trace, artifacts: Mask) -> Integers:
    starts = np.arange(0, len(trace.data) - _size(trace) + 1, round(STEP * trace.sfreq))
    return starts[_inside(trace, starts, ~artifacts & np.isfinite(trace.data))]


def _spectra(trace: Trace, starts: Integers, tapers: Floats) -> Iterator[tuple[slice, Floats]]:
    scaled = (tapers * np.sqrt(2 / trace.sfreq / len(tapers))).astype(np.float32)
    for first in range(0, len(starts), WINDOWS_AT_ONCE):
        block = slice(first, first + WINDOWS_AT_ONCE)
        transforms = scipy.fft.rfft(
            centred_windows(trace, starts[block], _size(trace))[:, None] * scaled
        )
        yield block, (transforms.real**2 + transforms.imag**2).sum(axis=1)


def _on_axis(trace: Trace, power: Floats) -> Floats:
    """One axis for all rates. It is missing above what the recording carries."""
    values = np.interp(FREQUENCIES, np.arange(len(power)) * trace.sfreq / _size(trace), power)
    return np.where(trace.top_frequency + 1e-6 >= FREQUENCIES, values, np.nan)


def _aperiodic(power: Floats, amplifier: Amplifier) -> tuple[Floats, Floats]:
    used = (max(APERIODIC[0], 1.5 * (amplifier.high_pass or 0)) <= FREQUENCIES) & (
        APERIODIC[1] >= FREQUENCIES
    )
    used &= amplifier.passes(FREQUENCIES, FREQUENCIES, 1.0)
    if used.sum() < NARROWEST * WINDOW:
        return np.full(len(power), np.nan), np.full(len(power), np.nan)
    levels = 10 * np.log10(np.where(power[:, used] > 0, power[:, used], np.nan))
    level, slope = (
        fit_floor(levels + amplifier.loss(FREQUENCIES[used]), FREQUENCIES[used], 1).T / 10
    )
    return -slope, level - slope * np.log10(REFERENCE)
