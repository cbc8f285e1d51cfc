"""spectrogram.nc and the label images, which are written and read a piece at a time."""

import json
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.peaks.segments import split_into_segments
from tfpeaks.methods.spectral.grid import Grid
from tfpeaks.methods.spectral.spectrogram import Baseline, Spectrogram
from tfpeaks.results.netcdf import Dataset, creating, declare, opening, put

DENSITY = "µV²/Hz"
_ONE_AT_A_TIME = threading.Lock()  # the NetCDF library is not safe for threads


def baseline_variables(grid: Grid, baseline: Baseline) -> Variables:
    """Return the variables in which a spectrogram's baseline is stored."""
    return {
        "frequency": variable("frequency", grid.frequencies, "Hz", "frequency"),
        "baseline": variable("frequency", baseline.levels, DENSITY, "low percentile of the row"),
        "floor": variable("", np.array(baseline.floor), "1", "lowest ratio to the baseline"),
    }


def baseline_in(dataset: Dataset) -> Baseline:
    """Return the baseline of an open spectrogram.nc."""
    return Baseline(dataset["baseline"][:], float(dataset["floor"][...]))


def write_spectrogram(
    path: Path,
    grid: Grid,
    blocks: Iterable[Floats],
    baseline_of: Callable[[Iterable[Floats]], Baseline],
    parameters: Mapping[str, Any],
) -> Baseline:
    """Write each block on its way to `baseline_of`, then the baseline, and return that."""
    with creating(path, parameters, {"grid": json.dumps(asdict(grid))}) as dataset:
        put(dataset, {"time": variable("time", grid.times, "s", "centre of the window")})
        dataset.createDimension("frequency", grid.rows)
        power = declare(dataset, "power", "time frequency", "f4", DENSITY, "multitaper power")

        def stored() -> Iterator[Floats]:
            start = 0
            for block in blocks:
                power[start : start + len(block)] = block
                start += len(block)
                yield block

        baseline = baseline_of(stored())
        put(dataset, baseline_variables(grid, baseline))
    return baseline


@contextmanager
def stored_spectrogram(path: Path) -> Iterator[Spectrogram]:
    """Open a spectrogram.nc, and yield a Spectrogram that reads its columns when asked."""
    with opening(path) as file:
        power = file["power"]
        yield Spectrogram(
            Grid(**json.loads(file.grid)), baseline_in(file), partial(_columns, power)
        )


def _columns(stored: Any, start: int, stop: int) -> Any:
    with _ONE_AT_A_TIME:
        return stored[start:stop]


def write_labels(
    path: Path, images: Iterable[Integers], grid: Grid, options: WatershedOptions, decimated: bool
) -> None:
    """Write the segments' label images, end to end."""
    segments = split_into_segments(grid, options)
    keep_every = (options.decimate_time, options.decimate_frequency) if decimated else (1, 1)
    columns = [np.arange(s.start, s.stop, keep_every[0]) for s in segments]
    widths = np.array([len(part) for part in columns])
    rows = grid.frequencies[:: keep_every[1]]
    most_labels = (widths.max() + 1) * (len(rows) + 1) // 4  # regions never touch
    dtype = np.uint16 if most_labels < 2**16 else np.uint32
    with creating(path, options.plain(), {}) as dataset:
        put(
            dataset,
            {
                "time": variable("column", grid.time_of(np.concatenate(columns)), "s", "time"),
                "frequency": variable("frequency", rows, "Hz", "frequency"),
                "segment": variable("segment", np.arange(len(segments)), "1", "segment"),
                "columns": variable("segment", widths, "1", "columns of the segment"),
            },
        )
        # At full size, unpacked labels would take half the room of the spectrogram.
        packing = {
            "compression": "zlib",
            "complevel": 1,
            "shuffle": False,
            "chunksizes": (widths[0], len(rows)),
        }
        storage = {} if decimated and options.decimates else packing
        labels = declare(
            dataset, "label", "column frequency", dtype, "1", "region; 0 is none", **storage
        )
        labels.coordinates = "time"
        for stop, image in zip(np.cumsum(widths), images, strict=True):
            with _ONE_AT_A_TIME:
                labels[stop - len(image) : stop] = image.astype(dtype)


@contextmanager
def stored_labels(path: Path) -> Iterator[Callable[[int], Integers]]:
    """Open a file of label images, and yield the function that reads a segment's by its number."""
    with opening(path) as file:
        labels, edges = file["label"], np.cumsum([0, *file["columns"][:]])
        yield lambda number: _columns(labels, *edges[number : number + 2]).astype(np.int32)
