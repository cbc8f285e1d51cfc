"""A night's mean spectrum in each stage, and what its spectra say about the recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.fft

from tfpeaks.core.arrays import Floats, Integers, Mask, counts_in
from tfpeaks.core.hypnogram import Hypnogram, in_stages
from tfpeaks.core.stages import ALL_SLEEP, SLEEP, STAGE_SETS
from tfpeaks.core.trace import Trace
from tfpeaks.methods.sleep.periods import Periods
from tfpeaks.methods.spectral.amplifier import Amplifier, examine
from tfpeaks.methods.spectral.aperiodic import REFERENCE, fit_floor
from tfpeaks.methods.spectral.background import (
    NARROWEST,
    Background,
    centred_windows,
    local_background,
)
from tfpeaks.methods.spectral.tapers import slepian_tapers

WINDOW = 8.0  # seconds
STEP = 4.0  # seconds from one window to the next
# Fewer tapers than the bandwidth allows: the last one would leak the slow oscillation upwards.
TIME_BANDWIDTH, TAPERS = 2.0, 2
FREQUENCIES = np.arange(45 * WINDOW + 1) / WINDOW  # 0 to 45 Hz
PARTS = tuple(STAGE_SETS)  # of the night, each of which has a spectrum
APERIODIC = (2.0, 25.0)  # Hz over which the aperiodic line is fitted
FEWEST_EXAMINED, MOST_EXAMINED = 12, 2000  # windows from which the amplifier is judged
WINDOWS_AT_ONCE = 128


class MeanSpectra(NamedTuple):
    """The mean spectrum of each of PARTS, and its aperiodic fit."""

    power: Floats  # [part, frequency] in µV²/Hz, over PARTS and FREQUENCIES
    minutes: Floats  # by part, that its windows cover
    exponent: Floats  # by part: the aperiodic power is 10 ** offset / f ** exponent
    offset: Floats


@dataclass(frozen=True)
class Spectra:
    """A night's mean spectra, those of its periods, and its local background."""

    means: MeanSpectra
    by_period: dict[str, MeanSpectra]
    background: Background


def night_spectra(
    trace: Trace, artifacts: Mask, hypnogram: Hypnogram | None, periods: Periods | None = None
) -> Spectra:
    """Return the mean spectrum of the clean 8 s windows in all sleep and in each stage.

    A part without a window is NaN. Without a hypnogram, all clean time counts as sleep, and the
    stages are NaN. A period has the windows that lie wholly inside it.
    """
    background = night_background(trace, artifacts, hypnogram)
    starts = _clean_windows(trace, artifacts)
    in_part = np.zeros((len(PARTS), len(starts)), dtype=bool)  # [part, window]
    for part, name in enumerate(PARTS if hypnogram else [ALL_SLEEP]):
        in_part[part] = _inside(trace, starts, in_stages(trace, hypnogram, STAGE_SETS[name]))
    is_used = in_part.any(axis=0)
    starts, in_part = starts[is_used], in_part[:, is_used]

    periods = periods or {}
    edges = trace.first_sample_from(
        np.reshape([(trace.start, trace.stop), *periods.values()], (-1, 2))
    )
    in_span = (starts >= edges[:, :1]) & (starts + _size(trace) <= edges[:, 1:])  # the night first
    members = (in_span[:, None] & in_part).reshape(len(edges) * len(PARTS), len(starts))
    power = _mean_spectra(trace, starts, members)
    # Windows overlap, so each adds only the samples since the window before, up to its length.
    covered = [
        np.minimum(np.diff(starts[row], prepend=-np.inf), _size(trace)).sum() for row in members
    ]
    minutes = np.array(covered) / trace.sfreq / 60
    columns = power, minutes, *_aperiodic(power, background.amplifier)
    night, *others = map(MeanSpectra, *(np.split(column, len(edges)) for column in columns))
    return Spectra(night, dict(zip(periods, others, strict=True)), background)


