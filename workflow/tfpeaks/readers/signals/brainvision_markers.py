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
_ENTRY = re.compile(
    r"(?m)^Mk\d+\s*=([^,\n]*),([^,\n]*), *(\d{1,15}) *"
    r"(?:, *(\d{0,15}) *)?(?:, *(\d{0,9}) *)?(?:,(\d*))?"
)


class Entry(NamedTuple):
    """One line of the file."""

    kind: str
    description: str
    sample: int  # from 0
    size: int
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
    stored_at, seconds, cuts = [0], [0.0], []
    first: tuple[datetime, float] | None = None  # a time by the clock, and in the recording
    for entry in (own for own in entries if own.kind == NEW_SEGMENT and own.sample < samples):
        unpaused = seconds[-1] + (entry.sample - stored_at[-1]) / sfreq
        true = -np.inf
        if entry.clock and first:
            true = first[1] + (entry.clock - first[0]).total_seconds()
        elif entry.clock:
            first = entry.clock, unpaused
        if true > unpaused and entry.sample > stored_at[-1]:
            stored_at.append(entry.sample)
            seconds.append(true)
        elif true < unpaused - CLOCK_SLACK and entry.sample > stored_at[-1]:
            cuts.append(entry.kind)
    warn_of_cuts(cuts)
    return Blocks(np.array([*stored_at, samples]), np.array(seconds))


def markers_of(
    entries: list[Entry], blocks: Blocks, sfreq: float, labels: list[str]
) -> list[Marker]:
    """Return the entries at their true times, but for the restarts."""
    entries = [entry for entry in entries if entry.kind != NEW_SEGMENT]
    stored = np.reshape([(own.sample, own.sample + own.size) for own in entries], (-1, 2))
    markers = []
    for entry, (start, stop) in zip(entries, blocks.true_times(stored, sfreq), strict=True):
        channels = (labels[entry.channel - 1],) if 0 < entry.channel <= len(labels) else ()
        markers.append(Marker(start, stop - start, _label(entry), channels))
    return markers


def _label(entry: Entry) -> str:
    kind, words = (text.replace(r"\1", ",").strip() for text in (entry.kind, entry.description))
    is_stage = stage_of_word(words) or re.search("(?i)sleep|stag|scor", kind)
    if words and is_stage and kind not in ("Stimulus", "Response"):
        return words
    return plain_marker("/".join(filter(None, (kind, words))))
