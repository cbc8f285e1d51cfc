"""The layout of EDF, EDF+, BDF and BDF+ files.

Read here, not by edfio or MNE, because both close the gaps of EDF+D silently, and one channel of a
very large file must not cost the memory of all. The patient's fields are never parsed.
"""

import gzip
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.core.signal import Clock
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.files import first_bytes, parsing

BLOCK = 256  # bytes of the main header, and of each signal's
CHUNK_BYTES = 2**24  # of whole records that are handled at a time
WORTH_A_SEEK = 2**12  # bytes of other channels in a record, above which seeking skips them
SUFFIXES = (".edf", ".bdf", ".rec")
GZIP = b"\x1f\x8b"  # the first bytes of a gzip file
GZIP_KIND = "gzip file"  # as error messages call it
BEST_COMPRESSION = 1100  # unpacked size over packed size; gzip cannot do better
# The width of each field in bytes. The header gives one field for all signals, then the next.
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
}


class EdfSignal(NamedTuple):
    """One signal's header fields, and its place in each data record."""

    fields: dict[str, str]
    samples: int  # per record
    offset: int  # bytes into a record

    @property
    def holds_annotations(self) -> bool:
        """Whether this signal carries the annotations of EDF+ or BDF+ instead of samples."""
        return self.fields["label"].lower() in ("edf annotations", "bdf annotations")

    def number(self, name: str) -> float:
        """Return a header field as a number, or raise InputError if the field holds none."""
        return _number(self.fields[name], f"{name} of '{self.fields['label']}'")


