"""Sets of time, held as spans: far quicker to measure and to intersect than masks of samples."""

import numpy as np
from numpy.typing import ArrayLike

from tfpeaks.core.arrays import Floats, Mask

CHANCE_SHIFTS = (-17, -11, -5, 5, 11, 17)  # seconds: beyond an event, but mostly in its stage


class TimeSet:
    """The time inside any of some [start, stop) spans, in seconds. The spans may overlap."""

    def __init__(self, spans: ArrayLike) -> None:
        rows = np.reshape(np.asarray(spans, dtype=float), (-1, 2))
        rows = rows[rows[:, 1] > rows[:, 0]]
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if len(rows):
            reached = np.maximum.accumulate(rows[:, 1])
            is_apart = rows[1:, 0] > reached[:-1]
            starts, stops = rows[np.append(True, is_apart), 0], reached[np.append(is_apart, True)]
            rows = np.column_stack([starts, stops])
        self.spans: Floats = rows  # in order, and apart from each other

    @property
    def seconds(self) -> float:
        """The length of all spans together."""
        return float(np.diff(self.spans).sum())

    def contains(self, times: Floats) -> Mask:
        """Return which times lie in the set."""
        edges_passed = self.spans.ravel().searchsorted(times, side="right")
        return edges_passed % 2 == 1

    def seconds_between(self, starts: Floats, stops: Floats) -> Floats:
        """Return the seconds of the set from each start to its stop."""
        if not len(self.spans):
            return np.zeros(np.shape(starts))
        lengths = np.diff(self.spans).ravel()
        at_stops = np.cumsum(lengths)
        edges, elapsed = self.spans.ravel(), np.column_stack([at_stops - lengths, at_stops]).ravel()
        return np.interp(stops, edges, elapsed) - np.interp(starts, edges, elapsed)

    def shrunk(self, seconds: float) -> "TimeSet":
        """Return the set without so many seconds at both ends of every span."""
        return TimeSet(self.spans + np.array([seconds, -seconds]))

    def __and__(self, other: "TimeSet") -> "TimeSet":
        edges = np.union1d(self.spans, other.spans)
        pieces = np.column_stack([edges[:-1], edges[1:]])
        return TimeSet(pieces[self.contains(pieces[:, 0]) & other.contains(pieces[:, 0])])
