"""spectrogram.nc and the label images, which are written and read a piece at a time."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.arrays import Floats, Integers
from tfpeaks.io.results.netcdf import Dataset, creating, declare, opening, put
from tfpeaks.peaks.options import WatershedOptions
from tfpeaks.peaks.segments import split_into_segments
from tfpeaks.spectral.grid import Grid
from tfpeaks.spectral.spectrogram import Baseline, Spectrogram
from tfpeaks.variables import Variables, variable

DENSITY = "µV²/Hz"


def baseline_variables(grid: Grid, baseline: Baseline, dimension: str) -> Variables:
    return {
        dimension: variable(dimension, grid.frequencies, "Hz", "frequency"),
        "baseline": variable(dimension, baseline.levels, DENSITY, "low percentile of the row"),
        "floor": variable("", np.array(baseline.floor), "1", "lowest ratio to the baseline"),
    }


def baseline_in(dataset: Dataset) -> Baseline:
    return Baseline(dataset["baseline"][:], float(dataset["floor"][...]))


def write_spectrogram(
    path: Path,
    grid: Grid,
    blocks: Iterable[Floats],
    baseline_of: Callable[[Iterable[Floats]], Baseline],
    parameters: Mapping[str, Any],
) -> None:
    """Each block is stored on its way to `baseline_of`."""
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

        put(dataset, baseline_variables(grid, baseline_of(stored()), "frequency"))


@contextmanager
def stored_spectrogram(path: Path) -> Iterator[Spectrogram]:
    with opening(path) as file:
        power = file["power"]
        yield Spectrogram(Grid(**json.loads(file.grid)), baseline_in(file), lambda a, b: power[a:b])


def write_labels(
    path: Path, images: Iterable[Integers], grid: Grid, options: WatershedOptions, decimated: bool
) -> None:
    """The segments' images, end to end."""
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
            labels[stop - len(image) : stop] = image.astype(dtype)


def read_labels(path: Path) -> Iterator[Integers]:
    with opening(path) as file:
        labels, widths = file["label"], file["columns"][:]
        for stop, width in zip(np.cumsum(widths), widths, strict=True):
            yield labels[stop - width : stop].astype(np.int32)
