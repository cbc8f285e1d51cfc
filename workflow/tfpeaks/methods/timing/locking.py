"""How many peaks or events follow some onsets at a lag, and how many would by chance.

For one onset and one range of lags, the *exposure* is the counted time there. The expected count
is that exposure times the rate in the counted time within 30 s of the onset. Both the observed and
the expected count are summed over the onsets, and their ratio is 1 when nothing is locked.

The rate must be a local one. Tones are played in deep sleep, and slow waves and spindles both
follow the stage, which a whole night's rate would take for locking.
"""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.methods.slow_oscillation.histograms import Bins
from tfpeaks.methods.timing.options import SURROUNDING

FEWEST_EXPECTED = 1.0  # events, for a ratio
REGULAR_JITTER = 0.15  # seconds within which two intervals between onsets count as equal


class Counts(NamedTuple):
    """Pairs of an onset and an event, by range of lags."""

    observed: Floats
    expected: Floats


class Response(NamedTuple):
    """What happens in one range of lags. A value that has too little behind it is NaN."""

    onsets: int  # those with any counted time at these lags
    pairs: int  # of an onset and an event
    rate_ratio: float
    events: int  # in all counted time
    share: float  # of those events, that lie at these lags from any onset
    share_by_chance: float


class Locking:
    """Some onsets, and the time in which events are counted around them.

    With `blind`, so many seconds to each side of an onset are left out of its local rate. That is
    for onsets that are the events themselves, since one burst hides another that is too near.
    """

    def __init__(self, onsets: Floats, counted: TimeSet, blind: float = 0.0) -> None:
        self._onsets = np.sort(onsets)
        self._counted = counted
        self._blind = blind
        self._surrounding_seconds = self._seconds(-SURROUNDING, SURROUNDING)
        self._surrounding_seconds -= self._seconds(-blind, blind)

    def _seconds(self, first_lag: float, last_lag: float) -> Floats:
        return self._counted.seconds_between(self._onsets + first_lag, self._onsets + last_lag)

    def _events(self, times: Floats, first_lag: float, last_lag: float) -> Integers:
        before_last = times.searchsorted(self._onsets + last_lag)
        return before_last - times.searchsorted(self._onsets + first_lag)

    def _counted_events(self, times: Floats) -> Floats:
        return np.sort(times[self._counted.contains(times)])

    def _local_rates(self, times: Floats) -> Floats:
        """Return the events a second around each onset; 0 where no time is counted there."""
        events = self._events(times, -SURROUNDING, SURROUNDING)
        events -= self._events(times, -self._blind, self._blind)
        return events / np.where(self._surrounding_seconds > 0, self._surrounding_seconds, np.inf)

    def exposure(self, lags: Bins) -> Floats:
        """Return the counted seconds in each bin of lags, as [onset, bin]."""
        onsets = self._onsets[:, None]
        return self._counted.seconds_between(onsets + lags.lower, onsets + lags.upper)

    def counts(self, times: Floats, lags: Bins, exposure: Floats) -> Counts:
        """Return the counts of events at these `times` in each bin, given the bins' `exposure`."""
        times = self._counted_events(times)
        # Every pair within reach of the bins: each onset with a run of neighbouring events.
        first = times.searchsorted(self._onsets + lags.lower.min())
        sizes = times.searchsorted(self._onsets + lags.upper.max(), side="right") - first
        place_in_run = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        pair_lags = times[np.repeat(first, sizes) + place_in_run] - np.repeat(self._onsets, sizes)
        expected = np.einsum("o,ob->b", self._local_rates(times), exposure)
        return Counts(lags.tally(pair_lags).astype(float), expected)

    def response(self, times: Floats, window: tuple[float, float]) -> Response:
        """Return how the events at these `times` fall into one window of lags."""
        times = self._counted_events(times)
        rates = self._local_rates(times)
        exposure = self._seconds(*window)
        pairs = int(self._events(times, *window).sum())
        expected = float((rates * exposure).sum())
        onsets = int(np.count_nonzero(exposure))

        # For a share, no time counts twice: a window begins where the one before it has ended.
        stops = self._onsets + window[1]
        starts = np.maximum(self._onsets + window[0], np.append(-np.inf, stops)[:-1])
        inside = (times.searchsorted(stops) - times.searchsorted(starts)).sum()
        by_chance = (rates * self._counted.seconds_between(starts, stops)).sum()
        events = len(times) or np.nan
        return Response(
            onsets,
            pairs,
            rate_ratio=pairs / expected if expected >= FEWEST_EXPECTED else np.nan,
            events=len(times),
            share=float(inside / events),
            share_by_chance=float(min(by_chance / events, 1)),
        )


def regular_interval(onsets: Floats, longest: float) -> float | None:
    """Return the seconds, up to `longest`, after which half of the onsets are followed by another.

    An event at one lag from such an onset is also at that lag less the interval from the next.
    """
    intervals = np.sort(np.diff(np.unique(onsets)))
    intervals = intervals[intervals <= longest]
    if len(intervals) < 5:
        return None
    equal = intervals.searchsorted(intervals + 2 * REGULAR_JITTER) - np.arange(len(intervals))
    first = int(equal.argmax())
    if 2 * equal[first] < len(onsets) - 1:
        return None
    return float(np.median(intervals[first : first + equal[first]]))
