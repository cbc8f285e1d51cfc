"""The event operations that the recipes share. Events are sorted rows of samples [start, stop)."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, runs_of
from tfpeaks.methods.detectors.options import SpindleOptions
from tfpeaks.methods.detectors.selection import Selection


def merged(events: Integers, gap: float, joinable: Mask | None = None) -> Integers:
    """Join events that overlap or lie at most `gap` apart, if `joinable` holds for the gap."""
    if len(events) == 0:
        return events
    ends = np.maximum.accumulate(events[:, 1])
    gaps = np.column_stack([ends[:-1], events[1:, 0]])
    apart = gaps[:, 1] - gaps[:, 0] > gap + 1e-9
    if joinable is not None:
        apart |= ~wholly_in(gaps, joinable)
    return np.column_stack([events[np.append(True, apart), 0], ends[np.append(apart, True)]])


def widened(events: Integers, mask: Mask) -> Integers:
    """Extend each event to both sides for as long as `mask` holds."""
    stops = np.concatenate([[-1], np.flatnonzero(~mask), [len(mask)]])
    starts = stops[stops.searchsorted(events[:, 0]) - 1] + 1
    return np.column_stack([starts, stops[stops.searchsorted(events[:, 1])]])


def wholly_in(events: Integers, mask: Mask) -> Mask:
    outside = runs_of(~mask)
    passed = outside[:, 1].searchsorted(events[:, 0], "right")
    following = np.append(outside[:, 0], len(mask))[passed]
    return (events[:, 1] <= following) | (events[:, 1] <= events[:, 0])


def lasting(events: Integers, sfreq: float, shortest: float, longest: float | None) -> Mask:
    """Compared in samples, so that rounding cannot decide a tie."""
    samples = events[:, 1] - events[:, 0]
    fewest, most = round(shortest * sfreq, 2), round((longest or np.inf) * sfreq, 2)
    return (samples >= fewest) & (samples <= most)


def place_of_highest(values: Floats, events: Integers) -> Integers:
    return np.array(
        [start + values[start:stop].argmax() for start, stop in events.tolist()], dtype=int
    )


def timed(selection: Selection, events: Integers, **instants: Integers) -> Columns:
    """The first columns of an event table."""
    start, sfreq = selection.trace.start, selection.sfreq
    spans = {"onset": start + events[:, 0] / sfreq, "duration": np.diff(events).ravel() / sfreq}
    return spans | {name: start + samples / sfreq for name, samples in instants.items()}


def spindles(
    events: Integers, strength: Floats, selection: Selection, options: SpindleOptions
) -> Columns:
    """How every recipe ends: duration limits, the selection's edges, and the minimum interval."""
    events = merged(events, 0)
    events = events[lasting(events, selection.sfreq, options.min_duration, options.max_duration)]
    events = events[wholly_in(events, selection.searched)]
    events = merged(events, options.min_interval * selection.sfreq, selection.searched)
    return timed(selection, events, peak_time=place_of_highest(strength, events))


def stretches(mask: Mask, selection: Selection, tolerance: float) -> Integers:
    """The runs of `mask`, joined across lapses of up to `tolerance` seconds."""
    return merged(runs_of(mask), tolerance * selection.sfreq)
