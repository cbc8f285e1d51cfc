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

# A region's weighted centroid, the sum and the range of its values, and its size and bounding box.
MEASURES = np.dtype(
    [(name, np.float64) for name in ("column", "row", "total", "height")]
    + [(name, np.int64) for name in ("pixels", "first_column", "columns", "first_row", "rows")]
)
REASONS = np.array(["", "too short", "too long", "too narrow", "too wide", "too low"])


def least_height_db(options: PeakOptions) -> float:
    """Return the height, in dB, that a peak must exceed.

    Unless `min_height_db` sets it, this is the height below which a peak lies within the
    estimator's own confidence interval.
    """
    if options.min_height_db is not None:
        return options.min_height_db
    degrees_of_freedom = 2 * options.tapers
    return 20 * math.log10(
        chdtri(degrees_of_freedom, 1 - options.height_quantile) / degrees_of_freedom
    )


def describe_peaks(
    ratio: Floats, trimmed: Integers, segment: Segment, grid: Grid, options: PeakOptions
) -> Columns:
    """Return the rows of the peak table that one segment gives, in seconds and Hz.

    `ratio` is the segment's power over the baseline, and `trimmed` its labels of the same shape.
    Only the regions that are centred in the segment's own columns are kept.
    """
    measures = _measure(ratio, trimmed)
    reasons = _reasons_to_reject(measures, grid, options)
    centre = segment.start + measures["column"] + 0.5
    in_segment = (centre >= segment.own_start) & (centre < segment.own_stop)
    is_wanted = options.keep_rejected | (reasons == 0)
    labels = np.flatnonzero((measures["pixels"] > 0) & in_segment & is_wanted)
    kept = measures.take(labels)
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
    """Return the segments' tables as one, sorted by time and then by frequency."""
    segments = list(parts)
    joined = {name: np.concatenate([part[name] for part in segments]) for name in segments[0]}
    return rows_of(joined, np.lexsort((joined["frequency"], joined["time"])))


def _reasons_to_reject(measures: NDArray[np.void], grid: Grid, options: PeakOptions) -> Integers:
    """Return for each region the index of the first of REASONS that applies; 0 for a peak."""
    failures = [
        measures["columns"] <= pixels_in(options.min_duration, grid.dt),
        measures["columns"] >= pixels_in(options.max_duration, grid.dt),
        measures["rows"] <= pixels_in(options.min_bandwidth, grid.df),
        measures["rows"] >= pixels_in(options.max_bandwidth, grid.df),
        measures["height"] <= 10 ** (least_height_db(options) / 10),
    ]
    reasons = np.zeros(len(measures), dtype=np.int64)
    for number in range(len(failures), 0, -1):  # backwards, so that the first one stays
        reasons[failures[number - 1]] = number
    return reasons


@kernel
def _measure(image: Floats, labels: Integers) -> NDArray[np.void]:
    """Return a record of MEASURES for each label, in pixels; zeros if its values sum to 0."""
    all_runs, bounds = runs_by_label(labels)
    measures = np.zeros(len(bounds) - 1, dtype=MEASURES)
    for label in range(1, len(measures)):
        runs = all_runs[bounds[label] : bounds[label + 1]]
        total = column_moment = row_moment = 0.0
        lowest, highest = np.float32(np.inf), np.float32(0)
        pixels = 0
        for index in range(len(runs)):
            column = runs[index, COLUMN]
            run_total = 0.0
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
