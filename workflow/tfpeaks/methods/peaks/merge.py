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
    """The state of the merging. All but `winners` are indexed by label."""

    merged_into: Integers  # a living region has its own label here
    changed_at: Integers  # the number of the merge that last changed or ended the region
    weighed_at: Integers  # the number of merges when the region was last weighed
    checked_at: Integers  # the merge after which the region was last found not to be enclosed
    weight: Floats  # of its heaviest edge when it was last weighed, or the threshold
    pair: Integers  # that edge's two labels, with the lower label in the high 32 bits
    winners: Integers  # the tournament: node n has children 2n and 2n + 1; labels are the leaves


def merge_basins(ratio: Floats, basins: Integers, options: MergeOptions) -> Integers:
    """Return the labels of the merged regions, in the shape of `basins`.

    `ratio` is at full size. With decimation a ridge pixel takes the highest label beside it, and
    without decimation it stays 0.
    """
    merged = merge(decimated(ratio, options), basins, options.merge_threshold)
    return _highest_beside(merged) if options.decimates else merged


def merge(image: Floats, basins: Integers, threshold: float) -> Integers:
    """Return `basins` with each basin given the label of its final region. Ridges stay 0."""
    borders = borders_of(image, basins)
    labels = np.arange(len(borders.regions), dtype=np.uint32)
    changed_at, weighed_at, checked_at, pair = np.zeros((4, len(labels)), dtype=np.int64)
    weight = np.full(len(labels), -np.inf)
    winners = np.append(np.zeros_like(labels), labels)
    merged = np.empty_like(basins)
    regions = Regions(labels, changed_at, weighed_at, checked_at, weight, pair, winners)
    _merge_regions(borders, regions, threshold, basins.ravel(), merged.ravel())
    return merged


def _highest_beside(labels: Integers) -> Integers:
    """Return for each pixel the highest label in the 3 by 3 pixels around it."""
    highest = np.empty_like(labels)
    _fill_highest(framed(labels), highest)
    return highest


@kernel
def _fill_highest(padded: Integers, highest: Integers) -> None:
    for column in range(len(highest)):
        left, middle, right = padded[column], padded[column + 1], padded[column + 2]
        for row in range(highest.shape[1]):
            below, level, above = np.uintp(row), np.uintp(row + 1), np.uintp(row + 2)
            highest[column, row] = max(
                max(left[below], middle[below], right[below]),
                max(left[level], middle[level], right[level]),
                max(left[above], middle[above], right[above]),
            )


@kernel
def _merge_regions(
    borders: Borders, regions: Regions, threshold: float, basins: Integers, merged: Integers
) -> None:
    """Merge until no edge exceeds the threshold, and write each pixel's region to `merged`."""
    labels = len(regions.weight)
    merges = regions.changed_at[NOBODY]  # 0, but typed as an int64 and not as a constant
    region: Any
    for region in range(1, labels):
        # w(region, j) is at most this difference, and w(j, region) is found when j is weighed.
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
        # The weight is stale if the edge's other end has changed since. Then only weigh again.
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
    """Set a node of the tournament to the heavier of its children; on a tie, the lower pair."""
    left, right = regions.winners[np.uintp(2 * node)], regions.winners[np.uintp(2 * node + 1)]
    weight, pair = regions.weight, regions.pair
    left_wins = (weight[left] > weight[right]) | (
        (weight[left] == weight[right]) & (pair[left] < pair[right])
    )
    # This equals `left if left_wins else right`, without a branch.
    regions.winners[np.uintp(node)] = regions.winners[np.uintp(2 * node + 1 - left_wins)]


@inlined
def _replay(regions: Regions, region: int) -> None:
    """Play the tournament again on the way from a region's leaf to the root."""
    node = (len(regions.weight) + region) >> 1
    while node:
        _play(regions, node)
        node >>= 1


@inlined
def _region_of(regions: Regions, basin: Any) -> Any:
    """Return the living region that a basin is part of, and shorten the path to that region."""
    into = regions.merged_into
    region = into[np.uintp(basin)]
    while into[region] != region:
        region = into[np.uintp(basin)] = into[region]
    return np.int64(region)


@inlined
def _neighbour(regions: Regions, link: Any) -> Any:
    """Return the living region at the other end of a link, and store it in the link."""
    if regions.merged_into[link["other"]] != link["other"]:
        link["other"] = _region_of(regions, link["other"])
    return np.int64(link["other"])


