"""The basins that are parts of one peak, merged."""

from functools import partial

from tfpeaks.core.arrays import Integers
from tfpeaks.methods.peaks.merge import merge_basins
from tfpeaks.methods.peaks.options import MergeOptions
from tfpeaks.pipeline.label_images import Labels, Piece, store_as
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.watershed import watershed


@step(Per.CHANNEL)
def merge(work: Work) -> Labels:
    """Return the function that gives a segment's merged regions."""
    return partial(_merged, watershed(work), work.options("peaks", MergeOptions))


def _merged(basins: Labels, options: MergeOptions, piece: Piece) -> Integers:
    return merge_basins(piece.ratio, basins(piece), options)


store_as(merge, "merged.nc", MergeOptions, decimated=True)
