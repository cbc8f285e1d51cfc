"""Which channels stand for a study that has more than a figure or a table can show."""

from collections.abc import Collection, Mapping

from tfpeaks.readers.signals.sensors import electrodes_of
from tfpeaks.results.stacks import NightStack

MOST_CHANNELS = 3  # of a figure; the files have all
CUSTOMARY_SITES = ("cz", "fz", "pz", "c3", "f3", "p3", "c4", "f4", "p4")


def main_channels(
    recordings: Mapping[str, int], regions: Collection[str] = (), most: int = MOST_CHANNELS
) -> list[str]:
    """Return the channels to draw, given how many recordings have each.

    Regions stand for their channels. Without any, those that the most recordings have come first;
    and if not all fit, then those at the customary sites.
    """
    labels = [label for label in recordings if label in regions] or list(recordings)
    if len(labels) > most:
        ranks = {site: rank for rank, site in enumerate(CUSTOMARY_SITES)}
        labels.sort(key=lambda label: ranks.get(electrodes_of(label)[0], len(ranks)))
    everywhere = 0.8 * max(recordings.values(), default=0)  # a few bad ones do not count against it
    return sorted(labels, key=lambda label: -min(recordings[label], everywhere))[:most]


def main_channels_in(stack: NightStack, most: int = MOST_CHANNELS) -> list[str]:
    """Return the channels of a group's file that are drawn."""
    recordings = {channel: len(stack.having(channel)) for channel in stack.channels}
    return main_channels(recordings, stack.regions, most)