@dataclass(frozen=True)
class Edf:
    """The parsed header of a file, from which the bytes of any signal can be read."""

    path: Path
    packed: bool  # by gzip
    signals: list[EdfSignal]
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    records: int
    record_seconds: float
    discontinuous: bool  # the header says EDF+D or BDF+D
    start: Clock | None  # by the header; only a time of day if the date is anonymised

    def bytes_of(self, signal: EdfSignal, first: int = 0) -> Iterator[NDArray[np.uint8]]:
        """Yield one signal's bytes as [record, byte] chunks, from the record `first` on."""
        size = signal.samples * self.sample_bytes
        if not self.packed and self.record_bytes - size > WORTH_A_SEEK:
            yield from self._read_by_seeking(signal.offset, size, first)
            return
        chunks = self._unpacked_records(first) if self.packed else self._mapped_records(first)
        for chunk in chunks:
            yield np.array(chunk[:, signal.offset :][:, :size])

    def _chunks(self, first: int) -> Iterator[tuple[int, tuple[int, int]]]:
        """Yield each chunk's byte offset in the file, and its shape (records, bytes)."""
        per_chunk = max(1, CHUNK_BYTES // self.record_bytes)
        for start in range(first, self.records, per_chunk):
            shape = min(per_chunk, self.records - start), self.record_bytes
            yield self.header_bytes + start * self.record_bytes, shape

    def _read_by_seeking(self, offset: int, size: int, first: int) -> Iterator[NDArray[np.uint8]]:
        """Yield `size` bytes at `offset` in each record, without paging in other channels."""
        with self.path.open("rb", buffering=0) as file:
            for start, (records, _) in self._chunks(first):
                chunk = np.empty((records, size), dtype=np.uint8)
                for index, record in enumerate(chunk):
                    file.seek(start + index * self.record_bytes + offset)
                    file.readinto(record.data)
                yield chunk

    def _mapped_records(self, first: int) -> Iterator[NDArray[np.uint8]]:
        for offset, shape in self._chunks(first):
            yield np.memmap(self.path, np.uint8, "r", offset, shape)

    def _unpacked_records(self, first: int) -> Iterator[NDArray[np.uint8]]:
        with parsing(GZIP_KIND), gzip.open(self.path) as file:
            for offset, shape in self._chunks(first):
                file.seek(offset)
                yield np.frombuffer(file.read(shape[0] * shape[1]), np.uint8).reshape(shape)
            file.read(self.record_bytes)  # the checksum is tested at the end


def has_edf_suffix(path: Path) -> bool:
    """Return whether the name ends in .edf, .bdf or .rec, with or without .gz."""
    return path.name.lower().removesuffix(".gz").endswith(SUFFIXES)


def edf_start(path: Path, count: int = BLOCK) -> bytes:
    """Return the file's first `count` bytes, unpacked if the file is gzipped."""
    start = first_bytes(path, count)
    if not start.startswith(GZIP):
        return start
    with parsing(GZIP_KIND), gzip.open(path) as file:
        return file.read(count)


def looks_like_edf(start: bytes) -> bool:
    """Return whether a file's first bytes are those of a BDF header, or a dated EDF one."""
    # The start date and time, as in `30.05.2422.30.00`. After 2084 the year is written `yy`.
    dated = re.fullmatch(rb"([ \d]\d\D){2}[ \dy]{2}([ \d]\d\D){2}[ \d]\d", start[168:184])
    return start.startswith(b"\xffBIOSEMI") or (start.startswith(b"0       ") and bool(dated))


def open_edf(path: Path) -> Edf:
    """Return the file's parsed header, or raise InputError if the header is damaged."""
    main = edf_start(path)
    if len(main) < BLOCK or not (main[:8].strip(b" \0") == b"0" or main[:1] == b"\xff"):
        raise InputError("this does not begin as an EDF or BDF file does. Export it again.")
    count = _whole(_text(main[252:256]), "number of signals")
    header_bytes = BLOCK * (count + 1)
    header = edf_start(path, header_bytes)
    if len(header) < header_bytes or _number(_text(main[184:192]), "size") != header_bytes:
        raise InputError(_damaged("size does not fit its number of signals"))

    sample_bytes = 3 if main[:1] == b"\xff" else 2
    signals = []
    record_bytes = 0
    for index in range(count):
        fields = {}
        start = BLOCK
        for name, width in _SIGNAL_FIELDS.items():
            fields[name] = _text(header[start + index * width :][:width])
            start += count * width
        samples = _whole(fields["samples per record"], "samples per record", least=0)
        signals.append(EdfSignal(fields, samples, record_bytes))
        record_bytes += samples * sample_bytes

    seconds = _number(_text(main[244:252]), "record length")
    stated = _whole(_text(main[236:244]), "number of records", least=-1)
    if seconds < 0 or record_bytes == 0 or stated * seconds > LONGEST_SECONDS:
        raise InputError(_damaged("records are empty, or add up to more than the limit of 14 days"))
    packed = first_bytes(path, 2) == GZIP
    size = path.stat().st_size
    if packed:
        size = _unpacked_size(path, header_bytes + stated * record_bytes)
    records = _whole_records(size - header_bytes, record_bytes, stated)
    return Edf(
        path=path,
        packed=packed,
        signals=signals,
        sample_bytes=sample_bytes,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        records=records,
        record_seconds=seconds,
        discontinuous=main[193:197] == b"DF+D",
        start=_start(main),
    )


def _unpacked_size(path: Path, expected: int) -> int:
    """Return the size in bytes of a gzip file's content.

    The file's last four bytes give that size modulo 2³². If they agree with the size that the EDF
    header implies, the file need not be unpacked.
    """
    with path.open("rb") as file:
        packed_size = file.seek(-4, os.SEEK_END)
        stated = int.from_bytes(file.read(4), "little")
    if stated == expected % 2**32 and 0 < expected <= BEST_COMPRESSION * packed_size:
        return expected
    with parsing(GZIP_KIND), gzip.open(path) as unpacked:
        return unpacked.seek(0, os.SEEK_END)


def _whole_records(data_bytes: int, record_bytes: int, stated: int) -> int:
    """Return how many whole records the file holds, and warn if the header disagrees."""
    present, rest = divmod(data_bytes, record_bytes)
    if present == 0:
        raise InputError("the file ends before its first whole record. Copy or export it again.")
    if rest and 0 < stated < present:
        raise InputError(_damaged("record sizes do not fit the size of the file"))
    if present != stated or rest:
        warn(
            WarningKind.RECORDS_MISSING,
            f"the header announces {stated} records, and the file holds {present} whole ones"
            f"{' and part of another' if rest else ''}. The whole ones were read.",
        )
    return present


def _start(main: bytes) -> Clock | None:
    """Return the header's date and time, only the time if the date is unknown, or None.

    Anonymisers leave 1 January 1985 or an X for the date, and often midnight for the time.
    """
    with suppress(ValueError):
        hours, minutes, seconds = (int(main[at : at + 2]) for at in (176, 179, 182))
        if not (0 <= hours <= 24 and 0 <= minutes <= 60 and 0 <= seconds <= 60):
            return None
        # Writers that round the seconds do not always carry: 22.29.60 is half past ten.
        since_midnight = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        with suppress(ValueError):
            day, month, year = (int(main[at : at + 2]) for at in (168, 171, 174))
            if (day, month, year) != (1, 1, 85) and not main[88:].startswith(b"Startdate X"):
                return datetime(year + (1900 if year >= 85 else 2000), month, day) + since_midnight
        return (datetime.min + since_midnight).time() if since_midnight else None
    return None


def _text(field: bytes) -> str:
    """Return a header field as trimmed text: UTF-8, even if cut mid-character, or Latin-1."""
    field = field.replace(b"\x83\xca", "µ".encode()).replace(b"\0", b" ")  # Shift-JIS
    try:
        return field.decode("utf-8").strip()
    except UnicodeDecodeError as error:
        cut_short = error.reason == "unexpected end of data" and not field[: error.start].isascii()
        return (field[: error.start].decode() if cut_short else field.decode("latin-1")).strip()


def _number(text: str, name: str) -> float:
    value = number(text)
    if value is None:
        raise InputError(_damaged(f"{name} is not a number"))
    return value


def _whole(text: str, name: str, least: int = 1) -> int:
    """Return a header field as a whole number of at least `least`, or raise InputError."""
    value = _number(text, name)
    if not least <= value < 1e8 or not value.is_integer():
        raise InputError(_damaged(f"{name} is impossible"))
    return int(value)


def _damaged(cause: str) -> str:
    return f"the header is damaged: its {cause}. Copy or export the file again."
