"""How a spectrogram is cut into the pieces that are flooded one by one."""

import math
from typing import NamedTuple

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.spectral.grid import Grid


class Segment(NamedTuple):
    """The columns of a spectrogram that are flooded in one piece."""

    number: int
    start: int  # columns [start, stop), margins included
    stop: int
    own_start: int  # the columns without the margins; the segment keeps the peaks centred in them
    own_stop: int


def split_into_segments(grid: Grid, options: WatershedOptions) -> list[Segment]:
    """Return equal segments, none longer than asked for. The last may be a little shorter."""
    longest = max(1, round(options.segment_seconds / grid.dt))
    count = math.ceil(grid.columns / longest)
    length = math.ceil(grid.columns / count)
    margin = round(options.margin_seconds / grid.dt)
    segments = []
    for number, start in enumerate(range(0, grid.columns, length)):
        stop = min(start + length, grid.columns)
        padded = max(0, start - margin), min(stop + margin, grid.columns)
        segments.append(Segment(number, *padded, start, stop))
    return segments


def decimated(ratio: Floats, options: WatershedOptions) -> Floats:
    """Return a view of those columns and rows that the watershed and the merge see."""
    return ratio[:: options.decimate_time, :: options.decimate_frequency]


def pixels_in(length: float, spacing: float) -> float:
    """Return a limit in pixels, rounded so that noise in a rate cannot move it past an integer."""
    return round(length / spacing, 2)