def _mean_spectra(trace: Trace, starts: Integers, members: Mask) -> Floats:
    """Return [set, frequency]: the mean spectrum of each set of windows in `members` [set, window].

    Neighbouring windows mostly belong to the same sets, so each such run is summed only once.
    """
    sums = np.zeros((len(members), _size(trace) // 2 + 1))
    tapers = slepian_tapers(_size(trace), TIME_BANDWIDTH, TAPERS)
    for block, power in _spectra(trace, starts, tapers):
        of_block = members[:, block]
        run_starts = np.flatnonzero(np.append(True, np.diff(of_block, axis=1).any(axis=0)))
        for first, run in zip(run_starts, np.split(power, run_starts[1:]), strict=True):
            sums[of_block[:, first]] += run.sum(axis=0, dtype=np.float64)
    counts = members.sum(axis=1, keepdims=True)
    return np.array([_on_axis(trace, mean) for mean in sums / np.where(counts, counts, np.nan)])


def night_background(trace: Trace, artifacts: Mask, hypnogram: Hypnogram | None) -> Background:
    """Return the night's local background, allowing for the lines and filters that it shows.

    The amplifier is judged in clean sleep or, if there is too little of that, in all clean time.
    """
    amplifier = Amplifier()
    starts = _clean_windows(trace, artifacts)
    asleep = starts[_inside(trace, starts, in_stages(trace, hypnogram, SLEEP))]
    starts = asleep if len(asleep) >= FEWEST_EXAMINED else starts
    if len(starts) >= FEWEST_EXAMINED:
        hann = np.hanning(_size(trace) + 1)[None, :-1]
        examined = starts[:: 1 + len(starts) // MOST_EXAMINED]
        blocks = _spectra(trace, examined, hann / np.linalg.norm(hann))
        median = _on_axis(trace, np.median(np.vstack([power for _, power in blocks]), axis=0))
        known = median > 0
        if known.sum() > NARROWEST * WINDOW:  # a Hz holds WINDOW frequencies
            amplifier = examine(FREQUENCIES[known], 10 * np.log10(median[known]), len(starts))
    return local_background(trace, artifacts, amplifier)


def _size(trace: Trace) -> int:
    """Return the number of samples in a window."""
    return round(WINDOW * trace.sfreq)


def _inside(trace: Trace, starts: Integers, mask: Mask) -> Mask:
    """Return which of the windows at `starts` lie wholly in `mask`."""
    return counts_in(starts[:, None] + np.array([0, _size(trace)]), ~mask) == 0


def _clean_windows(trace: Trace, artifacts: Mask) -> Integers:
    """Return the first samples of the windows that hold no artifact and no missing sample."""
    starts = np.arange(0, len(trace.data) - _size(trace) + 1, round(STEP * trace.sfreq))
    return starts[_inside(trace, starts, ~artifacts & np.isfinite(trace.data))]


def _spectra(trace: Trace, starts: Integers, tapers: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield each block's slice of `starts`, and its power [window, frequency] in µV²/Hz."""
    scaled = (tapers * np.sqrt(2 / trace.sfreq / len(tapers))).astype(np.float32)
    for first in range(0, len(starts), WINDOWS_AT_ONCE):
        block = slice(first, first + WINDOWS_AT_ONCE)
        windows = centred_windows(trace, starts[block], _size(trace))
        transforms = scipy.fft.rfft(windows[:, None] * scaled)
        yield block, (transforms.real**2 + transforms.imag**2).sum(axis=1)


def _on_axis(trace: Trace, power: Floats) -> Floats:
    """Return a spectrum interpolated to FREQUENCIES; NaN above what the recording carries."""
    values = np.interp(FREQUENCIES, np.arange(len(power)) * trace.sfreq / _size(trace), power)
    return np.where(trace.top_frequency + 1e-6 >= FREQUENCIES, values, np.nan)


def _aperiodic(power: Floats, amplifier: Amplifier) -> tuple[Floats, Floats]:
    """Return the exponent and the offset of the power law under each of the spectra `power`."""
    low, high = APERIODIC
    if amplifier.high_pass:
        low = max(low, 1.5 * amplifier.high_pass)
    used = (low <= FREQUENCIES) & (high >= FREQUENCIES)
    used &= amplifier.passes(FREQUENCIES, FREQUENCIES, 1.0)
    if used.sum() < NARROWEST * WINDOW:
        return np.full(len(power), np.nan), np.full(len(power), np.nan)
    levels = 10 * np.log10(np.where(power[:, used] > 0, power[:, used], np.nan))
    restored = levels + amplifier.loss(FREQUENCIES[used])
    level, slope = fit_floor(restored, FREQUENCIES[used], 1).T / 10  # from dB to log10
    return -slope, level - slope * np.log10(REFERENCE)
