"""Merge neighbouring basins that are parts of one peak.

A region's border is the set of ridge pixels that touch it. With S the highest value that two
borders share, and a region's top the highest value in it or its border,

    w(i, j) = (S - min of i's border) - (top of j - S)

and the pair with the largest max(w(i, j), w(j, i)) merges until none exceeds the threshold.

A queue holds each region's heaviest edge. An edge changes only when one of its ends merges, and
that end is weighed again at once; so the heaviest edge of all is always in the queue.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import in_place, inlined, kernel
from tfpeaks.methods.peaks.options import MergeOptions
from tfpeaks.methods.peaks.segments import decimated

NOBODY = 0  # as a label
MOST_OWNERS = 4  # basins never touch each other, so at most four fit round a pixel
END = -1  # of a border's list


class Ridge(NamedTuple):
    """Ridge pixel p has the slots 4p to 4p + 3. A border is a linked list of slots."""

    value: Floats  # [pixel]
    owner: Integers  # [slot]: the region in whose border the pixel lies, or NOBODY
    next: Integers  # [slot]


class Regions(NamedTuple):
    """Indexed by label."""

    border: Integers  # first slot
    top: Floats
    border_minimum: Floats
    merged_into: Integers  # a living region has its own label here
    changed_at: Integers  # number of the merge that last changed or ended it
    checked_at: Integers  # and of the one after which it was last tested for being enclosed


def merge_basins(ratio: Floats, basins: Integers, options: MergeOptions) -> Integers:
    """The merged regions. With decimation, a ridge pixel joins the highest label beside it."""
    merged = merge(decimated(ratio, options), basins, options.merge_threshold)
    return _highest_beside(merged) if options.decimates else merged


def merge(image: Floats, basins: Integers, threshold: float) -> Integers:
    """Give each basin the label of the region that it ends in. Ridges stay 0."""
    ridge, regions = _survey(image, _framed(basins), int(basins.max()))
    _merge_regions(ridge, regions, threshold)
    return regions.merged_into.take(basins)


def _framed(labels: Integers) -> Integers:
    framed = np.zeros((labels.shape[0] + 2, labels.shape[1] + 2), dtype=np.int32)
    framed[1:-1, 1:-1] = labels
    return framed


def _highest_beside(labels: Integers) -> Integers:
    framed = _framed(labels)
    across = np.maximum(np.maximum(framed[:-2], framed[1:-1]), framed[2:])
    return np.asarray(np.maximum(np.maximum(across[:, :-2], across[:, 1:-1]), across[:, 2:]))


def _survey(image: Floats, framed: Integers, basins: int) -> tuple[Ridge, Regions]:
    ridge = Ridge(
        np.empty(image.size, dtype=np.float32),
        np.empty(image.size * MOST_OWNERS, dtype=np.int32),
        np.empty(image.size * MOST_OWNERS, dtype=np.int32),
    )
    regions = Regions(
        np.full(basins + 1, END, dtype=np.int32),
        np.zeros(basins + 1),
        np.full(basins + 1, np.inf),
        np.arange(basins + 1, dtype=np.int32),
        np.zeros(basins + 1, dtype=np.int64),
        np.zeros(basins + 1, dtype=np.int64),
    )
    _find_borders(image, framed, ridge, regions)
    return ridge, regions


@kernel
def _find_borders(image: Floats, framed: Integers, ridge: Ridge, regions: Regions) -> None:
    pixel = 0
    for column in range(image.shape[0]):
        for row in range(image.shape[1]):
            value, label = image[column, row], np.uintp(framed[column + 1, row + 1])
            regions.top[label] = max(regions.top[label], value)
            if label != NOBODY or np.isnan(value):
                continue
            ridge.value[pixel] = value
            slot = pixel * MOST_OWNERS
            for owner in _owners(framed, column, row):
                at = np.uintp(owner)  # NOBODY collects a border too, which is never read
                ridge.owner[slot], ridge.next[slot] = owner, regions.border[at]
                regions.border[at] = slot
                regions.top[at] = max(regions.top[at], value)
                regions.border_minimum[at] = min(regions.border_minimum[at], value)
                slot += 1
            pixel += 1


@inlined
def _owners(framed: Integers, column: int, row: int) -> tuple[Any, ...]:
    """The basins round a ridge pixel, each once. Two adjacent pixels hold at most one basin."""
    a = max(framed[column, row], framed[column, row + 1])
    b = max(framed[column, row + 2], framed[column + 1, row + 2])
    c = max(framed[column + 2, row + 2], framed[column + 2, row + 1])
    d = max(framed[column + 2, row], framed[column + 1, row])
    return (
        np.int64(a),
        b * (b != a),
        c * ((c != a) & (c != b)),
        d * ((d != a) & (d != b) & (d != c)),
    )


@kernel
def _merge_regions(ridge: Ridge, regions: Regions, threshold: float) -> None:
    # An entry: -weight, the lower and the higher label, the region weighed, and merges by then.
    queue = [(0.0, 0, 0, 0, 0)]
    queue.pop()  # it only showed numba the type
    merges, unweighed = regions.changed_at[NOBODY], len(regions.top) - 1
    while unweighed or queue:
        if unweighed:
            region = unweighed
            unweighed -= 1
            if regions.top[region] - regions.border_minimum[region] <= threshold:
                continue  # w(region, j) is at most this, and j will see to w(j, region)
        else:
            _, lower, higher, region, weighed_at = heapq.heappop(queue)
            if regions.changed_at[region] > weighed_at:
                continue
            if regions.changed_at[lower + higher - region] <= weighed_at:
                merges += 1
                region = lower
                _join(ridge, regions, region, higher, merges)
                _absorb_enclosed(ridge, regions, region)
        weight, other = _heaviest_edge(ridge, regions, region)
        if weight > threshold:
            entry = (-weight, min(region, other), max(region, other), region, merges)
            heapq.heappush(queue, entry)
    _follow_merges(regions.merged_into)


@inlined
def _slots_of(slot: int) -> range:
    first = slot & ~(MOST_OWNERS - 1)
    return range(first, first + MOST_OWNERS)


@in_place
def _heaviest_edge(ridge: Ridge, regions: Regions, region: int) -> tuple[float, int]:
    """The weight grows with S, so the best shared pixel of all gives the heaviest edge."""
    top, border_minimum = regions.top[region], regions.border_minimum[region]
    heaviest, neighbour = -np.inf, NOBODY
    slot = regions.border[region]
    while slot != END:
        twice = 2.0 * ridge.value[np.uintp(slot // MOST_OWNERS)]
        for place in _slots_of(slot):
            owner = ridge.owner[np.uintp(place)]
            other = np.uintp(owner)
            cost = min(border_minimum + regions.top[other], regions.border_minimum[other] + top)
            weight = twice - cost
            better = (weight > heaviest) | ((weight == heaviest) & (owner < neighbour))
            if better & (other != NOBODY) & (place != slot):
                heaviest, neighbour = weight, owner
        slot = ridge.next[np.uintp(slot)]
    return heaviest, neighbour


@in_place
def _join(ridge: Ridge, regions: Regions, keeper: int, other: Any, merges: int) -> None:
    """The new border is the symmetric difference: pixels that both had are now inside."""
    border, minimum = END, np.inf
    for region in (other, keeper):
        slot = regions.border[region]
        while slot != END:
            at = np.uintp(slot)
            following = ridge.next[at]
            if region == other:
                ridge.owner[at] = NOBODY if _disown(ridge.owner, slot, keeper) else keeper
            if ridge.owner[at] != NOBODY:
                ridge.next[at], border = border, slot
                minimum = min(minimum, ridge.value[np.uintp(slot // MOST_OWNERS)])
            slot = following
    regions.border[keeper], regions.border_minimum[keeper] = border, minimum
    regions.top[keeper] = max(regions.top[keeper], regions.top[other])
    regions.merged_into[other] = keeper
    regions.changed_at[keeper] = regions.changed_at[other] = merges


@inlined
def _disown(owner: Integers, slot: int, region: int) -> bool:
    """Take the pixel of `slot` out of the region's border. True if it was in it."""
    for place in _slots_of(slot):
        if owner[np.uintp(place)] == region:
            owner[np.uintp(place)] = NOBODY
            return True
    return False


