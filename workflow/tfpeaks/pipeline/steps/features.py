"""The regions measured, and the peaks among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, rows_of
from tfpeaks.core.parallel import with_progress
from tfpeaks.methods.peaks.features import describe_peaks, in_order_of_time
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.segments import Segment
from tfpeaks.pipeline.label_images import Piece, each_piece, segments_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.spectrogram import spectrogram
from tfpeaks.pipeline.steps.trim import trim
from tfpeaks.results.peak_files import read_features, write_features, write_outlines


class Peaks(NamedTuple):
    table: Columns
    options: PeakOptions


@step(Per.CHANNEL)
def features(work: Work) -> Peaks:
    options = work.options("peaks", PeakOptions)
    return Peaks(peaks_in(work, segments_of(work), options, work.run.progress), options)


def peaks_in(
    work: Work, segments: Sequence[Segment], options: PeakOptions, progress: bool = False
) -> Columns:
    grid, trimmed = spectrogram(work).grid, trim(work)

    def describe(piece: Piece) -> Columns:
        return describe_peaks(piece.ratio, trimmed(piece), piece.segment, grid, options)

    parts = each_piece(work, describe, segments)
    return in_order_of_time(with_progress(parts, len(segments), "Peaks", progress))


def outlined_peaks(work: Work, columns: tuple[int, int]) -> Columns:
    """The peaks that reach into the columns [first, stop), with their outlines."""
    (first, stop), options = columns, work.options("peaks", PeakOptions)
    near = [s for s in segments_of(work) if s.start < stop and s.stop > first]
    peaks = peaks_in(work, near, options.model_copy(update={"outlines": True}))
    left, right = spectrogram(work).grid.time_of(np.array([first, stop - 1]))
    return rows_of(peaks, (peaks["time_max"] > left) & (peaks["time_min"] < right))


@features.writer
def _write(work: Work) -> None:
    peaks, options = features(work)
    write_features(work.file("features.nc"), peaks, spectrogram(work), options.plain())
    if options.outlines:
        write_outlines(work.file("outlines.nc"), peaks, options.plain())


@features.preferred_reader
def _read(work: Work) -> Peaks:
    peaks, parameters = read_features(work.file("features.nc"))
    return Peaks(peaks, PeakOptions.parse(parameters))
