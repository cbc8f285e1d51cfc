"""How far two lists of events agree, event by event."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, spans_in

SIGMA = (9.0, 17.0)  # Hz, for events that state no frequency
CHANCE_SHIFTS = (-17, -11, -5, 5, 11, 17)  # seconds: beyond the event, but mostly in its stage
SAME_FREQUENCY = 2.0  # Hz: half the spectrogram's resolution


class Agreement(NamedTuple):
    events: int
    reference_events: int
    matches: int

    def scores(self) -> dict[str, float]:
        def share(part: int, whole: int) -> float:
            return part / whole if whole else np.nan

        return {
            **self._asdict(),
            "precision": share(self.matches, self.events),
            "recall": share(self.matches, self.reference_events),
            "f1": share(2 * self.matches, self.events + self.reference_events),
        }


def centred_in(events: Floats, spans: Floats) -> Mask:
    middles = events.mean(axis=1)
    begun, ended = (np.sort(edges).searchsorted(middles, "right") for edges in spans.T)
    return np.asarray(begun > ended)


def overlapping_pairs(left: Floats, right: Floats) -> tuple[Integers, Integers]:
    order = np.argsort(right[:, 0])
    firsts = np.maximum.accumulate(right[order, 1]).searchsorted(left[:, 0], "left")
    counts = np.maximum(right[order, 0].searchsorted(left[:, 1], "right") - firsts, 0)
    rows = np.repeat(np.arange(len(left)), counts)
    columns = order[firsts[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]]
    touching = right[columns, 1] >= left[rows, 0]
    return rows[touching], columns[touching]


def agreement(events: Floats, reference: Floats, min_overlap: float) -> Agreement:
    """The largest one-to-one match at an intersection over union of at least `min_overlap`."""
    rows, columns = overlapping_pairs(events, reference)
    later = np.maximum(events[rows], reference[columns])
    earlier = np.minimum(events[rows], reference[columns])
    shared, union = earlier[:, 1] - later[:, 0], later[:, 1] - earlier[:, 0]
    close = (shared > 0) & (shared >= min_overlap * union - 1e-9)
    shape = len(events), len(reference)
    graph = csr_array((np.ones(close.sum()), (rows[close], columns[close])), shape=shape)
    return Agreement(*shape, int((maximum_bipartite_matching(graph) >= 0).sum()))


def with_tf_peak_by_chance(events: Columns, peaks: Columns) -> float:
    """How many would coincide with a TF-peak if they lay some seconds earlier or later."""
    moved = (events | {"onset": events["onset"] + shift} for shift in CHANCE_SHIFTS)
    return float(np.mean([with_tf_peak(elsewhere, peaks).sum() for elsewhere in moved]))


def with_tf_peak(events: Columns, peaks: Columns) -> Mask:
    """True where a TF-peak of the event's frequency is centred in it, or spans its middle."""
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
