"""Pixels in order of falling value: a radix sort on the leading bits, finished by insertion."""

from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import in_place, kernel

DIGIT = 11  # bits; two digits leave few pixels out of order
LAST = 2**DIGIT - 1  # the highest digit, and so the mask of one digit
PIXEL = 0xFFFFFFFF  # the part of a key that is the pixel


def downwards(values: Floats) -> Integers:
    """Return an int64 key for each float32 value that is not negative, the highest value first.

    `key & PIXEL` is the value's index. Of equal values, the earlier comes first.
    """
    keys, spare = np.empty((2, len(values) + 1), dtype=np.int64)
    places = np.zeros((2, LAST + 1), dtype=np.uint32)
    stop = _sort(values.view(np.int32), keys, spare, places)
    return keys[1:stop]


@kernel
def _sort(bits: Integers, keys: Integers, spare: Integers, places: Integers) -> int:
    """Write the sorted keys to `keys[1:stop]`, and return `stop`.

    `bits` holds the floats as integers, since non-negative floats order as their bits do. A key has
    the distance below the highest value in its upper half, and the pixel in its lower half.
    """
    highest, lowest = np.int32(0), np.uint32(2**31 - 2)
    for pixel in range(len(bits)):
        highest = max(highest, bits[pixel])
        lowest = min(
            lowest, np.uint32(bits[pixel] - 1)
        )  # zeros and negatives wrap round to the top
    # Zeros come last anyway, so the digits need only span the other values.
    span: Any = max(highest - np.int64(lowest), 0)
    shift = 0
    while span >> shift >> 2 * DIGIT:
        shift += 1
    keys[0] = -1  # lower than any key, so that every insertion stops here
    stop = 1
    for pixel in range(len(bits)):
        if bits[pixel] >= 0:
            depth: Any = min(np.int64(highest) - bits[pixel], span)
            keys[np.uintp(stop)] = (depth << 32) + pixel
            places[0][np.uintp(depth >> shift & LAST)] += 1
            places[1][np.uintp(depth >> shift >> DIGIT)] += 1
            stop += 1
    _spread(keys, spare, stop, places[0], 32 + shift)
    _spread(spare, keys, stop, places[1], 32 + shift + DIGIT)
    for index in range(1, stop):
        key, place = keys[np.uintp(index)], index
        while keys[np.uintp(place - 1)] > key:
            keys[np.uintp(place)] = keys[np.uintp(place - 1)]
            place -= 1
        keys[np.uintp(place)] = key
    return stop


@in_place
def _spread(source: Integers, target: Integers, stop: int, places: Integers, shift: int) -> None:
    """Copy `source[1:stop]` to `target` in stable order of the digit at bit `shift`.

    `places` comes in with the count of each digit, and is overwritten.
    """
    place = 1
    for digit in range(len(places)):
        places[digit], place = place, place + places[digit]
    for index in range(1, stop):
        key = source[np.uintp(index)]
        key_digit = np.uintp(key >> shift & LAST)
        target[places[key_digit]] = key
        places[key_digit] += 1
