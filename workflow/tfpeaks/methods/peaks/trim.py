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
    columns: float  # a region's last column lies more than this after its first
    rows: float
    floor: float
    volume: float  # the share to keep


def trim_regions(
    ratio: Floats, merged: Integers, spectrogram: Spectrogram, options: TrimOptions
) -> Integers:
    counts_pixels = int(options.is_two_pass)  # and not the gaps between them
    limits = Limits(
        pixels_in(options.min_duration, spectrogram.grid.dt) - counts_pixels,
        pixels_in(options.min_bandwidth, spectrogram.grid.df) - counts_pixels,
        spectrogram.baseline.floor,
        options.trim_volume,
    )
    return trim(ratio, merged, limits, enlarge=options.decimates)


def trim(image: Floats, merged: Integers, limits: Limits, enlarge: bool) -> Integers:
    """The trimmed regions, numbered anew in the same order. Where two overlap, the later wins.

    Regions are enlarged to the image's size, or else given every ridge pixel that they touch.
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
    source = (2 * np.arange(full) + 1) * small // (2 * full)
    edges = np.searchsorted(source, np.arange(small + 1))
    return edges[:-1], edges[1:]


def _with_neighbours(size: int, _: int) -> tuple[Integers, Integers]:
    index = np.arange(size)
    return np.maximum(index - 1, 0), np.minimum(index + 2, size)


@kernel
def _trim_all(
    image: Floats, merged: Integers, cover: Cover, limits: Limits, values: Floats, trimmed: Integers
) -> None:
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
    for index in range(len(runs)):
        if piece[index] == chosen:
            for row in range(runs[index, START], runs[index, STOP]):
                image[np.uintp(runs[index, COLUMN]), np.uintp(row)] = label


@inlined
def _could_be_large(source: Integers, cover: Cover, limits: Limits) -> bool:
    """Most regions are too short, which shows before they are enlarged."""
    first, stop = cover.first_column[source[0, COLUMN]], cover.stop_column[source[-1, COLUMN]]
    return bool(stop - 1 - first > limits.columns)


@inlined
def _is_large(region: Integers, limits: Limits) -> bool:
    start, stop = row_limits(region)
    columns = region[-1, COLUMN] - region[0, COLUMN]
    return bool(columns > limits.columns and stop - 1 - start > limits.rows)


@subroutine
def _at_full_size(source: Integers, cover: Cover) -> Integers:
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
            count += not cover.missing[column]
    return in_order(runs[:count])


@in_place
def _gather(image: Floats, region: Integers, values: Floats) -> int:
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
    """The value at which the volume, summed upwards, first reaches the share to be cut.

    A selection, not a sort. Bisection near the mean, which moves no value, leaves few of them; then
    each round keeps the side of a pivot on which the level lies.
    """
    low, high, cut = np.float32(-np.inf), np.float32(np.inf), 0.0
    total = _volume_below(values, size, high, limits.floor)
    wanted, pivot = (1 - limits.volume) * total, np.float32(limits.floor + 0.65 * total / size)
    for factor in (1.5, 1.22, 1.1, 1.0):
        below = _volume_below(values, size, pivot, limits.floor)
        if below < wanted:
            low, cut, pivot = pivot, below, np.float32(pivot * factor)
        elif below > 0:
            high, pivot = pivot, np.float32(pivot / factor)
    size, wanted = (
        _keep_between(values, size, np.nextafter(low, np.float32(-np.inf)), high),
        wanted - cut,
    )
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
    volume = 0.0
    for index in range(size):
        volume += values[index] - floor if values[index] < pivot else 0.0
    return volume


@reduction
def _volumes(values: Floats, size: int, pivot: np.float32, floor: float) -> tuple[float, float]:
    """The volume of the values below the pivot, and of those equal to it."""
    below, fewer, equal = 0.0, 0, 0
    for index in range(size):
        value = values[index]
        below += value * (value < pivot)
        fewer += value < pivot
        equal += value == pivot
    return below - fewer * floor, equal * (float(pivot) - floor)


@inlined
def _keep_between(values: Floats, size: int, low: np.float32, high: np.float32) -> int:
    kept = 0
    for index in range(size):
        value = values[index]
        values[np.uintp(kept)] = value
        kept += (low < value) & (value < high)
    return kept


@subroutine
def _at_or_above(image: Floats, region: Integers, level: np.float32, size: int) -> Integers:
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
    """A piece is named by its first run."""
    others = 0
    for index in range(len(core)):
        others += piece[index] != 0
    largest, most = 0, -1.0
    for first in range(len(core) if others else 0):
        if piece[first] == first:
            volume = 0.0
            for index in range(first, len(core)):
                if piece[index] == first:
                    for row in range(core[index, START], core[index, STOP]):
                        volume += image[np.uintp(core[index, COLUMN]), np.uintp(row)] - floor
            if volume > most:
                largest, most = first, volume
    return largest
