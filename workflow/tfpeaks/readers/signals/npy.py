"""NumPy arrays: one vector, or channels by samples in either order."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.errors import InputError
from tfpeaks.readers.files import parsing
from tfpeaks.readers.signals.source import Channel, Source, as_channels

MAGIC = b"\x93NUMPY"


def mapped_array(path: Path) -> NDArray[Any]:
    """Return a .npy file's array, mapped into memory and read-only. Pickles are refused."""
    with parsing("NumPy file of plain numbers (pickled objects are never loaded)"):
        return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def npy_source(path: Path) -> Source:
    """Return a .npy file as a source whose channels have no label, rate or unit."""
    array = mapped_array(path)
    if array.dtype.kind not in "fiu":
        raise InputError(f"the array holds {array.dtype.name}. Save it as real numbers.")
    channels, samples = as_channels(array.shape)
    return Source(
        [Channel("")] * channels,
        samples=lambda _: samples,
        read=lambda index: one_channel(array, index),
    )


def one_channel(array: Any, index: int) -> NDArray[np.float64]:
    """Return a float64 copy of one channel of an array whose longest side is time.

    `array` may be an HDF5 dataset, of which no more than that channel is read.
    """
    # Of equally long sides, the last is time.
    time_axis = len(array.shape) - 1 - int(np.argmax(array.shape[::-1]))
    place = [index if side > 1 else 0 for side in array.shape]
    selection = (*place[:time_axis], slice(None), *place[time_axis + 1 :])
    with np.errstate(invalid="ignore", over="ignore"):
        return np.array(array[selection], dtype=np.float64)
