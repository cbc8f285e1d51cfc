"""Trim each merged region, at full resolution, to the part that holds most of its volume."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.kernel import in_place, inlined, kernel, reduction, subroutine
from tfpeaks.methods.peaks.options import TrimOptions
from tfpeaks.methods.peaks.runs import (
    COLUMN,
    CORNERS_TOO,
    START,
    STOP,
    in_order,
    new_runs,
    pieces,
    row_limits,
    runs_by_label,
    set_run,
    without_holes,
)
from tfpeaks.methods.peaks.segments import pixels_in
from tfpeaks.methods.spectral.spectrogram import Spectrogram


class Cover(NamedTuple):
    """The full-size pixels [first, stop) that each pixel of the merged image stands for."""

    first_column: Integers
    stop_column: Integers
    first_row: Integers
    stop_row: Integers
    missing: Mask  # by full-size column


class Limits(NamedTuple):
    """The size that a region needs to be trimmed, and how far it is trimmed."""

    columns: float  # a region's last column lies more than this after its first
    rows: float  # and its last row more than this above its first
    floor: float  # the value above which volume is measured
    volume: float  # the share to keep


def trim_regions(
    ratio: Floats, merged: Integers, spectrogram: Spectrogram, options: TrimOptions
) -> Integers:
    """Return the labels of the trimmed regions, in the shape of `ratio`; 0 outside them.

    Regions that do not exceed the least duration and bandwidth are dropped.
    """
    # `two_pass` measures a region in pixels, which are one more than the gaps between them.
    allowance = 1 if options.is_two_pass else 0
    limits = Limits(
        columns=pixels_in(options.min_duration, spectrogram.grid.dt) - allowance,
        rows=pixels_in(options.min_bandwidth, spectrogram.grid.df) - allowance,
        floor=spectrogram.baseline.floor,
        volume=options.trim_volume,
    )
    return trim(ratio, merged, limits, enlarge=options.decimates)


def trim(image: Floats, merged: Integers, limits: Limits, enlarge: bool) -> Integers:
    """Return the int32 labels of the trimmed regions, numbered anew in the same order.

    With `enlarge`, the regions are first scaled up to the image's size. Otherwise each is given
    every ridge pixel that it touches. Where two trimmed regions overlap, the later one wins.
    """
    spans = _enlarged if enlarge else _with_neighbours
    cover = Cover(
        *spans(merged.shape[0], image.shape[0]),
        *spans(merged.shape[1], image.shape[1]),
        np.isnan(image[:, 0]),
    )
    trimmed = np.zeros(image.shape, dtype=np.int32)
    _trim_all(image, merged, cover, limits, np.empty(image.size, dtype=np.float32), trimmed)
    return trimmed


@cache
def _enlarged(small: int, full: int) -> tuple[Integers, Integers]:
    """Return the first and the stop pixel, among `full`, that each of `small` pixels covers."""
    source = (2 * np.arange(full) + 1) * small // (2 * full)
    edges = np.searchsorted(source, np.arange(small + 1))
    return edges[:-1], edges[1:]


def _with_neighbours(size: int, _: int) -> tuple[Integers, Integers]:
    """Return for each pixel the first and the stop pixel of itself with its two neighbours."""
    index = np.arange(size)
    return np.maximum(index - 1, 0), np.minimum(index + 2, size)


@kernel
def _trim_all(
    image: Floats, merged: Integers, cover: Cover, limits: Limits, values: Floats, trimmed: Integers
) -> None:
    """Paint each large enough region, trimmed, into `trimmed`. `values` is scratch space."""
    all_runs, bounds = runs_by_label(merged)
    peaks: Any = np.int64(0)
    for label in range(1, len(bounds) - 1):
        source = all_runs[bounds[label] : bounds[label + 1]]
        if len(source) == 0 or not _could_be_large(source, cover, limits):
            continue
        region = _at_full_size(source, cover)
        if len(region) == 0 or not _is_large(region, limits):
            continue
        size = _gather(image, region, values)
        level = _level(values, size, limits)
        core = without_holes(_at_or_above(image, region, level, size))
        piece = pieces(core, CORNERS_TOO)
        peaks += 1
        _paint(trimmed, core, piece, _largest_piece(image, core, piece, limits.floor), peaks)


@in_place
def _paint(image: Integers, runs: Integers, piece: Integers, chosen: int, label: int) -> None:
    """Write `label` into the image at the runs of the `chosen` piece."""
    for index in range(len(runs)):
        if piece[index] == chosen:
            for row in range(runs[index, START], runs[index, STOP]):
                image[np.uintp(runs[index, COLUMN]), np.uintp(row)] = label


@inlined
def _could_be_large(source: Integers, cover: Cover, limits: Limits) -> bool:
    """Return whether a region can be long enough. Most cannot, and need not be enlarged."""
    first, stop = cover.first_column[source[0, COLUMN]], cover.stop_column[source[-1, COLUMN]]
    return bool(stop - 1 - first > limits.columns)


@inlined
def _is_large(region: Integers, limits: Limits) -> bool:
    """Return whether a full-size region exceeds the limits in both columns and rows."""
    start, stop = row_limits(region)
    columns = region[-1, COLUMN] - region[0, COLUMN]
    return bool(columns > limits.columns and stop - 1 - start > limits.rows)


@subroutine
def _at_full_size(source: Integers, cover: Cover) -> Integers:
    """Return the runs of the full-size pixels that a region covers, without missing columns."""
    count = 0
    for index in range(len(source)):
        column = source[index, COLUMN]
        count += cover.stop_column[column] - cover.first_column[column]
    runs = new_runs(count)
    count = 0
    for index in range(len(source)):
        small = source[index, COLUMN]
        start, stop = cover.first_row[source[index, START]], cover.stop_row[source[index, STOP] - 1]
        for column in range(cover.first_column[small], cover.stop_column[small]):
            set_run(runs, count, column, start, stop)
            count += not cover.missing[column]  # a run that is not counted is overwritten
    return in_order(runs[:count])


@in_place
def _gather(image: Floats, region: Integers, values: Floats) -> int:
    """Copy the region's pixel values to the start of `values`, and return their number."""
    size = 0
    for index in range(len(region)):
        line = image[region[index, COLUMN]]
        start, stop = region[index, START], region[index, STOP]
        for offset in range(stop - start):
            values[np.uintp(size + offset)] = line[np.uintp(start + offset)]
        size += stop - start
    return size


