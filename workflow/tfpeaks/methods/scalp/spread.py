"""On which other channels each spindle is seen at the same time, and on how many by chance."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask
from tfpeaks.core.time_sets import CHANCE_SHIFTS, TimeSet

# Shares of the other channels. A spindle is local below the first, and widespread from the second.
LOCAL_BELOW, WIDESPREAD_FROM = 0.25, 0.5
KINDS_OF_SPREAD = ("local", "widespread")


class ChannelSpindles(NamedTuple):
    """What one detector found in one channel."""

    spans: Floats  # rows of [start, stop), in seconds
    counted: TimeSet  # where it would have found every spindle


class Spread(NamedTuple):
    """How far each of a channel's spindles reaches."""

    columns: Columns  # `seen_on` and `extent`, for the table of events
    # For each of KINDS_OF_SPREAD: whether it is so, and `_by_chance` how often it would be.
    shares: Columns


def spread_of(spans: Floats, own: str, channels: Mapping[str, ChannelSpindles]) -> Spread:
    """Return the spread of the spindles at `spans` in the channel `own`.

    For chance, each spindle is moved by some seconds. The other channels stay as they are, so their
    spindles still come together, and at the rate of that part of the night.
    """
    moved = spans + np.array([0, *CHANCE_SHIFTS])[:, None, None]  # [shift, spindle, start or stop]
    middles = moved.mean(axis=2)
    seen, looking = np.zeros((2, *middles.shape))
    is_seen_on = np.ones((len(spans), len(channels)), dtype=bool)
    for place, (label, other) in enumerate(channels.items()):
        if label != own:
            overlaps = _overlapping(moved, other.spans)
            seen += overlaps
            looking += overlaps | other.counted.contains(middles)
            is_seen_on[:, place] = overlaps[0]
    extent = seen / np.where(looking > 0, looking, np.nan)
    is_known = np.isfinite(extent)
    is_known[1:] &= channels[own].counted.contains(middles[1:])

    shares = {}
    for kind, is_so in zip(
        KINDS_OF_SPREAD, [extent < LOCAL_BELOW, extent >= WIDESPREAD_FROM], strict=True
    ):
        tries = is_known[1:].sum(axis=0)
        shares[f"{kind}_share"] = np.where(is_known[0], is_so[0], np.nan)
        by_chance = (is_so & is_known)[1:].sum(axis=0) / np.where(tries > 0, tries, np.nan)
        shares[f"{kind}_share_by_chance"] = by_chance
    labels = np.array(list(channels), dtype=object)
    seen_on = np.array([", ".join(labels[row]) for row in is_seen_on], dtype=object)
    return Spread({"seen_on": seen_on, "extent": extent[0]}, shares)


def _overlapping(spans: Floats, others: Floats) -> Mask:
    """Return which of the spans [..., start or stop] share any time with one of the `others`."""
    return TimeSet(others).seconds_between(spans[..., 0], spans[..., 1]) > 1e-6
