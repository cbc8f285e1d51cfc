"""The regions measured, and the peaks among them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Mask, rows_of
from tfpeaks.core.parallel import ordered_map, with_progress
from tfpeaks.methods.peaks.features import describe_peaks, in_order_of_time
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.second_pass import SecondPass, interiors
from tfpeaks.methods.peaks.segments import Segment
from tfpeaks.methods.spectral.grid import Grid
from tfpeaks.pipeline.label_images import Piece, each_piece, segments_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.spectrogram import spectrogram
from tfpeaks.pipeline.steps.trim import trim
from tfpeaks.results.peak_files import read_features, write_features, write_outlines


class Peaks(NamedTuple):
    """The table of a channel's peaks, and the options that found them."""

    table: Columns
    options: PeakOptions


@step(Per.CHANNEL)
def features(work: Work) -> Peaks:
    """Return the peaks of the whole channel, in order of time."""
    options = work.options("peaks", PeakOptions)
    segments = search_of(work, options).segments
    return Peaks(peaks_in(work, segments, options, work.run.progress), options)


class Search(NamedTuple):
    """Where the peaks that are reported are looked for."""

    grid: Grid
    segments: list[Segment]
    second: SecondPass | None


def search_of(work: Work, options: PeakOptions) -> Search:
    """Return the grid and the segments of the pass whose peaks are reported."""
    if not options.is_two_pass:
        return Search(spectrogram(work).grid, segments_of(work), None)
    second = SecondPass(clean(work).trace, spectrogram(work), options)
    return Search(second.image.grid, second.segments, second)


def peaks_in(
    work: Work, segments: Sequence[Segment], options: PeakOptions, progress: bool = False
) -> Columns:
    """Return the peaks in some neighbouring segments of `search_of`, in order of time."""
    search = search_of(work, options)
    grid, second = search.grid, search.second
    trimmed = trim(work)

    def describe(piece: Piece) -> Columns:
        return describe_peaks(piece.ratio, trimmed(piece), piece.segment, grid, options)

    def gathered(parts: Iterable[Columns]) -> Columns:
        return in_order_of_time(with_progress(parts, len(segments), "Peaks", progress))

    if second is None:
        return gathered(each_piece(work, describe, segments))

    def mask(piece: Piece) -> tuple[Segment, Mask]:
        return piece.segment, interiors(trimmed(piece))

    start, stop = segments[0].start + second.shift, segments[-1].stop + second.shift
    firsts = [s for s in segments_of(work) if s.own_start < stop and s.own_stop > start]
    masks = second.masks(segments, each_piece(work, mask, firsts))
    return second.refined(gathered(ordered_map(second.peaks, masks, work.run.threads)))


def segments_between(search: Search, start: float, stop: float) -> list[Segment]:
    """Return the segments that reach in between two times; at least one."""
    first, last = np.clip(search.grid.columns_between(start, stop), 0, search.grid.columns - 1)
    return [s for s in search.segments if s.start <= last and s.stop >= first]


def outlined_peaks(work: Work, columns: tuple[int, int]) -> Columns:
    """Return the peaks that reach into the columns [first, stop), with their outlines."""
    options = work.options("peaks", PeakOptions).model_copy(update={"outlines": True})
    left, right = spectrogram(work).grid.time_of(np.subtract(columns, [0, 1]))
    peaks = peaks_in(work, segments_between(search_of(work, options), left, right), options)
    return rows_of(peaks, (peaks["time_max"] > left) & (peaks["time_min"] < right))


@features.writer
def _write(work: Work, peaks: Peaks) -> None:
    write_features(work.file("features.nc"), peaks.table, peaks.options.plain())
    if peaks.options.outlines:
        write_outlines(work.file("outlines.nc"), peaks.table, peaks.options.plain())


@features.read_back
def _read(work: Work) -> Peaks:
    peaks, parameters = read_features(work.file("features.nc"))
    return Peaks(peaks, PeakOptions.parse(parameters))
