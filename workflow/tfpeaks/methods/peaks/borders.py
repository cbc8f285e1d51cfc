"""The borders of basins as a graph. A border is the set of ridge pixels that touch a basin.

Pixels between the same two basins share their fate in any merge, so they are kept as one arc with
its highest and lowest value. Only junctions, which touch three or four basins, stay single.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import inlined, kernel

NOBODY = 0  # as a label
NONE = -1  # as the number of a link or of a junction
MOST_OWNERS = 4  # basins never touch each other, so at most four fit round a pixel
Records = NDArray[np.void]

# Ridge pixels between two basins: the two labels, and the extremes of the pixels' values.
ARC = np.dtype([("lower", "i4"), ("higher", "i4"), ("highest", "f4"), ("lowest", "f4")], align=True)
# A part of one region's border that the region `other` shares. A region's links form a linked list
# through `next`. `junction` is NONE if the part is an arc.
LINK = np.dtype(
    [("other", "u4"), ("next", "i4"), ("junction", "i4"), ("highest", "f4"), ("lowest", "f4")],
    align=True,
)
REGION = np.dtype(
    [
        ("first_link", "i4"),  # the head of its list of links
        ("first_place", "i4"),  # the head of its list of places at junctions
        ("top", "f4"),  # the highest value in the region or in its border
        ("lowest", "f4"),  # the lowest value in its border
    ],
    align=True,
)
# A ridge pixel that touches three or four basins: their labels, and its value.
JUNCTION = np.dtype([("owners", "u4", MOST_OWNERS), ("height", "f4")], align=True)


class Borders(NamedTuple):
    """The graph of the regions' borders, as arrays of LINK, JUNCTION and REGION records."""

    links: Records
    junctions: Records  # a spare place among the owners has NOBODY
    next_place: Integers  # [4 * junction + place]: each region also lists its places at junctions
    regions: Records  # by label


class _Ridges(NamedTuple):
    """The arcs and the junctions, as they are collected from the image."""

    arcs: Records  # arc 0 is a placeholder that stands for no arc
    recent: Integers  # [hash of two labels]: their latest arc. A clash only costs a second arc.
    junctions: Records


def framed(labels: Integers) -> Integers:
    """Return an int32 copy of the labels with a frame of zeros, one pixel wide."""
    result = np.zeros((labels.shape[0] + 2, labels.shape[1] + 2), dtype=np.int32)
    result[1:-1, 1:-1] = labels
    return result


def borders_of(image: Floats, basins: Integers) -> Borders:
    """Return the graph of the borders between the `basins` of `image`. Ridges have label 0."""
    label_count = int(basins.max()) + 1
    ridge_pixels = basins.size - np.count_nonzero(basins)
    ridges = _Ridges(
        arcs=np.empty(ridge_pixels + 1, dtype=ARC),
        recent=np.zeros(8 << label_count.bit_length(), dtype=np.int32),  # a power of two long
        junctions=np.empty(ridge_pixels, dtype=JUNCTION),
    )
    ridges.arcs[0] = (NOBODY, NOBODY, -np.inf, np.inf)
    top = np.zeros(label_count, dtype=np.float32)
    rows = np.empty(image.shape[1], dtype=np.int64)
    arcs, junctions = _survey(np.ascontiguousarray(image), framed(basins), ridges, top, rows)
    borders = Borders(
        links=np.empty(2 * arcs + MOST_OWNERS * (MOST_OWNERS - 1) * junctions, dtype=LINK),
        junctions=ridges.junctions[:junctions],
        next_place=np.empty(MOST_OWNERS * junctions, dtype=np.int32),
        regions=np.empty(label_count, dtype=REGION),
    )
    borders.regions["first_link"] = NONE
    borders.regions["first_place"] = NONE
    borders.regions["top"] = top
    borders.regions["lowest"] = np.inf
    _link(ridges, arcs, borders)
    return borders


