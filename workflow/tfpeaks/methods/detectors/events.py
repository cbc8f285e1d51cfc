"""The event operations that the recipes share. Events are sorted rows of samples [start, stop)."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, runs_of
from tfpeaks.methods.detectors.options import SpindleOptions
from tfpeaks.methods.detectors.selection import Selection


def merged(events: Integers, gap: float, joinable: Mask | None = None) -> Integers:
    """Return the events with those joined that overlap or lie at most `gap` samples apart.

    With `joinable`, a gap is closed only if that mask is true throughout the gap.
    """
    if len(events) == 0:
        return events
    ends = np.maximum.accumulate(events[:, 1])
    gaps = np.column_stack([ends[:-1], events[1:, 0]])
    apart = gaps[:, 1] - gaps[:, 0] > gap + 1e-9
    if joinable is not None:
        apart |= ~wholly_in(gaps, joinable)
    starts = events[np.append(True, apart), 0]
    stops = ends[np.append(apart, True)]
    return np.column_stack([starts, stops])


def widened(events: Integers, mask: Mask) -> Integers:
    """Return the events, each extended to both sides for as long as `mask` holds."""
    barriers = np.concatenate([[-1], np.flatnonzero(~mask), [len(mask)]])
    starts = barriers[barriers.searchsorted(events[:, 0]) - 1] + 1
    stops = barriers[barriers.searchsorted(events[:, 1])]
    return np.column_stack([starts, stops])


def wholly_in(events: Integers, mask: Mask) -> Mask:
    """Return for each event whether `mask` is true at all its samples, if it has any."""
    outside = runs_of(~mask)
    next_run = outside[:, 1].searchsorted(events[:, 0], "right")  # the first to end after the start
    limits = np.append(outside[:, 0], len(mask))[next_run]
    is_empty = events[:, 1] <= events[:, 0]
    return (events[:, 1] <= limits) | is_empty


def lasting(events: Integers, sfreq: float, shortest: float, longest: float | None) -> Mask:
    """Return which events last from `shortest` to `longest` seconds, both included.

    The lengths are compared in samples, so that rounding cannot decide a tie.
    """
    samples = events[:, 1] - events[:, 0]
    fewest = round(shortest * sfreq, 2)
    most = round((longest or np.inf) * sfreq, 2)
    return (samples >= fewest) & (samples <= most)


def place_of_highest(values: Floats, events: Integers) -> Integers:
    """Return for each event the index at which `values` is highest within the event."""
    return np.array(
        [start + values[start:stop].argmax() for start, stop in events.tolist()], dtype=int
    )


def timed(selection: Selection, events: Integers, **instants: Integers) -> Columns:
    """Return a table of the events' `onset` and `duration`, and of `instants`, in seconds.

    Each of `instants` names a column, and holds one position in samples for each event.
    """
    start, sfreq = selection.trace.start, selection.sfreq
    spans = {"onset": start + events[:, 0] / sfreq, "duration": np.diff(events).ravel() / sfreq}
    return spans | {name: start + samples / sfreq for name, samples in instants.items()}


def spindles(
    events: Integers, strength: Floats, selection: Selection, options: SpindleOptions
) -> Columns:
    """Return the table of spindles that a recipe's candidate `events` give.

    Candidates that touch are joined. Those that break the duration limits or leave the searched
    samples are dropped, and the rest are joined across `min_interval`. A spindle's `peak_time` is
    where `strength`, which is by sample, is highest.
    """
    events = merged(events, 0)
    events = events[lasting(events, selection.sfreq, options.min_duration, options.max_duration)]
    events = events[wholly_in(events, selection.searched)]
    events = merged(events, options.min_interval * selection.sfreq, selection.searched)
    return timed(selection, events, peak_time=place_of_highest(strength, events))


def stretches(mask: Mask, selection: Selection, tolerance: float) -> Integers:
    """Return the runs of `mask`, joined across lapses of up to `tolerance` seconds."""
    return merged(runs_of(mask), tolerance * selection.sfreq)
