"""How a spectrogram is cut into the pieces that are flooded one by one."""

import math
from typing import NamedTuple

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.peaks.options import WatershedOptions
from tfpeaks.methods.spectral.grid import Grid


class Segment(NamedTuple):
    number: int
    start: int  # columns [start, stop), margins included
    stop: int
    own_start: int  # it keeps the peaks centred in these columns
    own_stop: int


def split_into_segments(grid: Grid, options: WatershedOptions) -> list[Segment]:
    """Equal segments, none longer than asked for. The last may be a little shorter."""
    longest = max(1, round(options.segment_seconds / grid.dt))
    length = math.ceil(grid.columns / math.ceil(grid.columns / longest))
    margin = round(options.margin_seconds / grid.dt)
    segments = []
    for number, start in enumerate(range(0, grid.columns, length)):
        stop = min(start + length, grid.columns)
        padded = max(0, start - margin), min(stop + margin, grid.columns)
        segments.append(Segment(number, *padded, start, stop))
    return segments


def decimated(ratio: Floats, options: WatershedOptions) -> Floats:
    return ratio[:: options.decimate_time, :: options.decimate_frequency]


def pixels_in(length: float, spacing: float) -> float:
    """A limit in pixels, rounded so that noise in a rate cannot move it past a whole number."""
    return round(length / spacing, 2)