@in_place
def _absorb_enclosed(ridge: Ridge, regions: Regions, region: int) -> None:
    while True:
        enclosed = _enclosed_by(ridge, regions, region)
        if enclosed == NOBODY:
            return
        _join(ridge, regions, region, np.int64(enclosed), regions.changed_at[region])


@inlined
def _enclosed_by(ridge: Ridge, regions: Regions, region: int) -> int:
    """A neighbour that has no other neighbour than `region`, or NOBODY."""
    now, checked_at = regions.changed_at[region], regions.checked_at
    checked_at[NOBODY] = checked_at[region] = now
    slot = regions.border[region]
    while slot != END:
        for place in _slots_of(slot):
            other = ridge.owner[np.uintp(place)]
            if checked_at[np.uintp(other)] != now:
                checked_at[other] = now
                if _borders_only_on(ridge, regions.border[other], region):
                    return other
        slot = ridge.next[np.uintp(slot)]
    return NOBODY


@inlined
def _borders_only_on(ridge: Ridge, slot: int, region: int) -> bool:
    while slot != END:
        strangers = False
        for place in _slots_of(slot):
            owner = ridge.owner[np.uintp(place)]
            strangers |= (place != slot) & (owner != NOBODY) & (owner != region)
        if strangers:
            return False
        slot = ridge.next[np.uintp(slot)]
    return True


@in_place
def _follow_merges(merged_into: Integers) -> None:
    for label in range(len(merged_into)):
        final = merged_into[label]
        while merged_into[final] != final:
            final = merged_into[final]
        merged_into[label] = final
