"""Merge neighbouring basins that are parts of one peak.

With S the highest value that two borders share, and a region's top the highest value in it or its
border,

    w(i, j) = (S - min of i's border) - (top of j - S)

and the pair with the largest max(w(i, j), w(j, i)) merges until none exceeds the threshold. The new
border is the symmetric difference: it has a pixel if the region has an odd number of its basins.

A tournament holds each region's heaviest edge. An edge changes only when one of its ends merges,
and that end is weighed again at once; so the heaviest edge of all is always in the tournament.
"""

from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import in_place, inlined, kernel
from tfpeaks.methods.peaks.borders import MOST_OWNERS, NOBODY, NONE, Borders, borders_of, framed
from tfpeaks.methods.peaks.options import MergeOptions
from tfpeaks.methods.peaks.segments import decimated


class Regions(NamedTuple):
    """Indexed by label."""

    merged_into: Integers  # a living region has its own label here
    changed_at: Integers  # number of the merge that last changed or ended it
    weighed_at: Integers
    checked_at: Integers  # and of the one after which it was last found not to be enclosed
    weight: Floats  # of its heaviest edge then, or the threshold
    pair: Integers  # that edge's ends: the lower label in the high 32 bits
    winners: Integers  # node n has the children 2n and 2n + 1, and the labels are the leaves


def merge_basins(ratio: Floats, basins: Integers, options: MergeOptions) -> Integers:
    """The merged regions. With decimation, a ridge pixel joins the highest label beside it."""
    merged = merge(decimated(ratio, options), basins, options.merge_threshold)
    return _highest_beside(merged) if options.decimates else merged


def merge(image: Floats, basins: Integers, threshold: float) -> Integers:
    """Give each basin the label of the region that it ends in. Ridges stay 0."""
    borders = borders_of(image, basins)
    labels = np.arange(len(borders.regions), dtype=np.uint32)
    changed_at, weighed_at, checked_at, pair = np.zeros((4, len(labels)), dtype=np.int64)
    weight, winners = np.full(len(labels), -np.inf), np.append(np.zeros_like(labels), labels)
    merged = np.empty_like(basins)
    regions = Regions(labels, changed_at, weighed_at, checked_at, weight, pair, winners)
    _merge_regions(borders, regions, threshold, basins.ravel(), merged.ravel())
    return merged


def _highest_beside(labels: Integers) -> Integers:
    padded = framed(labels)
    across = np.maximum(np.maximum(padded[:-2], padded[1:-1]), padded[2:])
    return np.asarray(np.maximum(np.maximum(across[:, :-2], across[:, 1:-1]), across[:, 2:]))


@kernel
def _merge_regions(
    borders: Borders, regions: Regions, threshold: float, basins: Integers, merged: Integers
) -> None:
    labels, merges = len(regions.weight), regions.changed_at[NOBODY]
    region: Any
    for region in range(1, labels):
        # w(region, j) is at most this, and j will see to w(j, region).
        if (
            np.float64(borders.regions[region]["top"]) - borders.regions[region]["lowest"]
            > threshold
        ):
            _weigh(borders, regions, region, merges, threshold)
    for node in range(labels - 1, 0, -1):
        _play(regions, node)
    while regions.weight[regions.winners[1]] > threshold:
        region = np.int64(regions.winners[1])
        lower, higher = regions.pair[region] >> 32, regions.pair[region] & 0xFFFFFFFF
        if regions.changed_at[lower + higher - region] <= regions.weighed_at[region]:
            merges += 1
            region = lower
            while higher != NOBODY:
                _join(borders, regions, region, higher, merges)
                _replay(regions, higher)
                higher = _enclosed_by(borders, regions, region)
        _weigh(borders, regions, region, merges, threshold)
        _replay(regions, region)
    for label in range(labels):
        regions.merged_into[label] = _region_of(regions, label)
    for pixel in range(len(basins)):
        merged[pixel] = regions.merged_into[np.uint32(basins[pixel])]


@inlined
def _play(regions: Regions, node: int) -> None:
    """Of equal weights, the pair with the lower labels wins."""
    one, two = regions.winners[np.uintp(2 * node)], regions.winners[np.uintp(2 * node + 1)]
    weight, pair = regions.weight, regions.pair
    wins = (weight[one] > weight[two]) | ((weight[one] == weight[two]) & (pair[one] < pair[two]))
    regions.winners[np.uintp(node)] = regions.winners[np.uintp(2 * node + 1 - wins)]


