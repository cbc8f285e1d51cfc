"""Each segment flooded from its maxima."""

from functools import partial

from tfpeaks.core.arrays import Integers
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.peaks.watershed import find_basins
from tfpeaks.pipeline.label_images import Labels, Piece, store_as
from tfpeaks.pipeline.step import Per, Work, step


@step(Per.CHANNEL)
def watershed(work: Work) -> Labels:
    """Return the function that gives a segment's basins."""
    return partial(_basins, work.options("peaks", WatershedOptions))


def _basins(options: WatershedOptions, piece: Piece) -> Integers:
    return find_basins(piece.ratio, options)


store_as(watershed, "basins.nc", WatershedOptions, decimated=True)
