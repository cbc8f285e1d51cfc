"""The results of watershed, merge and trim, which exist for one segment at a time.

Each is a function from a piece of the spectrogram to its labels. In memory these call each other,
so that a segment goes through all of them while it is in the cache.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.parallel import ordered_map
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.peaks.segments import Segment, split_into_segments
from tfpeaks.pipeline.step import Step, Work
from tfpeaks.pipeline.steps.spectrogram import spectrogram
from tfpeaks.results.image_files import stored_labels, write_labels

Result = TypeVar("Result")


class Piece(NamedTuple):
    """One segment of the spectrogram, with its power over the baseline as [time, frequency]."""

    segment: Segment
    ratio: Floats


Labels = Callable[[Piece], Integers]


def segments_of(work: Work) -> list[Segment]:
    """Return the segments into which the channel's spectrogram is cut."""
    return split_into_segments(spectrogram(work).grid, work.options("peaks", WatershedOptions))


def each_piece(
    work: Work, function: Callable[[Piece], Result], segments: Sequence[Segment]
) -> Iterator[Result]:
    """Yield the function's result for each of these segments, in order, using the run's threads."""
    ratio = spectrogram(work).ratio
    return ordered_map(
        lambda s: function(Piece(s, ratio(s.start, s.stop))), segments, work.run.threads
    )


def store_as(
    step: Step[Labels], name: str, options: type[WatershedOptions], decimated: bool
) -> None:
    """Give a step the writer and the reader of the label image called `name`."""

    @step.writer
    def _write(work: Work, labels: Labels) -> None:
        images = each_piece(work, labels, segments_of(work))
        grid = spectrogram(work).grid
        write_labels(work.file(name), images, grid, work.options("peaks", options), decimated)

    @step.read_back
    def _read(work: Work) -> Labels:
        image_of = work.run.keep_open(stored_labels(work.file(name)))
        return lambda piece: image_of(piece.segment.number)