@inlined
def _replay(regions: Regions, region: int) -> None:
    node = (len(regions.weight) + region) >> 1
    while node:
        _play(regions, node)
        node >>= 1


@inlined
def _region_of(regions: Regions, basin: Any) -> Any:
    into = regions.merged_into
    region = into[np.uintp(basin)]
    while into[region] != region:
        region = into[np.uintp(basin)] = into[region]
    return np.int64(region)


@inlined
def _neighbour(regions: Regions, link: Any) -> Any:
    if regions.merged_into[link["other"]] != link["other"]:
        link["other"] = _region_of(regions, link["other"])
    return np.int64(link["other"])


@inlined
def _holds(borders: Borders, regions: Regions, region: Any, junction: Any) -> bool:
    is_odd = False
    for place in range(MOST_OWNERS):
        is_odd ^= _region_of(regions, borders.junctions[junction]["owners"][place]) == region
    return is_odd


@inlined
def _is_shared(borders: Borders, regions: Regions, region: int, link: Any) -> bool:
    other, junction = np.int64(link["other"]), link["junction"]
    if (other == NOBODY) | (other == region):
        return False
    return junction == NONE or (
        _holds(borders, regions, region, junction) and _holds(borders, regions, other, junction)
    )


@in_place
def _weigh(borders: Borders, regions: Regions, region: int, merges: int, threshold: float) -> None:
    own = borders.regions[region]
    top, lowest, at = np.float64(own["top"]), np.float64(own["lowest"]), own["first_link"]
    heaviest, neighbour = threshold, NOBODY  # no lighter edge matters
    while at != NONE:
        link = borders.links[np.uint32(at)]
        at, other = link["next"], _neighbour(regions, link)
        theirs = borders.regions[np.uintp(other)]
        weight = 2.0 * link["highest"] - min(lowest + theirs["top"], theirs["lowest"] + top)
        is_better = (weight > heaviest) | ((weight == heaviest) & (other < neighbour))
        if is_better and _is_shared(borders, regions, region, link):
            heaviest, neighbour = weight, other
    regions.weight[region], regions.weighed_at[region] = heaviest, merges
    regions.pair[region] = (min(region, neighbour) << 32) + max(region, neighbour)


@in_place
def _join(borders: Borders, regions: Regions, keeper: int, other: int, merges: int) -> None:
    regions.merged_into[other], regions.weight[other] = keeper, -np.inf
    regions.changed_at[keeper] = regions.changed_at[other] = merges
    own, theirs = borders.regions[keeper], borders.regions[other]
    first: Any = NONE
    lowest = np.float32(np.inf)
    for at in (theirs["first_link"], own["first_link"]):
        while at != NONE:
            link = borders.links[np.uint32(at)]
            following = link["next"]
            if _neighbour(regions, link) != keeper:
                link["next"], first, lowest = first, at, min(lowest, link["lowest"])
            at = following
    own["first_link"], first = first, NONE
    for slot in (theirs["first_place"], own["first_place"]):
        while slot != NONE:
            at, junction = np.uint32(slot), np.uint32(slot // MOST_OWNERS)
            height, slot = borders.junctions[junction]["height"], borders.next_place[at]
            # A junction that is now inside is dropped only when it would matter.
            if height >= lowest or _holds(borders, regions, keeper, junction):
                borders.next_place[at], first, lowest = first, at, min(lowest, height)
    own["first_place"], own["lowest"], own["top"] = first, lowest, max(own["top"], theirs["top"])


@in_place
def _enclosed_by(borders: Borders, regions: Regions, region: int) -> Any:
    """A neighbour that has no other neighbour than `region`, or NOBODY."""
    now, at = regions.changed_at[region], borders.regions[region]["first_link"]
    while at != NONE:
        link = borders.links[np.uint32(at)]
        at, other = link["next"], link["other"]
        if regions.checked_at[other] != now:
            if not _borders_only_on(borders, regions, np.int64(other), region):
                regions.checked_at[other] = now
            elif _is_shared(borders, regions, region, link):
                return np.int64(other)
    return NOBODY


@inlined
def _borders_only_on(borders: Borders, regions: Regions, one: Any, region: int) -> bool:
    at = borders.regions[np.uintp(one)]["first_link"]
    while at != NONE:
        link = borders.links[np.uint32(at)]
        at = link["next"]
        if _neighbour(regions, link) != region and _is_shared(borders, regions, one, link):
            return False
    return True
