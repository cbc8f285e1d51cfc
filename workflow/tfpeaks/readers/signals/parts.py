"""One night in several files, joined by their clocks into one recording with gaps."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import DAY, seconds_of_day
from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Clock
from tfpeaks.readers.bids import acquisition_time
from tfpeaks.readers.files import PathLike, reading
from tfpeaks.readers.signals.channels import distinct_labels, plain_label
from tfpeaks.readers.signals.markers import Marker
from tfpeaks.readers.signals.reader import duration_of, open_source
from tfpeaks.readers.signals.source import Blocks, Channel, Source
from tfpeaks.readers.signals.units import is_unit, microvolts_per

ROUNDING = 1.0  # seconds by which two files may seem to overlap, as EDF's clock has no fractions
LONGEST_GAP = 12 * 3600  # seconds; a longer one lies between two nights


class Part(NamedTuple):
    """One file of a recording, and its place in the whole."""

    path: Path
    source: Source
    duration: float  # seconds
    start: float = 0.0  # seconds from the first sample of the earliest file


def open_part(path: PathLike, sfreq: float | None) -> Part:
    """Return a file as a part that is not placed yet."""
    with reading(path) as file:
        source = open_source(file, sfreq)
        return Part(file, source, duration_of(source, sfreq))


def start_clocks(parts: Sequence[Part]) -> list[Clock] | None:
    """Return when each file begins, by the headers or else by scans.tsv; None if neither tells."""
    clocks = [part.source.beginning.clock for part in parts]
    if None in clocks or len(set(clocks)) < len(clocks):
        clocks = [acquisition_time(part.path) for part in parts]
    known = [clock for clock in clocks if clock is not None]
    return known if len(known) == len(parts) else None


def seconds_between(earlier: Clock, later: Clock) -> float:
    """Return the seconds between two clock times. Without dates, that is less than a day."""
    if isinstance(earlier, datetime) and isinstance(later, datetime):
        return (later - earlier).total_seconds()
    return (seconds_of_day(later) - seconds_of_day(earlier)) % DAY


def placed(parts: Sequence[Part]) -> list[Part]:
    """Return the parts in the given order, each with its `start`, or refuse those of no one night.

    Files with dates may come in any order.
    """
    if (clocks := start_clocks(parts)) is None:
        raise InputError(
            "these files cannot be joined, as not each has a start time of its own. Export them "
            "with their clock times, or give them a row each."
        )
    starts = np.cumsum([0, *(seconds_between(*pair) for pair in pairwise(clocks))])
    starts = starts - starts.min()
    for earlier, later in pairwise(np.argsort(starts)):
        gap = starts[later] - starts[earlier] - parts[earlier].duration
        names = f"{parts[earlier].path.name} and {parts[later].path.name}"
        if gap < -ROUNDING:
            raise InputError(
                f"by their clocks, {names} overlap by {-gap:.10g} s. Check that they are parts of "
                "one night, and that no clock was changed."
            )
        if gap > LONGEST_GAP:
            raise InputError(
                f"{gap / 3600:.3g} hours lie between {names}. List the files of one night in their "
                "order, and give each night a row of its own."
            )
        starts[later] -= min(gap, 0)
    return [part._replace(start=float(start)) for part, start in zip(parts, starts, strict=True)]


def joined_source(parts: Sequence[Part]) -> Source:
    """Return placed parts as one recording, with the channels that all have at one rate."""
    parts = sorted(parts, key=lambda part: part.start)
    shared = _shared_channels(parts)
    if not shared:
        raise InputError("these files have no channel in common. Check that they belong together.")

    def described(index: int) -> list[Channel]:
        return [p.source.channels[own] for p, own in zip(parts, shared[index], strict=True)]

    def blocks(index: int) -> Blocks:
        sizes = [p.source.samples(own) for p, own in zip(parts, shared[index], strict=True)]
        return Blocks(np.cumsum([0, *sizes]), np.array([part.start for part in parts]))

    def rate(index: int) -> float:
        return parts[0].source.samples(shared[index][0]) / parts[0].duration

    def read(index: int) -> Floats:
        units = [channel.unit for channel in described(index)]
        pieces = []
        for part, own, unit in zip(parts, shared[index], units, strict=True):
            with reading(part.path):
                pieces.append(part.source.read(own) * _factor(unit, units[0]))
        return blocks(index).place(np.concatenate(pieces), rate(index))

    def markers() -> list[Marker]:
        return [m._replace(onset=m.onset + p.start) for p in parts for m in p.source.markers()]

    channels = [
        each[0]._replace(
            sfreq=each[0].sfreq or rate(index),
            bad=any(channel.bad for channel in each),
            bad_in_sidecar=any(channel.bad_in_sidecar for channel in each),
        )
        for index, each in enumerate(map(described, range(len(shared))))
    ]
    return Source(
        channels,
        samples=lambda index: blocks(index).length(rate(index)),
        read=read,
        beginning=parts[0].source.beginning,
        markers=cache(markers),
        label_hint=" Of several files, only channels that all have at one rate can be used.",
    )


def _shared_channels(parts: Sequence[Part]) -> list[list[int]]:
    """Return for each channel that all parts have, at one rate, its index in each."""
    indices = []
    for part in parts:
        channels = part.source.channels
        labels = distinct_labels([channel.label for channel in channels])
        keys = zip(map(plain_label, labels), (channel.sfreq for channel in channels), strict=True)
        indices.append({key: index for index, key in enumerate(keys)})
    return [[own[key] for own in indices] for key in indices[0] if all(key in o for o in indices)]


def _factor(unit: str | None, wanted: str | None) -> float:
    """Return what turns values in one unit into the wanted one; 1 if either is no voltage."""
    if unit and wanted and is_unit(unit) and is_unit(wanted):
        return microvolts_per(unit) / microvolts_per(wanted)
    return 1.0
