"""The annotations of EDF+ and BDF+ files, and the times of their records."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.core.signal import Clock
from tfpeaks.readers.edf import Edf, EdfSignal
from tfpeaks.readers.files import LARGEST_TEXT, MOST_ROWS

_SECONDS = rb"\d{1,20}(?:\.\d{0,30})?"
# A record's annotations begin with the record's own start time: `+30\x14\x14`.
_RECORD_TIME = re.compile(rb"([-+]%b)\x14\x14" % _SECONDS)
# An onset, an optional duration, and texts: `+60\x1530\x14Sleep stage 2\x14`.
_LIST = re.compile(rb"([-+]%b)(?:\x15(%b)?)?\x14(.*)" % (_SECONDS, _SECONDS), re.DOTALL)


class Annotation(NamedTuple):
    """One text of an EDF+ or BDF+ file, with its time in seconds."""

    onset: float  # seconds from the first sample
    duration: float  # NaN if none is given
    text: str


def _records(edf: Edf, signal: EdfSignal, first: int = 0) -> Iterator[bytes]:
    for chunk in edf.bytes_of(signal, first):
        yield from map(bytes, chunk)


def record_times(edf: Edf, first: int = 0) -> Iterator[float]:
    """Yield the start of each record from `first` on, in seconds after the header's time.

    A record that states no time gives NaN. A file without an annotation signal yields nothing.
    """
    for signal in [signal for signal in edf.signals if signal.holds_annotations][:1]:
        for record in _records(edf, signal, first):
            match = _RECORD_TIME.match(record)
            yield float(match[1]) if match else np.nan


def all_record_times(edf: Edf) -> Floats:
    """Return each record's start in seconds after the header's time, or NaN if unknown."""
    times = np.fromiter(record_times(edf), dtype=float)
    return times if len(times) else np.full(edf.records, np.nan)


def first_sample_delay(edf: Edf) -> float:
    """Return the seconds from the header's time to the first sample; 0 if unknown or absurd."""
    delay = next(record_times(edf), 0.0)
    return delay if abs(delay) < LONGEST_SECONDS else 0.0


def first_sample_clock(edf: Edf) -> Clock | None:
    """Return the clock time of the first sample, or None if the header gives no time."""
    delay = timedelta(seconds=first_sample_delay(edf))
    if edf.start is None:
        return None
    if isinstance(edf.start, datetime):
        return edf.start + delay
    return (datetime.combine(date(2000, 1, 1), edf.start) + delay).time()


def read_annotations(edf: Edf) -> tuple[list[Annotation], int]:
    """Return the annotations, and the number of entries that are too damaged to be read."""
    delay = first_sample_delay(edf)
    annotations = []
    damaged = 0
    size = 0  # bytes of the entries that hold a text
    for signal in [signal for signal in edf.signals if signal.holds_annotations]:
        for record in _records(edf, signal):
            for entry in filter(None, record.rstrip(b"\0").split(b"\0")):
                match = _LIST.fullmatch(entry)
                if match is None:
                    damaged += 1
                    continue
                onset = float(match[1]) - delay
                duration = float(match[2] or "nan")
                texts = [_decoded(text) for text in match[3].split(b"\x14") if text]
                annotations += [Annotation(onset, duration, text) for text in texts]
                if texts:
                    size += len(entry)
            if size > LARGEST_TEXT or len(annotations) > MOST_ROWS:
                raise InputError(
                    f"the annotations exceed 50 MB or {MOST_ROWS:,} entries. Export fewer."
                )
    return annotations, damaged


def _decoded(text: bytes) -> str:
    try:
        return text.decode("utf-8").strip()
    except UnicodeDecodeError:
        return text.decode("latin-1").strip()