@in_place
def _level(values: Floats, size: int, limits: Limits) -> np.float32:
    """Return the value at which the volume, summed upwards, first reaches the share to be cut.

    This equals sorting `values[:size]` and searching their running sum, but is a selection. A few
    steps of bisection near the mean, which move no value, leave few candidates. Then each round
    keeps the side of a pivot on which the level lies. `values` is overwritten.
    """
    low, high = np.float32(-np.inf), np.float32(np.inf)
    cut = 0.0  # the volume below `low`
    total = _volume_below(values, size, high, limits.floor)
    wanted = (1 - limits.volume) * total
    pivot = np.float32(limits.floor + 0.65 * total / size)
    for factor in (1.5, 1.22, 1.1, 1.0):
        below = _volume_below(values, size, pivot, limits.floor)
        if below < wanted:
            low, cut = pivot, below
            pivot = np.float32(pivot * factor)
        elif below > 0:
            high = pivot
            pivot = np.float32(pivot / factor)
    size = _keep_between(values, size, np.nextafter(low, np.float32(-np.inf)), high)
    wanted = wanted - cut
    while True:
        pivot = values[size // 2]
        below, equal = _volumes(values, size, pivot, limits.floor)
        if below >= wanted:
            size = _keep_between(values, size, np.float32(-np.inf), pivot)
        elif below + equal >= wanted:
            return pivot
        else:
            wanted -= below + equal
            size = _keep_between(values, size, pivot, np.float32(np.inf))
        if size == 0:
            return pivot


@reduction
def _volume_below(values: Floats, size: int, pivot: np.float32, floor: float) -> float:
    """Return the volume above `floor` of those of `values[:size]` that are below the pivot."""
    volume = 0.0
    for index in range(size):
        volume += values[index] - floor if values[index] < pivot else 0.0
    return volume


@reduction
def _volumes(values: Floats, size: int, pivot: np.float32, floor: float) -> tuple[float, float]:
    """Return the volume of the values below the pivot, and that of the values equal to it."""
    below, below_count, equal = 0.0, 0, 0
    for index in range(size):
        value = values[index]
        below += value * (value < pivot)  # adds only the values below, without a branch
        below_count += value < pivot
        equal += value == pivot
    return below - below_count * floor, equal * (float(pivot) - floor)


@inlined
def _keep_between(values: Floats, size: int, low: np.float32, high: np.float32) -> int:
    """Move the values strictly between `low` and `high` to the front, and return their number."""
    kept = 0
    for index in range(size):
        value = values[index]
        values[np.uintp(kept)] = value  # overwritten unless it is counted, which spares a branch
        kept += (low < value) & (value < high)
    return kept


@subroutine
def _at_or_above(image: Floats, region: Integers, level: np.float32, size: int) -> Integers:
    """Return the runs of those of the region's `size` pixels that are at or above `level`."""
    runs = new_runs(size)
    count = 0
    for index in range(len(region)):
        column, row, stop = region[index, COLUMN], region[index, START], region[index, STOP]
        while row < stop:
            while row < stop and image[np.uintp(column), np.uintp(row)] < level:
                row += 1
            start = row
            while row < stop and image[np.uintp(column), np.uintp(row)] >= level:
                row += 1
            if row > start:
                set_run(runs, count, column, start, row)
                count += 1
    return runs[:count]


@in_place
def _largest_piece(image: Floats, core: Integers, piece: Integers, floor: float) -> int:
    """Return the piece of the greatest volume, as the index of its first run."""
    others = 0
    for index in range(len(core)):
        others += piece[index] != 0
    largest, largest_volume = 0, -1.0
    for first in range(len(core) if others else 0):  # a single piece need not be measured
        if piece[first] == first:
            volume = 0.0
            for index in range(first, len(core)):
                if piece[index] == first:
                    for row in range(core[index, START], core[index, STOP]):
                        volume += image[np.uintp(core[index, COLUMN]), np.uintp(row)] - floor
            if volume > largest_volume:
                largest, largest_volume = first, volume
    return largest
