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
    """An open MATLAB file: the names and shapes of its variables, and ways to read them."""

    shapes: dict[str, tuple[int, ...]]  # of the numeric variables and fields, by name
    others: list[str]  # the names of the other top-level variables
    open: Callable[[str], Any]  # a context manager that gives an array or an HDF5 dataset
    texts: Callable[[str], list[str]]  # of a text, a cell, or a field across a struct array

    def named(self, *names: str) -> str | None:
        """Return the first of `names` that is numeric in the file, or None.

        Letter case is ignored, and the name comes back as the file spells it.
        """
        present = {name.lower(): name for name in self.shapes}
        return next((present[name.lower()] for name in names if name.lower() in present), None)

    def size(self, name: str) -> int:
        """Return the number of values in a numeric variable."""
        return math.prod(self.shapes[name])

    def vector(self, name: str, most: int) -> Floats:
        """Return a variable as a flat float64 array, refusing more than `most` values."""
        if self.size(name) > most:
            raise InputError(
                f"the variable `{name}` has {self.size(name):,} values; the limit is {most:,}."
            )
        with self.open(name) as array, np.errstate(invalid="ignore"):
            return np.array(array, dtype=np.float64).ravel()


def looks_like_matlab(path: Path, start: bytes) -> bool:
    """Return whether a file's first bytes or its suffix are those of a MATLAB file."""
    return start.startswith((b"MATLAB", b"\x89HDF")) or path.suffix.lower() == ".mat"


def open_matlab(path: Path) -> Matlab:
    """Return the variables of a v5 or v7.3 file, or raise InputError if it is damaged."""
    with parsing(KIND):
        return _hdf5(path) if is_hdf5(path) else _classic(path)


def is_hdf5(path: Path) -> bool:
    """Return whether the file is HDF5, as MATLAB v7.3 files are behind a 512-byte header."""
    start = first_bytes(path, 516)
    return b"\x89HDF" in (start[:4], start[512:])


def _classic(path: Path) -> Matlab:
    """Return the variables of a v5 file. Structs are loaded at once, to list their fields."""
    stored = {entry.name: entry for entry in check_tags(path, HEAD) if entry.name}

    def load(name: str) -> Any:
        """Return one variable.

        SciPy is shown this variable alone, as it stumbles over strings, dates and tables.
        """
        from scipy.io import loadmat

        if math.prod(stored[name].shape) > MOST_SAMPLES:
            raise InputError(f"`{name}` is too large to be loaded whole. Save it with -v7.3.")
        if not stored[name].is_numeric:
            check_tags(path, WHOLE, only=name)
        with parsing(KIND), path.open("rb") as file:
            header = file.read(HEADER_BYTES)
            file.seek(stored[name].start)
            return loadmat(io.BytesIO(header + file.read(stored[name].stop - file.tell())))[name]

    load_once = cache(load)
    fields: dict[str, Any] = {}
    for name, entry in stored.items():
        if entry.kind == STRUCT:
            with suppress(InputError):  # an unreadable struct is still listed in `others`
                fields |= dict(_numeric_fields(name, load_once(name)))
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
        values = [load_once(top)]
        for field in inner:
            structs = [value for value in values if field in (value.dtype.names or ())]
            values = [element for struct in structs for element in struct[field].ravel()]
        items: list[Any] = []
        for value in values:
            is_cell = value.dtype == "O"
            items.extend(value.ravel() if is_cell else [value])
        return [str(item.item()) if item.size == 1 else "" for item in items]

    return Matlab(shapes, [name for name in stored if name not in shapes], open_variable, texts)


def _numeric_fields(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield the name and the array of everything numeric inside a loaded struct or cell.

    A cell with one element stands for that element.
    """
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
    """Return the variables of a v7.3 file, whose shapes are the transposes of MATLAB's."""
    import h5py

    def members(group: Any) -> dict[str, Any]:
        """Return a group's items, but no links or datasets that lead to other files."""
        names = (n for n in group if isinstance(group.get(n, getlink=True), h5py.HardLink))
        return {n: group[n] for n in names if n[0] != "#" and not is_external(group[n])}

    def is_external(item: Any) -> bool:
        return isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)

    def class_of(item: Any) -> str:
        return np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()

    def numeric(name: str, item: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
        if depth > DEEPEST or "MATLAB_empty" in item.attrs or is_external(item):
            return
        if isinstance(item, h5py.Group):
            fields = members(item) if class_of(item) == "struct" else {}
            for field, member in fields.items():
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
        datasets = {name: item for entry in top.items() for name, item in numeric(*entry)}
        shapes = {name: item.shape for name, item in datasets.items()}
        hdf5_paths = {name: item.name for name, item in datasets.items()}

    @contextmanager
    def open_variable(name: str) -> Iterator[Any]:
        with parsing(KIND), h5py.File(path, "r", locking=False) as file:
            yield file[hdf5_paths[name]]

    def text_of(item: Any) -> str:
        if is_external(item) or item.size > HEAD or "MATLAB_empty" in item.attrs:
            return ""
        values = item[()].ravel().tolist()
        return "".join(map(chr, values)) if class_of(item) == "char" else str(values[0])

    def texts(name: str) -> list[str]:
        with parsing(KIND), h5py.File(path, "r", locking=False) as file:
            item = file
            for field in name.split("."):
                if not isinstance(item, h5py.Group):
                    return []
                item = members(item).get(field)
                if item is None:
                    return []
            if isinstance(item, h5py.Group) or (name in shapes and item.size > 1):
                return []
            if h5py.check_ref_dtype(item.dtype):
                return [text_of(file[reference]) for reference in item[()].ravel()]
            return [text_of(item)]

    return Matlab(shapes, [name for name in top if name not in shapes], open_variable, texts)
