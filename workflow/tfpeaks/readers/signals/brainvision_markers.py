"""The marker file of a BrainVision set. MNE drops its channel numbers, and joins its pauses."""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np

from tfpeaks.core.stages import stage_of_word
from tfpeaks.readers.signals.markers import Marker, plain_marker, warn_of_cuts
from tfpeaks.readers.signals.source import Blocks

NEW_SEGMENT = "New Segment"
CLOCK_SLACK = 1.0  # seconds by which a restart may seem to come early
# Type, description and position, then optionally size, channel and date: `Mk2=Comment,N2,500,1,0`
# or `Mk1=New Segment,,1,1,0,20240530223000000000`.
_ENTRY = re.compile(
    r"(?m)^Mk\d+\s*=([^,\n]*),([^,\n]*), *(\d{1,15}) *"
    r"(?:, *(\d{0,15}) *)?(?:, *(\d{0,9}) *)?(?:,(\d*))?"
)


class Entry(NamedTuple):
    """One line of the file."""

    kind: str
    description: str
    sample: int  # from 0
    size: int  # samples
    channel: int  # from 1; 0 stands for all
    clock: datetime | None


def entries_in(text: str) -> list[Entry]:
    """Return the entries of a marker file's text."""
    return [
        Entry(kind, words, int(position) - 1, int(size or 1), int(channel or 0), _clock(stamp))
        for kind, words, position, size, channel, stamp in _ENTRY.findall(text)
    ]


def _clock(stamp: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
    return None


def blocks_of(entries: list[Entry], samples: int, sfreq: float) -> Blocks:
    """Return the unbroken stretches. The recorder marks each restart after a pause with the time.

    A restart whose time is unknown, or too early, is a cut that cannot be placed.
    """
    stored_at = [0]
    seconds = [0.0]
    cuts = []
    first_clock: datetime | None = None  # of the first restart that states its time
    first_seconds = 0.0  # where that restart lies in the recording
    restarts = [entry for entry in entries if entry.kind == NEW_SEGMENT and entry.sample < samples]
    for entry in restarts:
        unpaused = seconds[-1] + (entry.sample - stored_at[-1]) / sfreq
        by_clock = -np.inf  # an unknown time counts as too early
        if entry.clock and first_clock:
            by_clock = first_seconds + (entry.clock - first_clock).total_seconds()
        elif entry.clock:
            first_clock = entry.clock
            first_seconds = unpaused
        if by_clock > unpaused and entry.sample > stored_at[-1]:
            stored_at.append(entry.sample)
            seconds.append(by_clock)
        elif by_clock < unpaused - CLOCK_SLACK and entry.sample > stored_at[-1]:
            cuts.append(entry.kind)
    warn_of_cuts(cuts)
    return Blocks(np.array([*stored_at, samples]), np.array(seconds))


def markers_of(
    entries: list[Entry], blocks: Blocks, sfreq: float, labels: list[str]
) -> list[Marker]:
    """Return all entries except the restarts as markers, in seconds with pauses included."""
    entries = [entry for entry in entries if entry.kind != NEW_SEGMENT]
    stored = np.reshape([(entry.sample, entry.sample + entry.size) for entry in entries], (-1, 2))
    markers = []
    for entry, (start, stop) in zip(entries, blocks.true_times(stored, sfreq), strict=True):
        channels = (labels[entry.channel - 1],) if 0 < entry.channel <= len(labels) else ()
        markers.append(Marker(start, stop - start, _label(entry), channels))
    return markers


def _label(entry: Entry) -> str:
    """Return a stage's description alone, and for any other entry `type/description`."""
    kind, words = (text.replace(r"\1", ",").strip() for text in (entry.kind, entry.description))
    is_stage = stage_of_word(words) or re.search("(?i)sleep|stag|scor", kind)
    if words and is_stage and kind not in ("Stimulus", "Response"):
        return words
    return plain_marker("/".join(filter(None, (kind, words))))
