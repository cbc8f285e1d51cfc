"""Check the tags of a MATLAB v5 file. SciPy trusts them, and a damaged one crashes the process."""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tfpeaks.core.errors import InputError

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
STRUCT, CHARACTERS, SPARSE, LAST_NUMERIC, OPAQUE = 2, 4, 5, 15, 17  # classes of arrays
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200
HEAD = 4096  # bytes that hold a variable's description
WHOLE = 2**31  # bytes; the format's own limit for a variable


class Stored(NamedTuple):
    """One variable of the file."""

    name: str
    kind: int  # its class
    shape: tuple[int, ...]
    start: int  # bytes, tag included
    stop: int

    @property
    def is_numeric(self) -> bool:
        return SPARSE < self.kind <= LAST_NUMERIC


def check_tags(path: Path, depth: int, only: str | None = None) -> list[Stored]:
    """Look at the first `depth` bytes of every variable, or of the one named, and list them."""
    size, found = path.stat().st_size, []
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(HEADER_BYTES)[-2:])
        _require(order is not None)
        while len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            begin, end = file.tell(), file.tell() + length
            _require(kind in (MATRIX, COMPRESSED) and end <= size)
            for reach in (min(depth, HEAD), depth):
                file.seek(begin)
                start, room = file.read(min(length, reach)), length
                if kind == COMPRESSED:
                    start = zlib.decompressobj().decompress(start, reach)
                    (room,), start = struct.unpack(f"{order}I", start[4:8]), start[8:]
                _check_matrix(memoryview(start), str(order), room, whole=len(start) < reach - 8)
                stored = Stored(*_described(memoryview(start), str(order), room), begin - 8, end)
                if depth <= HEAD or only not in (None, stored.name):
                    break
            found.append(stored)
            file.seek(end)
    return found


def _described(content: memoryview, order: str, room: int) -> tuple[str, int, tuple[int, ...]]:
    """Name, class and shape. A string, datetime or table is opaque, and has no shape."""
    elements = [value for _, value in islice(_elements(content, order, room), 3)]
    if len(elements) < 3:
        return "", 0, ()
    (flags,) = struct.unpack(f"{order}I", elements[0][:4])
    if flags & 0xFF == OPAQUE:
        return bytes(elements[1]).decode("latin-1"), OPAQUE, ()
    shape = struct.unpack_from(f"{order}{len(elements[1]) // 4}i", elements[1])
    return bytes(elements[2]).decode("latin-1"), 0 if flags & LOGICAL_FLAG else flags & 0xFF, shape


def _elements(content: memoryview, order: str, room: int) -> Iterator[tuple[int, memoryview]]:
    while len(content) >= 8:
        kind, length = struct.unpack(f"{order}II", content[:8])
        if kind >> 16:  # a small element, packed into its tag
            yield kind & 0xFFFF, content[4 : 4 + min(kind >> 16, 4)]
            content = content[8:]
        else:
            _require(length <= room)
            yield kind, content[8 : 8 + length]
            content = content[8 + length + -length % 8 :]


def _check_matrix(content: memoryview, order: str, room: int, whole: bool) -> None:
    """SciPy allocates whatever is declared, so nothing may exceed `room`, the variable's size."""
    elements = list(_elements(content, order, room))
    if not elements:
        return
    (flags,) = struct.unpack(f"{order}I", elements[0][1][:4])
    if flags & 0xFF not in (SPARSE, OPAQUE) and len(elements) > 1:
        shape = elements[1][1]
        _require(math.prod(struct.unpack_from(f"{order}{len(shape) // 4}I", shape)) <= room)
    if CHARACTERS <= flags & 0xFF <= LAST_NUMERIC:
        # Flags, shape, name and values; a sparse array has two indexes, a complex one two parts.
        expected = 4 + 2 * (flags & 0xFF == SPARSE) + bool(flags & COMPLEX_FLAG)
        _require(all(kind in VALUE_TYPES for kind, _ in elements))
        _require(len(elements) == expected or not whole)
    for kind, inner in elements:
        if kind == MATRIX:
            _check_matrix(inner, order, room, whole)


def _require(sound: bool) -> None:
    if not sound:
        raise InputError("this is not a sound MATLAB v5 or v7.3 file. Save or copy it again.")
