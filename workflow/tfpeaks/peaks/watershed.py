"""Meyer's watershed: flooding from the regional maxima downwards, 8-connected, with ridges.

Meyer takes the highest pixel that touches a basin next. So the pixels are sorted once and visited
downwards. The few that touch only ridge when their turn comes wait, and are taken as soon as a
neighbour joins a basin: by then they are higher than any pixel still to come. Of equal values the
earlier pixel, and then the one of lower frequency, counts as higher.

The kernels work on a flattened copy with a frame of one pixel, so that no neighbour is out of
bounds. They index with unsigned numbers where speed matters, which spares numba's check for
negative ones.
"""

import numpy as np

from tfpeaks.arrays import Floats, Integers, Mask
from tfpeaks.kernel import inlined, kernel, subroutine
from tfpeaks.peaks.options import WatershedOptions
from tfpeaks.peaks.segments import decimated

RIDGE = 0  # also a pixel whose turn has not come
WAITING = -1
OUTSIDE = np.float32(-1)  # the frame and missing values: lower than any power


def find_basins(ratio: Floats, options: WatershedOptions) -> Integers:
    return watershed(decimated(ratio, options))


def watershed(image: Floats) -> Integers:
    """Number the basins of a non-negative float32 image from 1, by the place of their maxima.

    Ridges and missing values are 0.
    """
    values = _framed(image)
    labels = _flood(values, _downwards(values.ravel()))
    return np.maximum(labels[1:-1, 1:-1], RIDGE)


@kernel
def _framed(image: Floats) -> Floats:
    columns, rows = image.shape
    values = np.full((columns + 2, rows + 2), OUTSIDE)
    for column in range(columns):
        for row in range(rows):
            value = image[column, row]
            values[column + 1, row + 1] = value if value >= 0 else OUTSIDE
    return values


def _downwards(values: Floats) -> Integers:
    """One key per pixel inside the image, sorted; the low 32 bits of a key are the pixel."""
    keys = _sort_keys(values.view(np.int32))
    keys.sort()
    return keys


@kernel
def _sort_keys(bits: Integers) -> Integers:
    keys = np.empty(len(bits), dtype=np.int64)
    count = 0
    for pixel in range(len(bits)):  # non-negative floats order as their bits do
        keys[count] = (-np.int64(bits[pixel]) << 32) + pixel
        count += bits[pixel] >= 0
    return keys[:count]


@kernel
def _flood(image: Floats, keys: Integers) -> Integers:
    stride = image.shape[1]
    values = image.ravel()
    labels = _label_maxima(values, stride)
    released = np.empty(len(values), dtype=np.int64)
    for key in keys:
        pixel = key & 0xFFFFFFFF
        if labels[np.uintp(pixel)] == RIDGE and _visit(labels, pixel, stride):
            _visit_waiting(values, labels, pixel, stride, released)
    return labels.reshape(image.shape)


@subroutine
def _neighbours(pixel: int, stride: int) -> tuple[np.uintp, ...]:
    before, after = pixel - stride, pixel + stride
    return (
        np.uintp(before - 1),
        np.uintp(before),
        np.uintp(before + 1),
        np.uintp(pixel - 1),
        np.uintp(pixel + 1),
        np.uintp(after - 1),
        np.uintp(after),
        np.uintp(after + 1),
    )


@inlined
def _visit(labels: Integers, pixel: int, stride: int) -> bool:
    """Make the pixel part of a basin, ridge or waiting. True if that frees a waiting neighbour."""
    highest, lowest, any_bits = np.int32(RIDGE), np.uint32(0xFFFFFFFF), np.int32(0)
    for neighbour in _neighbours(pixel, stride):
        label = labels[neighbour]
        highest = max(highest, label)
        lowest = min(lowest, np.uint32(label - 1))  # RIDGE and WAITING wrap round to the top
        any_bits |= label
    joins = highest == np.int32(lowest + 1)
    labels[np.uintp(pixel)] = highest * joins + WAITING * (highest == RIDGE)
    return bool(joins & (highest != RIDGE) & (any_bits < 0))


@subroutine
def _visit_waiting(
    values: Floats, labels: Integers, pixel: int, stride: int, released: Integers
) -> None:
    """Visit the waiting pixels around `pixel`, and those that they free, the highest first."""
    count = 0
    frees = True
    while True:
        for neighbour in _neighbours(pixel, stride):
            if frees and labels[neighbour] == WAITING:
                labels[neighbour] = RIDGE
                released[count] = neighbour
                count += 1
        if count == 0:
            return
        best = 0
        for index in range(1, count):
            one, other = released[index], released[best]
            if values[one] > values[other] or (values[one] == values[other] and one < other):
                best = index
        pixel = released[best]
        count -= 1
        released[best] = released[count]
        frees = _visit(labels, pixel, stride)


@subroutine
def _label_maxima(values: Floats, stride: int) -> Integers:
    """A maximum is a plateau, usually of one pixel, with nothing higher beside it."""
    unsurpassed = np.zeros(len(values), dtype=np.bool_)
    for pixel in range(stride + 1, len(values) - stride - 1):
        highest = np.float32(0)
        for neighbour in _neighbours(pixel, stride):
            highest = values[neighbour] if values[neighbour] > highest else highest
        unsurpassed[np.uintp(pixel)] = values[np.uintp(pixel)] >= highest

    labels = np.zeros(len(values), dtype=np.int32)
    seen = np.zeros(len(values), dtype=np.bool_)
    plateau = np.empty(len(values), dtype=np.int64)
    basins = 0
    for pixel in range(len(values)):
        if unsurpassed[pixel] and not seen[pixel]:
            size = _walk_plateau(values, pixel, stride, seen, plateau)
            is_maximum = True
            for index in range(size):
                is_maximum &= unsurpassed[plateau[index]]
            if is_maximum:
                basins += 1
                for index in range(size):
                    labels[plateau[index]] = basins
    return labels


@inlined
def _walk_plateau(values: Floats, first: int, stride: int, seen: Mask, plateau: Integers) -> int:
    plateau[0], seen[first] = first, True
    size, done = 1, 0
    while done < size:
        for neighbour in _neighbours(plateau[done], stride):
            if values[neighbour] == values[first] and not seen[neighbour]:
                plateau[size], seen[neighbour] = neighbour, True
                size += 1
        done += 1
    return size
