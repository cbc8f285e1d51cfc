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
MATRIX, COMPRESSED = 14, 15  # the types of tag that can hold a variable
VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # of tags that hold numbers or text
STRUCT, CHARACTERS, SPARSE, LAST_NUMERIC, OPAQUE = 2, 4, 5, 15, 17  # classes of arrays
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200  # in an array's flags, whose lowest byte is its class
HEAD = 4096  # bytes that hold a variable's description
WHOLE = 2**31  # bytes; the format's own limit for a variable


class Stored(NamedTuple):
    """One variable of the file."""

    name: str
    kind: int  # MATLAB's class of the array; 0 if the array is logical
    shape: tuple[int, ...]
    start: int  # offset in the file, in bytes, tag included
    stop: int

    @property
    def is_numeric(self) -> bool:
        """Whether the variable is a full array of floats or integers."""
        return SPARSE < self.kind <= LAST_NUMERIC


def check_tags(path: Path, depth: int, only: str | None = None) -> list[Stored]:
    """Return the file's variables, or raise InputError if a tag is damaged.

    The first `depth` bytes of each variable are checked. If `only` names a variable, the others are
    checked no further than their descriptions.
    """
    size = path.stat().st_size
    variables = []
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(HEADER_BYTES)[-2:])
        _require(order is not None)
        while len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            begin = file.tell()
            end = begin + length
            _require(kind in (MATRIX, COMPRESSED) and end <= size)
            # The first pass finds the name, which tells whether the deep pass is needed.
            for limit in (min(depth, HEAD), depth):
                file.seek(begin)
                content = file.read(min(length, limit))
                room = length  # the variable's size, uncompressed
                if kind == COMPRESSED:
                    content = zlib.decompressobj().decompress(content, limit)
                    (room,) = struct.unpack(f"{order}I", content[4:8])
                    content = content[8:]
                _check_matrix(memoryview(content), str(order), room, whole=len(content) < limit - 8)
                name, array_class, shape = _described(memoryview(content), str(order), room)
                stored = Stored(name, array_class, shape, start=begin - 8, stop=end)
                if depth <= HEAD or only not in (None, stored.name):
                    break
            variables.append(stored)
            file.seek(end)
    return variables


def _described(content: memoryview, order: str, room: int) -> tuple[str, int, tuple[int, ...]]:
    """Return a variable's name, class and shape.

    A string, datetime or table is opaque, and has no shape.
    """
    elements = [value for _, value in islice(_elements(content, order, room), 3)]
    if len(elements) < 3:
        return "", 0, ()
    (flags,) = struct.unpack(f"{order}I", elements[0][:4])
    if flags & 0xFF == OPAQUE:
        return bytes(elements[1]).decode("latin-1"), OPAQUE, ()
    shape = struct.unpack_from(f"{order}{len(elements[1]) // 4}i", elements[1])
    array_class = 0 if flags & LOGICAL_FLAG else flags & 0xFF
    return bytes(elements[2]).decode("latin-1"), array_class, shape


def _elements(content: memoryview, order: str, room: int) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the bytes of each data element. `order` is the byte order."""
    while len(content) >= 8:
        kind, length = struct.unpack(f"{order}II", content[:8])
        if kind >> 16:  # a small element, packed into its tag
            yield kind & 0xFFFF, content[4 : 4 + min(kind >> 16, 4)]
            content = content[8:]
        else:
            _require(length <= room)
            yield kind, content[8 : 8 + length]
            content = content[8 + length + -length % 8 :]  # padded to a multiple of 8 bytes


def _check_matrix(content: memoryview, order: str, room: int, whole: bool) -> None:
    """Raise InputError if an array, or any array inside it, is malformed.

    SciPy allocates whatever is declared, so nothing may exceed `room`, the variable's size in
    bytes. `whole` says that `content` is the complete variable.
    """
    elements = list(_elements(content, order, room))
    if not elements:
        return
    (flags,) = struct.unpack(f"{order}I", elements[0][1][:4])
    array_class = flags & 0xFF
    if array_class not in (SPARSE, OPAQUE) and len(elements) > 1:
        shape = elements[1][1]
        _require(math.prod(struct.unpack_from(f"{order}{len(shape) // 4}I", shape)) <= room)
    if CHARACTERS <= array_class <= LAST_NUMERIC:
        expected = 4  # flags, shape, name and values
        if array_class == SPARSE:
            expected += 2  # the indexes of rows and of columns
        if flags & COMPLEX_FLAG:
            expected += 1  # the imaginary part
        _require(all(kind in VALUE_TYPES for kind, _ in elements))
        _require(len(elements) == expected or not whole)
    for kind, inner in elements:
        if kind == MATRIX:
            _check_matrix(inner, order, room, whole)


def _require(sound: bool) -> None:
    if not sound:
        raise InputError("this is not a sound MATLAB v5 or v7.3 file. Save or copy it again.")
