"""The variables of a MATLAB file, v5 or v7.3, each read only when it is asked for.

A struct's fields are named as in MATLAB: `EEG.data`, and FieldTrip's `data.trial{2}`.
"""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError
from tfpeaks.readers.files import MOST_ROWS, first_bytes, parsing
from tfpeaks.readers.matlab_tags import CHARACTERS, HEAD, HEADER_BYTES, STRUCT, WHOLE, check_tags
from tfpeaks.readers.signals.source import MOST_SAMPLES

KIND = "MATLAB file"
DEEPEST = 3  # levels of structs and cells
_IN_PIECES = (".trial", ".time")  # the only cells whose every element is listed
_NUMERIC = {"double", "single"} | {f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)}


class Matlab(NamedTuple):
    shapes: dict[str, tuple[int, ...]]  # of the numeric ones
    others: list[str]  # the names of the rest
    open: Callable[[str], Any]  # a context manager that gives an array or an HDF5 dataset
    texts: Callable[[str], list[str]]  # of a text, a cell, or a field across a struct array

    def named(self, *names: str) -> str | None:
        """The first of `names` that the file has, in any letter case."""
        present = {name.lower(): name for name in self.shapes}
        return next((present[name.lower()] for name in names if name.lower() in present), None)

    def size(self, name: str) -> int:
        return math.prod(self.shapes[name])

    def vector(self, name: str, most: int) -> Floats:
        if self.size(name) > most:
            raise InputError(
                f"the variable `{name}` has {self.size(name):,} values; the limit is {most:,}."
            )
        with self.open(name) as array, np.errstate(invalid="ignore"):
            return np.array(array, dtype=np.float64).ravel()


def looks_like_matlab(path: Path, start: bytes) -> bool:
    return start.startswith((b"MATLAB", b"\x89HDF")) or path.suffix.lower() == ".mat"


def open_matlab(path: Path) -> Matlab:
    with parsing(KIND):
        return _hdf5(path) if is_hdf5(path) else _classic(path)


def is_hdf5(path: Path) -> bool:
    start = first_bytes(path, 516)
    return b"\x89HDF" in (start[:4], start[512:])


def _classic(path: Path) -> Matlab:
    stored = {entry.name: entry for entry in check_tags(path, HEAD) if entry.name}

    def load(name: str) -> Any:
        """SciPy is shown this variable alone, as it stumbles over strings, dates and tables."""
        from scipy.io import loadmat

        if math.prod(stored[name].shape) > MOST_SAMPLES:
            raise InputError(f"`{name}` is too large to be loaded whole. Save it with -v7.3.")
        if not stored[name].is_numeric:
            check_tags(path, WHOLE, only=name)
        with parsing(KIND), path.open("rb") as file:
            header = file.read(HEADER_BYTES)
            file.seek(stored[name].start)
            return loadmat(io.BytesIO(header + file.read(stored[name].stop - file.tell())))[name]

    whole = cache(load)
    fields: dict[str, Any] = {}
    for name, entry in stored.items():
        if entry.kind == STRUCT:
            with suppress(InputError):  # it then counts among the others
                fields |= dict(_numeric_fields(name, whole(name)))
    shapes = {name: entry.shape for name, entry in stored.items() if entry.is_numeric}
    shapes |= {name: array.shape for name, array in fields.items()}

    @contextmanager
    def open_variable(name: str) -> Iterator[Any]:
        array = fields[name] if name in fields else load(name)
        if np.iscomplexobj(array):
            raise InputError(f"`{name}` holds complex numbers. Save the signal itself.")
        yield array

    def texts(name: str) -> list[str]:
        top, *inner = name.split(".")
        if top not in stored or stored[top].kind not in (STRUCT, CHARACTERS):
            return []
        values = [whole(top)]
        for field in inner:
            values = [v for s in values if field in (s.dtype.names or ()) for v in s[field].ravel()]
        values = [v for value in values for v in (value.ravel() if value.dtype == "O" else [value])]
        return [str(value.item()) if value.size == 1 else "" for value in values]

    return Matlab(shapes, [name for name in stored if name not in shapes], open_variable, texts)


def _numeric_fields(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """A cell that holds one thing stands for that thing."""
    if type(value) is not np.ndarray or depth > DEEPEST:
        return
    if value.dtype.kind in "fiuc" and value.size:
        yield name, value
    elif value.size == 1:
        for field in value.dtype.names or ():
            yield from _numeric_fields(f"{name}.{field}", value[field].item(), depth + 1)
        if value.dtype == "O":
            yield from _numeric_fields(name, value.item(), depth + 1)
    elif value.dtype == "O" and name.endswith(_IN_PIECES):
        for number, piece in enumerate(value.ravel(), start=1):
            yield from _numeric_fields(f"{name}{{{number}}}", piece, depth + 1)


def _hdf5(path: Path) -> Matlab:
    import h5py

    def members(group: Any) -> dict[str, Any]:
        """Without links and virtual datasets, which lead to other files."""
        names = (n for n in group if isinstance(group.get(n, getlink=True), h5py.HardLink))
        return {n: group[n] for n in names if n[0] != "#" and not leads_away(group[n])}

    def leads_away(item: Any) -> bool:
        return isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)

    def class_of(item: Any) -> str:
        return np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()

    def numeric(name: str, item: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
        if depth > DEEPEST or "MATLAB_empty" in item.attrs or leads_away(item):
            return
        if isinstance(item, h5py.Group):
            for field, member in members(item).items() if class_of(item) == "struct" else ():
                yield from numeric(f"{name}.{field}", member, depth + 1)
        elif class_of(item) == "cell" and item.size == 1:
            yield from numeric(name, item.file[item[()].item()], depth + 1)
        elif class_of(item) == "cell" and name.endswith(_IN_PIECES) and item.size <= MOST_ROWS:
            for number, piece in enumerate(item[()].ravel(), start=1):
                yield from numeric(f"{name}{{{number}}}", item.file[piece], depth + 1)
        elif item.dtype.kind in "fiu" and class_of(item) in _NUMERIC:
            yield name, item

    with h5py.File(path, "r", locking=False) as file:
        top = members(file)
        found = {name: item for entry in top.items() for name, item in numeric(*entry)}
        shapes = {name: item.shape for name, item in found.items()}
        places = {name: item.name for name, item in found.items()}

    @contextmanager
    def open_variable(name: str) -> Iterator[Any]:
        with parsing(KIND), h5py.File(path, "r", locking=False) as file:
            yield file[places[name]]

    def text_of(item: Any) -> str:
        if leads_away(item) or item.size > HEAD or "MATLAB_empty" in item.attrs:
            return ""
        values = item[()].ravel().tolist()
        return "".join(map(chr, values)) if class_of(item) == "char" else str(values[0])

    def texts(name: str) -> list[str]:
        with parsing(KIND), h5py.File(path, "r", locking=False) as file:
            item = file
            for field in name.split("."):
                if not isinstance(item, h5py.Group) or (item := members(item).get(field)) is None:
                    return []
            if isinstance(item, h5py.Group) or (name in shapes and item.size > 1):
                return []
            if h5py.check_ref_dtype(item.dtype):
                return [text_of(file[reference]) for reference in item[()].ravel()]
            return [text_of(item)]

    return Matlab(shapes, [name for name in top if name not in shapes], open_variable, texts)
