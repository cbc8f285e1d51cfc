"""Choose a plausible sequence of heartbeats from among many candidates."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import kernel
from tfpeaks.methods.cleaning.periods import PERIODS, periods_in

REFRACTORY = 0.25  # seconds; no two beats are closer
# The table of `interval_densities`, which is over the ratio of interval to period:
LONGEST_RATIO = 2.3  # the ratio at which the table ends
RATIO_STEPS = 200  # entries for each unit of the ratio
IRREGULAR = 0.05  # the share of the intervals that may be of any length
SKIPPED = 0.02  # the share that are doubled, because a beat was missed
RESUMING = 1e-4  # per second: the density of a first beat after a pause of any length
SPREADS = (0.01, 0.25)  # the least and the most, of log intervals
FIRST_SPREAD = 0.05  # assumed until there are beats to measure it from
NEIGHBOURS = 21  # intervals whose median is the local period
NEGLIGIBLE = 1e-3  # of the largest mass among the candidates before
NO_BEAT = -1  # in place of a candidate's index


class Rhythm(NamedTuple):
    """What is expected of the intervals between beats."""

    times: Floats  # seconds
    periods: Floats  # the usual interval at each of those times
    spread: float  # the scale of log(interval / period)


def rhythm_of_bumps(bumps: Floats, sfreq: float) -> Rhythm:
    """Return the rhythm of a signal that has a bump at every beat."""
    halved = bumps[:-1:2] + bumps[1::2]
    return Rhythm(*periods_in(halved, sfreq / 2), FIRST_SPREAD)


def rhythm_of_beats(times: Floats) -> Rhythm:
    """Return the local median interval of at least two beats, and the scatter around it."""
    intervals = np.diff(times)
    periods = np.clip(median_filter(intervals, NEIGHBOURS, mode="mirror"), *PERIODS)
    quartile_of_t = 0.765  # of Student's t with 3 degrees of freedom
    spread = np.median(np.abs(np.log(intervals / periods))) / quartile_of_t
    return Rhythm(times[1:], periods, float(np.clip(spread, *SPREADS)))


def interval_densities(spread: float) -> Floats:
    """Return the prior density of interval over period, in steps of 1 / RATIO_STEPS."""
    ratios = (np.arange(round(LONGEST_RATIO * RATIO_STEPS)) + 0.5) / RATIO_STEPS

    def around(centre: float) -> Floats:
        """Return the density of the ratios if their logarithm has Student's t with 3 df."""
        t = np.log(ratios / centre) / spread
        return 6 * np.sqrt(3) / np.pi / (3 + t**2) ** 2 / (spread * ratios)

    regular = 1 - IRREGULAR - SKIPPED
    return regular * around(1) + SKIPPED * around(2) + IRREGULAR / LONGEST_RATIO


def draw_sequence(
    times: Floats, weights: Floats, rhythm: Rhythm, random: np.random.Generator
) -> Integers:
    """Return the indices of one sequence of beats, drawn from the posterior over all sequences.

    Candidates lie at the rising `times`. Each one's weight is its likelihood ratio of a beat to
    none, times the seconds over which that ratio holds.
    """
    periods = np.interp(times, rhythm.times, rhythm.periods)
    densities = interval_densities(rhythm.spread)
    return _draw(times, weights, periods, densities, random.random((len(times), 2)))


@kernel
def _draw(
    times: Floats, weights: Floats, periods: Floats, densities: Floats, uniforms: Floats
) -> Integers:
    """Return the indices of the beats, by a forward algorithm that draws on the way.

    Each candidate draws the beat before it. A candidate's mass is the summed probability of all
    sequences that end with it. Candidates whose mass is negligible are dropped, and the arrays
    `kept...` hold the others. Sequences that ended longer ago than the table of intervals reaches
    are pooled in `ended`, and `last_ended` is the last beat of a sequence drawn from that pool.
    Following `before` back from the last beat of all gives the sequence.
    """
    count = len(times)
    kept = np.empty(count, dtype=np.int64)
    kept_times = np.empty(count)
    kept_mass = np.empty(count)
    before = np.full(count, NO_BEAT)
    shares = np.empty(count)
    ended = 1.0
    last_ended = NO_BEAT
    oldest, newest, size = 0, 0, 0  # kept[oldest:newest] can come before the present candidate
    for j in range(count + 1):
        horizon = times[j] - LONGEST_RATIO * periods[j] if j < count else np.inf
        while oldest < size and kept_times[oldest] <= horizon:
            ended += kept_mass[oldest]
            if uniforms[kept[oldest], 0] * ended < kept_mass[oldest]:
                last_ended = kept[oldest]
            oldest += 1
        if j == count:
            break
        while newest < size and kept_times[newest] <= times[j] - REFRACTORY:
            newest += 1

        total = ended * RESUMING * periods[j]
        largest_mass = 0.0
        steps_per_second = RATIO_STEPS / periods[j]
        for i in range(oldest, newest):
            step = min(int((times[j] - kept_times[i]) * steps_per_second), len(densities) - 1)
            shares[i] = kept_mass[i] * densities[step]
            total += shares[i]
            largest_mass = max(largest_mass, kept_mass[i])
        mass = weights[j] * total / periods[j]
        if mass < NEGLIGIBLE * largest_mass:
            continue
        kept[size], kept_times[size], kept_mass[size] = j, times[j], mass
        size += 1

        # Draw the beat before: a kept candidate by its share of the total, or else the pool's.
        before[j] = last_ended
        remaining = uniforms[j, 1] * total
        for i in range(newest - 1, oldest - 1, -1):
            remaining -= shares[i]
            if remaining < 0:
                before[j] = kept[i]
                break

        if mass > 1e100:  # only ratios matter, so all that is still needed is scaled down
            ended *= 1e-100
            for i in range(oldest, size):
                kept_mass[i] *= 1e-100

    # `kept` is no longer needed, and is filled with the sequence from its end backwards.
    first = count
    while last_ended != NO_BEAT:
        first -= 1
        kept[first] = last_ended
        last_ended = before[last_ended]
    return kept[first:].copy()
