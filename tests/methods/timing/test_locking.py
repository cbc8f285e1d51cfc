"""Locked rates against a slow obvious version, on chance, and on a planted response."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bursts import random_times
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.methods.timing.histogram import lag_bins
from tfpeaks.methods.timing.locking import Locking, regular_interval

SPANS = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), max_size=6)
TICK = 0.01


def ticks_in(spans, stop):
    ticks = np.arange(TICK / 2, stop, TICK)
    return ticks[[any(a <= tick < b for a, b in spans) for tick in ticks]]


@given(SPANS, SPANS)
def test_a_set_of_time_is_its_seconds(one, other):
    first, second = ({s for a, b in spans for s in range(a, b)} for spans in (one, other))
    both, middles = TimeSet(one) & TimeSet(other), np.arange(60) + 0.5
    assert set(np.flatnonzero(both.contains(middles))) == first & second
    assert TimeSet(one).seconds == len(first)
    assert both.seconds_between(np.array(10), np.array(40)) == len(
        first & second & set(range(10, 40))
    )


@pytest.mark.parametrize("seed", range(5))
def test_counts_and_shares_are_those_of_walking_through_the_onsets(seed):
    random = np.random.default_rng(seed)
    spans = np.sort(random.integers(0, 300, 8)).reshape(-1, 2)
    onsets, times = np.round(random.uniform(0, 300, 60), 2), random.uniform(0, 300, 200)
    ticks = ticks_in(spans, 300)
    counted = np.array([time for time in times if any(a <= time < b for a, b in spans)])

    def within(values, onset, first, last):
        return (values >= onset + first) & (values < onset + last)

    def rate(onset):
        seconds = TICK * within(ticks, onset, -30, 30).sum()
        return within(counted, onset, -30, 30).sum() / seconds if seconds else 0

    def plain(first, last):
        observed = sum(within(counted, onset, first, last).sum() for onset in onsets)
        return observed, sum(rate(o) * TICK * within(ticks, o, first, last).sum() for o in onsets)

    locking, lags = Locking(onsets, TimeSet(spans)), lag_bins(-1, 2)
    found = locking.counts(times, lags, locking.exposure(lags))
    for place in (0, 13, 30):
        expected = plain(lags.lower[place], lags.upper[place])
        assert (found.observed[place], found.expected[place]) == pytest.approx(expected, rel=1e-4)
    response = locking.response(times, (-1, 3))
    assert response.rate_ratio == pytest.approx(np.divide(*plain(-1, 3)))
    assert response.share == np.any([within(counted, o, -1, 3) for o in onsets], axis=0).mean()


def test_without_locking_the_ratio_is_1_and_the_share_that_of_chance_whatever_the_gaps():
    seconds = 400_000
    is_dense = np.arange(seconds) // 1200 % 3 == 0  # twenty minutes of every hour
    times = random_times(np.where(is_dense, 8, 1), seed=0)
    onsets = random_times(np.where(is_dense, 20, 0), seed=1)
    gaps = np.cumsum(np.random.default_rng(2).exponential([10, 40], (8000, 2)).ravel())
    for counted in (TimeSet([0, seconds]), TimeSet(gaps) & TimeSet([0, seconds])):
        response = Locking(onsets, counted).response(times, (-1.2, 1.2))
        assert response.rate_ratio == pytest.approx(1, abs=0.025)
        assert response.share == pytest.approx(response.share_by_chance, rel=0.03)
    whole_night = len(onsets) * 2.4 * len(times) / seconds
    assert (
        Locking(onsets, TimeSet([0, seconds])).response(times, (-1.2, 1.2)).pairs > 2 * whole_night
    )


def test_only_regular_onsets_are_called_so():
    random = np.random.default_rng(0)
    pairs = np.add.outer(np.cumsum(random.uniform(5, 20, 100)), [0, 1.075]).ravel()
    assert regular_interval(pairs, 8) == pytest.approx(1.075)
    assert regular_interval(5.5 * np.arange(100), 8) == 5.5
    assert regular_interval(20.0 * np.arange(100), 8) is None
    assert regular_interval(np.cumsum(random.uniform(4, 6, 100)), 8) is None
