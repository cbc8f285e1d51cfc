"""All the steps from a trace to its peaks, in memory. The rules run the same steps one by one."""

from collections.abc import Sequence

import numpy as np

from tfpeaks.arrays import Columns, Mask, rows_of
from tfpeaks.parallel import ordered_map, with_progress
from tfpeaks.peaks.features import describe_peaks, in_order_of_time
from tfpeaks.peaks.merge import merge_basins
from tfpeaks.peaks.options import PeakOptions
from tfpeaks.peaks.segments import Segment, split_into_segments
from tfpeaks.peaks.trim import trim_regions
from tfpeaks.peaks.watershed import find_basins
from tfpeaks.spectral.baseline import blocks_of, find_baseline
from tfpeaks.spectral.options import BaselineOptions
from tfpeaks.spectral.short_window import fastest_multitaper
from tfpeaks.spectral.spectrogram import Spectrogram
from tfpeaks.trace import Trace


def live_spectrogram(
    trace: Trace, artifacts: Mask, options: BaselineOptions, threads: int, progress: bool = False
) -> Spectrogram:
    """Pass over the trace once for the baseline. Columns are then computed again when read."""
    multitaper = fastest_multitaper(trace, options)
    grid = multitaper.grid
    blocks = blocks_of(multitaper, threads, progress)
    clean = ~artifacts[grid.centre_samples]
    baseline = find_baseline(blocks, clean, grid.rows, options.baseline_percentile)
    return Spectrogram(grid, baseline, multitaper.power)


def peaks_in(
    spectrogram: Spectrogram,
    segments: Sequence[Segment],
    options: PeakOptions,
    threads: int = 1,
    progress: bool = False,
) -> Columns:
    def peaks_of(segment: Segment) -> Columns:
        ratio = spectrogram.ratio(segment.start, segment.stop)
        basins = find_basins(ratio, options)
        merged = merge_basins(ratio, basins, options)
        trimmed = trim_regions(ratio, merged, spectrogram, options)
        return describe_peaks(ratio, trimmed, segment, spectrogram.grid, options)

    parts = ordered_map(peaks_of, segments, threads)
    return in_order_of_time(with_progress(parts, len(segments), "Peaks", progress))


def outlined_peaks(
    spectrogram: Spectrogram, columns: tuple[int, int], options: PeakOptions
) -> Columns:
    """The peaks that reach into the columns [first, stop), with their outlines."""
    first, stop = columns
    segments = split_into_segments(spectrogram.grid, options)
    near = [segment for segment in segments if segment.start < stop and segment.stop > first]
    peaks = peaks_in(spectrogram, near, options.model_copy(update={"outlines": True}))
    left, right = spectrogram.grid.time_of(np.array([first, stop - 1]))
    inside = (peaks["time_max"] > left) & (peaks["time_min"] < right)
    return rows_of(peaks, inside)
