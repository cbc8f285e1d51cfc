"""Measure the trimmed regions, and tell the peaks among them from the noise."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from tfpeaks.core.arrays import Columns, Floats, Integers, rows_of
from tfpeaks.core.kernel import kernel
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.outlines import outlines_and_pixels
from tfpeaks.methods.peaks.runs import COLUMN, START, STOP, row_limits, runs_by_label
from tfpeaks.methods.peaks.segments import Segment, pixels_in
from tfpeaks.methods.spectral.grid import Grid

MEASURES = np.dtype(
    [(name, np.float64) for name in ("column", "row", "total", "height")]
    + [(name, np.int64) for name in ("pixels", "first_column", "columns", "first_row", "rows")]
)
REASONS = np.array(["", "too short", "too long", "too narrow", "too wide", "too low"])


def least_height_db(options: PeakOptions) -> float:
    """Below this, a peak's height is within the estimator's own confidence interval."""
    if options.min_height_db is not None:
        return options.min_height_db
    freedom = 2 * options.tapers
    return 20 * math.log10(chdtri(freedom, 1 - options.height_quantile) / freedom)


def describe_peaks(
    ratio: Floats, trimmed: Integers, segment: Segment, grid: Grid, options: PeakOptions
) -> Columns:
    """The rows of the peak table that one segment gives."""
    measures = _measure(ratio, trimmed)
    reasons = _reasons_to_reject(measures, grid, options)
    centre = segment.start + measures["column"] + 0.5
    own = (measures["pixels"] > 0) & (centre >= segment.own_start) & (centre < segment.own_stop)
    labels = np.flatnonzero(own & (options.keep_rejected | (reasons == 0)))
    kept = measures[labels]
    first_column = segment.start + kept["first_column"]
    columns: Columns = {
        "time": grid.time_of(segment.start + kept["column"]),
        "frequency": grid.frequency_of(kept["row"]),
        "duration": kept["columns"] * grid.dt,
        "bandwidth": kept["rows"] * grid.df,
        "height": kept["height"],
        "volume": kept["total"] * grid.dt * grid.df,
        "area": kept["pixels"] * grid.dt * grid.df,
        "segment": np.full(len(kept), segment.number),
        "time_min": grid.time_of(first_column - 0.5),
        "time_max": grid.time_of(first_column + kept["columns"] - 0.5),
        "frequency_min": grid.frequency_of(kept["first_row"] - 0.5),
        "frequency_max": grid.frequency_of(kept["first_row"] + kept["rows"] - 0.5),
    }
    if options.keep_rejected:
        columns["rejected"] = REASONS[reasons[labels]]
    if options.outlines:
        columns |= outlines_and_pixels(ratio, trimmed, labels, kept, segment.start, grid)
    return columns


def in_order_of_time(parts: Iterable[Columns]) -> Columns:
    segments = list(parts)
    joined = {name: np.concatenate([part[name] for part in segments]) for name in segments[0]}
    return rows_of(joined, np.lexsort((joined["frequency"], joined["time"])))


def _reasons_to_reject(measures: NDArray[np.void], grid: Grid, options: PeakOptions) -> Integers:
    """The first of REASONS that applies to each region."""
    failures = [
        measures["columns"] <= pixels_in(options.min_duration, grid.dt),
        measures["columns"] >= pixels_in(options.max_duration, grid.dt),
        measures["rows"] <= pixels_in(options.min_bandwidth, grid.df),
        measures["rows"] >= pixels_in(options.max_bandwidth, grid.df),
        measures["height"] <= 10 ** (least_height_db(options) / 10),
    ]
    return np.argmax([~np.any(failures, axis=0), *failures], axis=0)


@kernel
def _measure(image: Floats, labels: Integers) -> NDArray[np.void]:
    """One record per label, in pixels. A label that covers nothing of value has none."""
    all_runs, bounds = runs_by_label(labels)
    measures = np.zeros(len(bounds) - 1, dtype=MEASURES)
    for label in range(1, len(measures)):
        runs = all_runs[bounds[label] : bounds[label + 1]]
        total = column_moment = row_moment = 0.0
        lowest, highest, pixels = np.float32(np.inf), np.float32(0), 0
        for index in range(len(runs)):
            column, run_total = runs[index, COLUMN], 0.0
            for row in range(runs[index, START], runs[index, STOP]):
                value = image[np.uintp(column), np.uintp(row)]
                run_total += value
                row_moment += np.float64(value) * row
                lowest, highest = min(lowest, value), max(highest, value)
            total += run_total
            column_moment += run_total * column
            pixels += runs[index, STOP] - runs[index, START]
        if total > 0:
            record = measures[label]
            record["column"], record["row"] = column_moment / total, row_moment / total
            record["total"], record["pixels"] = total, pixels
            record["height"] = np.float64(highest) - lowest
            record["first_column"] = runs[0, COLUMN]
            record["columns"] = runs[-1, COLUMN] + 1 - runs[0, COLUMN]
            start, stop = row_limits(runs)
            record["first_row"], record["rows"] = start, stop - start
    return measures
