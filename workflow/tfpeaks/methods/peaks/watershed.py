"""Meyer's watershed: flooding from the regional maxima downwards, 8-connected, with ridges.

Meyer takes the highest pixel that touches a basin next. So the pixels are sorted once and visited
downwards. The few that touch only ridge when their turn comes wait, and are taken as soon as a
neighbour joins a basin: by then they are higher than any pixel still to come. Of equal values the
earlier pixel, and then the one of lower frequency, counts as higher.

The kernels work on a flattened copy with a frame of one pixel, so that no neighbour is out of
bounds. They index with unsigned numbers where speed matters, which spares numba's check for
negative ones.

While the flood lasts, a basin's pixels hold a code: its number in the upper half of the bits, and
the complement of that in the lower half, above the bit WAITING. So one OR over the neighbours shows
whether they are all of one basin: no bit is then set in both halves.
"""

from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.kernel import in_place, inlined, kernel
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.peaks.order import PIXEL, downwards
from tfpeaks.methods.peaks.segments import decimated

RIDGE = 0  # also a pixel whose turn has not come
WAITING = 1  # a pixel that touched no basin when its turn came
OUTSIDE = np.float32(-1)  # the frame and missing values: lower than any power


def find_basins(ratio: Floats, options: WatershedOptions) -> Integers:
    """Return the labels of the basins of the decimated `ratio`, from 1; ridges are 0."""
    basins = watershed(decimated(ratio, options))
    if options.is_two_pass:
        _number_by_first_pixel(basins.ravel(), np.zeros(basins.max() + 1, dtype=np.int32))
    return basins


@kernel
def _number_by_first_pixel(labels: Integers, numbers: Integers) -> None:
    """Renumber the basins in place, in order of their first pixel. `numbers` comes in as zeros."""
    count = 0
    for pixel in range(len(labels)):
        label = np.uintp(labels[pixel])
        if label != RIDGE and numbers[label] == 0:
            count += 1
            numbers[label] = count
        labels[pixel] = numbers[label]


def watershed(image: Floats) -> Integers:
    """Return the int32 labels of the basins of a non-negative float32 image.

    The basins are numbered from 1, by the place of their maxima. Ridges and missing values are 0.
    """
    values = np.full((image.shape[0] + 2, image.shape[1] + 2), OUTSIDE)
    values[1:-1, 1:-1] = image
    values[np.isnan(values)] = OUTSIDE
    flat = values.ravel()
    stride = values.shape[1]
    pixels = np.empty(len(flat), dtype=np.int64)
    # The narrower codes stay in the cache, and are nearly always enough.
    for kind in (np.int32, np.int64):
        codes: Any = np.zeros(len(flat), dtype=kind)
        unsurpassed, seen = np.zeros((2, len(flat)), dtype=bool)
        if _code_maxima(flat, stride, codes, unsurpassed, seen, pixels):
            break
    _flood(flat, stride, downwards(flat), codes, pixels)
    # Drop the frame, and keep the upper half of each code's bits.
    numbers = codes.reshape(values.shape)[1:-1, 1:-1] >> 4 * codes.itemsize
    return numbers.astype(np.int32, copy=False)


@inlined
def _half(codes: Integers) -> int:
    """Return half the number of bits in a code."""
    return 4 * codes.itemsize


@kernel
def _flood(
    values: Floats, stride: int, keys: Integers, codes: Integers, released: Integers
) -> None:
    """Visit the pixels in the order of `keys`, and set their codes. `released` is scratch space."""
    for index in range(len(keys)):
        pixel = keys[index] & PIXEL
        if codes[np.uintp(pixel)] == RIDGE and _visit(codes, pixel, stride):
            _visit_waiting(values, codes, pixel, stride, released)


@inlined
def _neighbours(pixel: int, stride: int) -> tuple[np.uintp, ...]:
    """Return the indices of a pixel's eight neighbours in the flattened image."""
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
def _visit(codes: Integers, pixel: int, stride: int) -> bool:
    """Make the pixel basin, ridge or waiting. Return whether that frees a waiting neighbour."""
    around = 0
    for neighbour in _neighbours(pixel, stride):
        around |= codes[neighbour]
    code = around & ~WAITING
    # Without branches: a pixel that touches no basin waits, a pixel that touches one basin joins
    # it, and a pixel that touches several is a ridge. Only joining frees the waiting neighbours.
    joins = (code >> _half(codes)) & (code >> 1) == 0
    codes[np.uintp(pixel)] = code * joins + WAITING * (code == RIDGE)
    return bool(joins * (code != RIDGE) * (around & WAITING))


@in_place
def _visit_waiting(
    values: Floats, codes: Integers, pixel: int, stride: int, released: Integers
) -> None:
    """Visit the waiting pixels around `pixel`, and those that they free, the highest first."""
    count = 0
    frees = True
    while True:
        for neighbour in _neighbours(pixel, stride):
            if frees and codes[neighbour] == WAITING:
                codes[neighbour] = RIDGE
                released[count] = neighbour
                count += 1
        if count == 0:
            return
        best = 0
        for index in range(1, count):
            candidate, leader = released[index], released[best]
            if values[candidate] > values[leader] or (
                values[candidate] == values[leader] and candidate < leader
            ):
                best = index
        pixel = released[best]
        count -= 1
        released[best] = released[count]
        frees = _visit(codes, pixel, stride)


@kernel
def _code_maxima(
    values: Floats, stride: int, codes: Integers, unsurpassed: Mask, seen: Mask, plateau: Integers
) -> bool:
    """Give each regional maximum a basin's code. Return False if the codes are too narrow.

    A regional maximum is a plateau with nothing higher beside it. `unsurpassed` and `seen` come in
    as false, and `plateau` is scratch space.
    """
    for pixel in range(stride + 1, len(values) - stride - 1):
        highest = np.float32(0)
        for neighbour in _neighbours(pixel, stride):
            highest = values[neighbour] if values[neighbour] > highest else highest
        unsurpassed[np.uintp(pixel)] = values[np.uintp(pixel)] >= highest

    basins = 0
    most_basins = (1 << (_half(codes) - 1)) - 1
    for pixel in range(len(values)):
        if unsurpassed[pixel] and not seen[pixel]:
            size = _walk_plateau(values, pixel, stride, seen, plateau)
            is_maximum = True
            for index in range(size):
                is_maximum &= unsurpassed[plateau[index]]
            if is_maximum:
                basins += 1
                for index in range(size):
                    codes[plateau[index]] = (basins << _half(codes)) + 2 * (most_basins - basins)
    return basins <= most_basins


@inlined
def _walk_plateau(values: Floats, first: int, stride: int, seen: Mask, plateau: Integers) -> int:
    """Fill `plateau` with the connected pixels equal to `first`, and return their number."""
    plateau[0], seen[first] = first, True
    size, done = 1, 0
    while done < size:
        for neighbour in _neighbours(plateau[done], stride):
            if values[neighbour] == values[first] and not seen[neighbour]:
                plateau[size], seen[neighbour] = neighbour, True
                size += 1
        done += 1
    return size
