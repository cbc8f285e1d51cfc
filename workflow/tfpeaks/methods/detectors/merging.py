"""Merge the rows of event tables onto the earliest, within a channel or across channels."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, rows_of
from tfpeaks.methods.detectors.events import wholly_in
from tfpeaks.methods.detectors.selection import Selection


def _earliest_of_each_chain(events: Columns, apart: Mask) -> tuple[Columns, Integers]:
    """Return each chain's first event, lengthened to the chain's end, and each event's chain.

    `apart[i]` says that event i + 1 begins a new chain.
    """
    begins = np.append(True, apart)[: len(events["onset"])].astype(bool)
    chains = rows_of(events, begins)
    if len(begins):
        ends = np.maximum.reduceat(events["onset"] + events["duration"], np.flatnonzero(begins))
        chains["duration"] = ends - chains["onset"]
    return chains, np.cumsum(begins) - 1


def _gaps(events: Columns) -> Floats:
    """Return [start, stop) rows, in seconds, from the latest end so far to the next onset."""
    ends = np.maximum.accumulate(events["onset"] + events["duration"])
    return np.column_stack([ends[:-1], events["onset"][1:]])


def _longer(gaps: Floats, interval: float) -> Mask:
    """Return which gaps last longer than `interval` seconds, by more than rounding."""
    return gaps[:, 1] - gaps[:, 0] > interval + 1e-9


def _by_onset(events: Columns) -> Columns:
    return rows_of(events, np.argsort(events["onset"], kind="stable"))


def merge_in_time(events: Columns, interval: float, selection: Selection) -> Columns:
    """Return the events with those merged that lie at most `interval` seconds apart.

    A merged event keeps the values of its earliest part, except for the duration. A gap that holds
    an unsearched sample is never closed.
    """
    events = _by_onset(events)
    gaps = _gaps(events)
    searched = wholly_in(selection.trace.first_sample_from(gaps), selection.searched)
    chains, _ = _earliest_of_each_chain(events, _longer(gaps, interval) | ~searched)
    return chains


def merge_across_channels(tables: list[Columns], interval: float, channel: int) -> Columns:
    """Return the chains of events that begin in `tables[channel]`, merged over all channels.

    Events at most `interval` seconds apart form a chain. The new column `channels` counts the
    channels that each chain involves.
    """
    pooled = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    pooled["channel"] = np.repeat(np.arange(len(tables)), [len(t["onset"]) for t in tables])
    pooled = _by_onset(pooled)
    chains, chain_of = _earliest_of_each_chain(pooled, _longer(_gaps(pooled), interval))
    involved = np.unique(np.column_stack([chain_of, pooled["channel"]]), axis=0)
    chains["channels"] = np.bincount(involved[:, 0], minlength=len(chains["onset"]))
    first_channels = chains.pop("channel")
    return rows_of(chains, first_channels == channel)
