"""How far two lists of events agree, event by event."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, spans_in
from tfpeaks.core.time_sets import CHANCE_SHIFTS

SIGMA = (9.0, 17.0)  # Hz, for events that state no frequency
SAME_FREQUENCY = 2.0  # Hz: half the spectrogram's resolution


class Agreement(NamedTuple):
    """The number of events in two lists, and of the matches between them."""

    events: int
    reference_events: int
    matches: int

    def scores(self) -> dict[str, float]:
        """Return the three counts with precision, recall and F1, which are NaN for 0 / 0."""

        def share(part: int, whole: int) -> float:
            return part / whole if whole else np.nan

        return {
            **self._asdict(),
            "precision": share(self.matches, self.events),
            "recall": share(self.matches, self.reference_events),
            "f1": share(2 * self.matches, self.events + self.reference_events),
        }


def centred_in(events: Floats, spans: Floats) -> Mask:
    """Return which events have their middle in any of `spans`. Both are [start, stop) rows."""
    middles = events.mean(axis=1)
    spans_begun = np.sort(spans[:, 0]).searchsorted(middles, "right")
    spans_ended = np.sort(spans[:, 1]).searchsorted(middles, "right")
    return np.asarray(spans_begun > spans_ended)


def overlapping_pairs(left: Floats, right: Floats) -> tuple[Integers, Integers]:
    """Return the indices into `left` and into `right` of all pairs that overlap or touch.

    Both hold [start, stop) rows, in any order.
    """
    # In order of start, the candidates for a left span are one range of the right spans: from the
    # first that reaches its start to the last that starts by its stop.
    order = np.argsort(right[:, 0])
    firsts = np.maximum.accumulate(right[order, 1]).searchsorted(left[:, 0], "left")
    counts = np.maximum(right[order, 0].searchsorted(left[:, 1], "right") - firsts, 0)
    rows = np.repeat(np.arange(len(left)), counts)
    range_starts = np.cumsum(counts) - counts  # where each left span's candidates begin in `rows`
    columns = order[firsts[rows] + np.arange(len(rows)) - range_starts[rows]]
    touching = right[columns, 1] >= left[rows, 0]
    return rows[touching], columns[touching]


def agreement(events: Floats, reference: Floats, min_overlap: float) -> Agreement:
    """Return the counts of the largest one-to-one match between two lists of [start, stop) rows.

    Two events can match if their intersection over their union is at least `min_overlap`.
    """
    rows, columns = overlapping_pairs(events, reference)
    later = np.maximum(events[rows], reference[columns])
    earlier = np.minimum(events[rows], reference[columns])
    shared = earlier[:, 1] - later[:, 0]
    union = later[:, 1] - earlier[:, 0]
    close = (shared > 0) & (shared >= min_overlap * union - 1e-9)
    shape = len(events), len(reference)
    graph = csr_array((np.ones(close.sum()), (rows[close], columns[close])), shape=shape)
    matches = int((maximum_bipartite_matching(graph) >= 0).sum())
    return Agreement(len(events), len(reference), matches)


def with_tf_peak_by_chance(events: Columns, peaks: Columns) -> float:
    """Return the mean number of events that have a TF-peak when moved by CHANCE_SHIFTS."""
    moved = (events | {"onset": events["onset"] + shift} for shift in CHANCE_SHIFTS)
    return float(np.mean([with_tf_peak(shifted, peaks).sum() for shifted in moved]))


def with_tf_peak(events: Columns, peaks: Columns) -> Mask:
    """Return for each event whether a TF-peak of its frequency coincides with it.

    The peak must be centred in the event, or span the event's middle.
    """
    spans = spans_in(events)
    rows, columns = overlapping_pairs(
        spans, np.column_stack([peaks["time_min"], peaks["time_max"]])
    )
    time, frequency = peaks["time"][columns], peaks["frequency"][columns]
    middle = spans[rows].mean(axis=1)
    centred = (spans[rows, 0] <= time) & (time <= spans[rows, 1])
    spanning = (peaks["time_min"][columns] <= middle) & (middle <= peaks["time_max"][columns])
    if "frequency" in events:
        alike = np.abs(frequency - events["frequency"][rows]) <= SAME_FREQUENCY
    else:
        alike = (SIGMA[0] <= frequency) & (frequency <= SIGMA[1])
    return np.isin(np.arange(len(spans)), rows[(centred | spanning) & alike])
