"""Each region trimmed to most of its volume."""

from functools import partial

from tfpeaks.core.arrays import Integers
from tfpeaks.methods.peaks.options import TrimOptions
from tfpeaks.methods.peaks.trim import trim_regions
from tfpeaks.methods.spectral.spectrogram import Spectrogram
from tfpeaks.pipeline.label_images import Labels, Piece, store_as
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.merge import merge
from tfpeaks.pipeline.steps.spectrogram import spectrogram


@step(Per.CHANNEL)
def trim(work: Work) -> Labels:
    """Return the function that gives a segment's trimmed regions."""
    return partial(_trimmed, merge(work), spectrogram(work), work.options("peaks", TrimOptions))


def _trimmed(merged: Labels, image: Spectrogram, options: TrimOptions, piece: Piece) -> Integers:
    return trim_regions(piece.ratio, merged(piece), image, options)


store_as(trim, "trimmed.nc", TrimOptions, decimated=False)