@inlined
def _holds(borders: Borders, regions: Regions, region: Any, junction: Any) -> bool:
    """Return whether a junction is in the region's border: an odd number of its owners are."""
    is_odd = False
    for place in range(MOST_OWNERS):
        is_odd ^= _region_of(regions, borders.junctions[junction]["owners"][place]) == region
    return is_odd


@inlined
def _is_shared(borders: Borders, regions: Regions, region: int, link: Any) -> bool:
    """Return whether a link of `region` is still in both its border and another region's.

    The link's `other` must be a living region, as `_neighbour` leaves it.
    """
    other, junction = np.int64(link["other"]), link["junction"]
    if (other == NOBODY) | (other == region):
        return False
    return junction == NONE or (
        _holds(borders, regions, region, junction) and _holds(borders, regions, other, junction)
    )


@in_place
def _weigh(borders: Borders, regions: Regions, region: int, merges: int, threshold: float) -> None:
    """Store the weight and the pair of the region's heaviest edge above the threshold."""
    record = borders.regions[region]
    top, lowest = np.float64(record["top"]), np.float64(record["lowest"])
    at = record["first_link"]
    heaviest, neighbour = threshold, NOBODY  # no lighter edge matters
    while at != NONE:
        link = borders.links[np.uint32(at)]
        at = link["next"]
        other = _neighbour(regions, link)
        other_record = borders.regions[np.uintp(other)]
        # This is max(w(region, other), w(other, region)), with S = link["highest"].
        weight = 2.0 * link["highest"] - min(
            lowest + other_record["top"], other_record["lowest"] + top
        )
        is_better = (weight > heaviest) | ((weight == heaviest) & (other < neighbour))
        if is_better and _is_shared(borders, regions, region, link):
            heaviest, neighbour = weight, other
    regions.weight[region], regions.weighed_at[region] = heaviest, merges
    regions.pair[region] = (min(region, neighbour) << 32) + max(region, neighbour)


@in_place
def _join(borders: Borders, regions: Regions, keeper: int, other: int, merges: int) -> None:
    """Merge the region `other` into `keeper`, and make one border of their two."""
    regions.merged_into[other], regions.weight[other] = keeper, -np.inf
    regions.changed_at[keeper] = regions.changed_at[other] = merges
    keeper_record, other_record = borders.regions[keeper], borders.regions[other]
    # Chain both lists of links into one, without the links between the two regions.
    first: Any = NONE
    lowest = np.float32(np.inf)
    for at in (other_record["first_link"], keeper_record["first_link"]):
        while at != NONE:
            link = borders.links[np.uint32(at)]
            following = link["next"]
            if _neighbour(regions, link) != keeper:
                link["next"] = first
                first = at
                lowest = min(lowest, link["lowest"])
            at = following
    keeper_record["first_link"] = first
    # Chain their places at junctions likewise.
    first = NONE
    for slot in (other_record["first_place"], keeper_record["first_place"]):
        while slot != NONE:
            at, junction = np.uint32(slot), np.uint32(slot // MOST_OWNERS)
            height = borders.junctions[junction]["height"]
            slot = borders.next_place[at]
            # A junction that is now inside is dropped only when it would matter.
            if height >= lowest or _holds(borders, regions, keeper, junction):
                borders.next_place[at] = first
                first = at
                lowest = min(lowest, height)
    keeper_record["first_place"] = first
    keeper_record["lowest"] = lowest
    keeper_record["top"] = max(keeper_record["top"], other_record["top"])


@in_place
def _enclosed_by(borders: Borders, regions: Regions, region: int) -> Any:
    """Return a neighbour that has no other neighbour than `region`, or NOBODY."""
    now = regions.changed_at[region]
    at = borders.regions[region]["first_link"]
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
def _borders_only_on(borders: Borders, regions: Regions, neighbour: Any, region: int) -> bool:
    """Return whether `neighbour` shares its border with no region other than `region`."""
    at = borders.regions[np.uintp(neighbour)]["first_link"]
    while at != NONE:
        link = borders.links[np.uint32(at)]
        at = link["next"]
        if _neighbour(regions, link) != region and _is_shared(borders, regions, neighbour, link):
            return False
    return True
