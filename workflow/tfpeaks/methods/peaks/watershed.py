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

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.kernel import in_place, inlined, kernel
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.peaks.segments import decimated

RIDGE = 0  # also a pixel whose turn has not come
WAITING = -1
OUTSIDE = np.float32(-1)  # the frame and missing values: lower than any power


def find_basins(ratio: Floats, options: WatershedOptions) -> Integers:
    basins = watershed(decimated(ratio, options))
    if options.is_two_pass:
        _number_by_first_pixel(basins.ravel(), np.zeros(basins.max() + 1, dtype=np.int32))
    return basins


@kernel
def _number_by_first_pixel(labels: Integers, numbers: Integers) -> None:
    count = 0
    for pixel in range(len(labels)):
        label = np.uintp(labels[pixel])
        if label != RIDGE and numbers[label] == 0:
            count += 1
            numbers[label] = count
        labels[pixel] = numbers[label]


def watershed(image: Floats) -> Integers:
    """Number the basins of a non-negative float32 image from 1, by the place of their maxima.

    Ridges and missing values are 0.
    """
    values = np.full((image.shape[0] + 2, image.shape[1] + 2), OUTSIDE)
    np.fmax(image, OUTSIDE, out=values[1:-1, 1:-1])
    flat, stride = values.ravel(), values.shape[1]
    labels, pixels = np.zeros(len(flat), dtype=np.int32), np.empty(len(flat), dtype=np.int64)
    unsurpassed, seen = np.zeros((2, len(flat)), dtype=bool)
    _label_maxima(flat, stride, labels, unsurpassed, seen, pixels)
    _flood(flat, stride, _downwards(flat), labels, pixels)
    return np.maximum(labels.reshape(values.shape)[1:-1, 1:-1], RIDGE)


def _downwards(values: Floats) -> Integers:
    """One key per pixel inside the image, sorted; the low 32 bits of a key are the pixel."""
    keys = np.empty(len(values), dtype=np.int64)
    keys = keys[: _fill_keys(values.view(np.int32), keys)]
    keys.sort()
    return keys


@kernel
def _fill_keys(bits: Integers, keys: Integers) -> int:
    count = 0
    for pixel in range(len(bits)):  # non-negative floats order as their bits do
        keys[np.uintp(count)] = (-np.int64(bits[pixel]) << 32) + pixel
        count += bits[pixel] >= 0
    return count


@kernel
def _flood(
    values: Floats, stride: int, keys: Integers, labels: Integers, released: Integers
) -> None:
    for index in range(len(keys)):
        pixel = keys[index] & 0xFFFFFFFF
        if labels[np.uintp(pixel)] == RIDGE and _visit(labels, pixel, stride):
            _visit_waiting(values, labels, pixel, stride, released)


@inlined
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


@in_place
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


@kernel
def _label_maxima(
    values: Floats, stride: int, labels: Integers, unsurpassed: Mask, seen: Mask, plateau: Integers
) -> None:
    """A maximum is a plateau, usually of one pixel, with nothing higher beside it."""
    for pixel in range(stride + 1, len(values) - stride - 1):
        highest = np.float32(0)
        for neighbour in _neighbours(pixel, stride):
            highest = values[neighbour] if values[neighbour] > highest else highest
        unsurpassed[np.uintp(pixel)] = values[np.uintp(pixel)] >= highest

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