@kernel
def _survey(
    image: Floats, basins: Integers, ridges: _Ridges, top: Floats, rows: Integers
) -> tuple[int, int]:
    """Fill `ridges`, and `top` with each basin's highest value. Return the counts of both kinds.

    The counts are those of the arcs, with the placeholder, and of the junctions. `basins` is
    framed, and `rows` is scratch space for one column's ridge pixels.
    """
    arcs, junctions = 1, 0
    for column in range(image.shape[0]):
        values = image[column]
        labels = basins[column + 1, 1:]
        count = 0
        for row in range(len(values)):
            value = values[np.uintp(row)]
            label = np.uint32(labels[np.uintp(row)])
            top[label] = value if value > top[label] else top[label]
            # This equals appending the row if it is a ridge, without a branch.
            rows[np.uintp(count)] = row
            count += (label == NOBODY) & (value >= 0)  # a missing value is no ridge
        for index in range(count):
            row = rows[index]
            value = values[np.uintp(row)]
            a, b, c, d = _owners(basins, column, row)
            if (a > 0) + (b > 0) + (c > 0) + (d > 0) > 2:
                junction = ridges.junctions[junctions]
                for place, owner in enumerate((a, b, c, d)):
                    junction["owners"][place] = owner
                junction["height"] = value
                junctions += 1
                continue
            higher = max(a, b, c, d)
            lower = a + b + c + d - higher  # at most two of the four are not NOBODY
            arc_number = _arc_between(ridges, lower, higher)
            if arc_number == 0:
                arc = ridges.arcs[arcs]
                arc["lower"], arc["higher"] = lower, higher
                arc["highest"], arc["lowest"] = value, value
                ridges.recent[_hash(ridges, lower, higher)] = arcs
                arcs += 1
            else:
                arc = ridges.arcs[arc_number]
                arc["highest"] = max(arc["highest"], value)
                arc["lowest"] = min(arc["lowest"], value)
    return arcs, junctions


@inlined
def _owners(basins: Integers, column: int, row: int) -> tuple[Any, ...]:
    """Return four labels: each basin round a ridge pixel once, and NOBODY in the spare places.

    Two adjacent pixels hold at most one basin, so the maximum of each pair of neighbours is enough.
    `basins` is framed, and `column` and `row` are those of the image.
    """
    left, middle, right = np.uintp(column), np.uintp(column + 1), np.uintp(column + 2)
    below, level, above = np.uintp(row), np.uintp(row + 1), np.uintp(row + 2)
    a = max(basins[left, below], basins[left, level])
    b = max(basins[left, above], basins[middle, above])
    c = max(basins[right, above], basins[right, level])
    d = max(basins[right, below], basins[middle, below])
    # `b * (b != a)` equals `b if b != a else NOBODY`, without a branch.
    return (
        np.int64(a),
        b * (b != a),
        c * ((c != a) & (c != b)),
        d * ((d != a) & (d != b) & (d != c)),
    )


@inlined
def _hash(ridges: _Ridges, lower: int, higher: int) -> np.uintp:
    """Return the place of a pair of labels in `ridges.recent`."""
    return np.uintp((8 * higher + 1031 * (higher - lower)) & (len(ridges.recent) - 1))


@inlined
def _arc_between(ridges: _Ridges, lower: Any, higher: Any) -> np.uintp:
    """Return the number of the latest arc between two labels, or 0 if `recent` holds none."""
    known = np.uintp(ridges.recent[_hash(ridges, lower, higher)])
    arc = ridges.arcs[known]
    # The product equals `known if the arc has these labels else 0`, without a branch.
    return np.uintp(known * ((arc["lower"] == lower) & (arc["higher"] == higher)))


@kernel
def _link(ridges: _Ridges, arcs: int, borders: Borders) -> None:
    """Fill the regions' lists of links and of places, and update their tops and lowest values.

    NOBODY collects a border too, which is never read. Arcs come first in every list.
    """
    count = 0
    for number in range(len(borders.junctions)):
        owners = borders.junctions[number]["owners"]
        height = borders.junctions[number]["height"]
        for place in range(MOST_OWNERS):
            owner = np.int64(owners[place])
            region = borders.regions[np.uintp(owner)]
            slot = MOST_OWNERS * number + place
            borders.next_place[slot] = region["first_place"]
            region["first_place"] = slot
            region["top"] = max(region["top"], height)
            region["lowest"] = min(region["lowest"], height)
            # Pair the owner with each one before it. The product leaves NOBODY without pairs.
            for before in range(place * (owner != NOBODY)):
                other = np.int64(owners[before])
                arc = ridges.arcs[_arc_between(ridges, min(owner, other), max(owner, other))]
                # An arc lasts as long as its basins are apart, so a lower junction adds nothing.
                if (other != NOBODY) & (arc["highest"] < height):
                    _add(borders, count, owner, other, number, height, np.float32(np.inf))
                    count += 2
    for index in range(1, arcs):
        arc = ridges.arcs[index]
        _add(borders, count, arc["lower"], arc["higher"], NONE, arc["highest"], arc["lowest"])
        count += 2


@inlined
def _add(
    borders: Borders, count: int, first: Any, second: Any, junction: int, highest: Any, lowest: Any
) -> None:
    """Write links `count` and `count + 1`: one at the head of either region's list."""
    for owner, other in ((first, second), (second, first)):
        link = borders.links[np.uintp(count)]
        region = borders.regions[np.uintp(owner)]
        link["other"], link["junction"] = other, junction
        link["highest"], link["lowest"] = highest, lowest
        link["next"] = region["first_link"]
        region["first_link"] = count
        region["top"] = max(region["top"], highest)
        region["lowest"] = min(region["lowest"], lowest)
        count += 1
