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

ARC = np.dtype([("lower", "i4"), ("higher", "i4"), ("highest", "f4"), ("lowest", "f4")], align=True)
# A part of one region's border that `other` shares, in that region's list.
LINK = np.dtype(
    [("other", "u4"), ("next", "i4"), ("junction", "i4"), ("highest", "f4"), ("lowest", "f4")],
    align=True,
)
REGION = np.dtype(
    [
        ("first_link", "i4"),
        ("first_place", "i4"),
        ("top", "f4"),  # the highest value in it or in its border
        ("lowest", "f4"),  # that of its border
    ],
    align=True,
)
JUNCTION = np.dtype([("owners", "u4", MOST_OWNERS), ("height", "f4")], align=True)


class Borders(NamedTuple):
    links: Records
    junctions: Records  # a spare place among the owners has NOBODY
    next_place: Integers  # [4 * junction + place]: each region also lists its places at junctions
    regions: Records


class _Found(NamedTuple):
    arcs: Records  # the first is of no basins
    recent: Integers  # [hash of two labels]: their latest arc. A clash only costs a second one.
    junctions: Records


def framed(labels: Integers) -> Integers:
    result = np.zeros((labels.shape[0] + 2, labels.shape[1] + 2), dtype=np.int32)
    result[1:-1, 1:-1] = labels
    return result


def borders_of(image: Floats, basins: Integers) -> Borders:
    labels, ridge = int(basins.max()) + 1, basins.size - np.count_nonzero(basins)
    found = _Found(
        np.empty(ridge + 1, dtype=ARC),
        np.zeros(8 << labels.bit_length(), dtype=np.int32),
        np.empty(ridge, dtype=JUNCTION),
    )
    found.arcs[0], top = (NOBODY, NOBODY, -np.inf, np.inf), np.zeros(labels, dtype=np.float32)
    rows = np.empty(image.shape[1], dtype=np.int64)
    arcs, junctions = _survey(np.ascontiguousarray(image), framed(basins), found, top, rows)
    borders = Borders(
        np.empty(2 * arcs + MOST_OWNERS * (MOST_OWNERS - 1) * junctions, dtype=LINK),
        found.junctions[:junctions],
        np.empty(MOST_OWNERS * junctions, dtype=np.int32),
        np.empty(labels, dtype=REGION),
    )
    for name, values in zip(REGION.names or (), (NONE, NONE, top, np.inf), strict=True):
        borders.regions[name] = values
    _link(found, arcs, borders)
    return borders


@kernel
def _survey(
    image: Floats, basins: Integers, found: _Found, top: Floats, rows: Integers
) -> tuple[int, int]:
    """Fills in the basins' own tops, and gives the number of arcs and of junctions."""
    arcs, junctions = 1, 0
    for column in range(image.shape[0]):
        values, labels, count = image[column], basins[column + 1, 1:], 0
        for row in range(len(values)):
            value, label = values[np.uintp(row)], np.uint32(labels[np.uintp(row)])
            top[label] = value if value > top[label] else top[label]
            rows[np.uintp(count)] = row
            count += (label == NOBODY) & (value >= 0)  # a missing value is no ridge
        for index in range(count):
            row = rows[index]
            value, (a, b, c, d) = values[np.uintp(row)], _owners(basins, column, row)
            if (a > 0) + (b > 0) + (c > 0) + (d > 0) > 2:
                junction = found.junctions[junctions]
                for place, owner in enumerate((a, b, c, d)):
                    junction["owners"][place] = owner
                junction["height"] = value
                junctions += 1
                continue
            higher = max(a, b, c, d)
            lower = a + b + c + d - higher
            known = _arc_between(found, lower, higher)
            if known == 0:
                arc = found.arcs[arcs]
                arc["lower"], arc["higher"], arc["highest"], arc["lowest"] = (
                    lower,
                    higher,
                    value,
                    value,
                )
                found.recent[_hash(found, lower, higher)] = arcs
                arcs += 1
            else:
                arc = found.arcs[known]
                arc["highest"], arc["lowest"] = (
                    max(arc["highest"], value),
                    min(arc["lowest"], value),
                )
    return arcs, junctions


@inlined
def _owners(basins: Integers, column: int, row: int) -> tuple[Any, ...]:
    """The basins round a ridge pixel, each once. Two adjacent pixels hold at most one basin."""
    left, middle, right = np.uintp(column), np.uintp(column + 1), np.uintp(column + 2)
    below, level, above = np.uintp(row), np.uintp(row + 1), np.uintp(row + 2)
    a = max(basins[left, below], basins[left, level])
    b = max(basins[left, above], basins[middle, above])
    c = max(basins[right, above], basins[right, level])
    d = max(basins[right, below], basins[middle, below])
    return (
        np.int64(a),
        b * (b != a),
        c * ((c != a) & (c != b)),
        d * ((d != a) & (d != b) & (d != c)),
    )


@inlined
def _hash(found: _Found, lower: int, higher: int) -> np.uintp:
    return np.uintp((8 * higher + 1031 * (higher - lower)) & (len(found.recent) - 1))


@inlined
def _arc_between(found: _Found, lower: Any, higher: Any) -> np.uintp:
    known = np.uintp(found.recent[_hash(found, lower, higher)])
    arc = found.arcs[known]
    return np.uintp(known * ((arc["lower"] == lower) & (arc["higher"] == higher)))


@kernel
def _link(found: _Found, arcs: int, borders: Borders) -> None:
    """NOBODY collects a border too, which is never read. Arcs come first in every list."""
    count = 0
    for number in range(len(borders.junctions)):
        owners, height = borders.junctions[number]["owners"], borders.junctions[number]["height"]
        for place in range(MOST_OWNERS):
            one = np.int64(owners[place])
            region, slot = borders.regions[np.uintp(one)], MOST_OWNERS * number + place
            borders.next_place[slot], region["first_place"] = region["first_place"], slot
            region["top"], region["lowest"] = (
                max(region["top"], height),
                min(region["lowest"], height),
            )
            for before in range(place * (one != NOBODY)):
                other = np.int64(owners[before])
                arc = found.arcs[_arc_between(found, min(one, other), max(one, other))]
                # An arc lasts as long as its basins are apart, so a lower junction adds nothing.
                if (other != NOBODY) & (arc["highest"] < height):
                    _add(borders, count, one, other, number, height, np.float32(np.inf))
                    count += 2
    for index in range(1, arcs):
        arc = found.arcs[index]
        _add(borders, count, arc["lower"], arc["higher"], NONE, arc["highest"], arc["lowest"])
        count += 2


@inlined
def _add(
    borders: Borders, count: int, one: Any, two: Any, junction: int, highest: Any, lowest: Any
) -> None:
    for own, other in ((one, two), (two, one)):
        link, region = borders.links[np.uintp(count)], borders.regions[np.uintp(own)]
        link["other"], link["junction"] = other, junction
        link["highest"], link["lowest"] = highest, lowest
        link["next"], region["first_link"] = region["first_link"], count
        region["top"], region["lowest"] = max(region["top"], highest), min(region["lowest"], lowest)
        count += 1
