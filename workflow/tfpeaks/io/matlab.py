"""The numeric variables of a MATLAB file, v5 or v7.3, each read only when it is asked for."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.arrays import Floats
from tfpeaks.errors import InputError
from tfpeaks.io.files import first_bytes, parsing
from tfpeaks.io.matlab_tags import check_tags
from tfpeaks.io.signals.source import MOST_SAMPLES

KIND = "MATLAB file"
_NUMERIC = {"double", "single"} | {f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)}


class Matlab(NamedTuple):
    shapes: dict[str, tuple[int, ...]]
    open: Callable[[str], Any]  # a context manager that gives an array or an HDF5 dataset

    def named(self, *names: str) -> str | None:
        """The first of `names` that the file has, in any letter case."""
        present = {name.lower(): name for name in self.shapes}
        return next((present[name] for name in names if name in present), None)

    def size(self, name: str) -> int:
        return math.prod(self.shapes[name])

    def vector(self, name: str, most: int) -> Floats:
        if self.size(name) > most:
            raise InputError(f"the variable `{name}` has {self.size(name):,} values, too many.")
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
    from scipy.io import loadmat, whosmat

    check_tags(path, depth=4096)
    shapes = {name: shape for name, shape, kind in whosmat(path) if kind in _NUMERIC}

    @contextmanager
    def open_variable(name: str) -> Iterator[Any]:
        if math.prod(shapes[name]) > MOST_SAMPLES:
            raise InputError(f"`{name}` is too large to be loaded whole. Save it with -v7.3.")
        with parsing(KIND):
            array = loadmat(path, variable_names=[name])[name]
            if np.iscomplexobj(array):
                raise InputError(f"`{name}` holds complex numbers. Save the signal itself.")
            yield array

    return Matlab(shapes, open_variable)


def _hdf5(path: Path) -> Matlab:
    import h5py

    def is_numeric(file: Any, name: str) -> bool:
        if not isinstance(file.get(name, getlink=True), h5py.HardLink):  # links lead to other files
            return False
        item = file[name]
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return False
        kind = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
        return item.dtype.kind in "fiu" and kind in _NUMERIC and "MATLAB_empty" not in item.attrs

    with h5py.File(path, "r", locking=False) as file:
        shapes = {name: file[name].shape for name in file if is_numeric(file, name)}

    @contextmanager
    def open_variable(name: str) -> Iterator[Any]:
        with parsing(KIND), h5py.File(path, "r", locking=False) as file:
            yield file[name]

    return Matlab(shapes, open_variable)
