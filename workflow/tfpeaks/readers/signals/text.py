"""Text with one column per channel, with or without titles and a column of times."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, lru_cache
from operator import methodcaller
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import DAY, moment, number, readings_of_date
from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.signals.source import Blocks, Source
from tfpeaks.readers.signals.text_layout import HEAD_BYTES, MISSING, Layout, Stamps, layout_of
from tfpeaks.readers.signals.time_stamps import BackwardsError, blocks_of, pace_of, rate_of
from tfpeaks.readers.table import SPACES

CHUNK_CHARACTERS = 2**22  # that are read at a time


class Timing(NamedTuple):
    """The length of a text recording, and the rate and gaps that its time stamps give."""

    samples: int  # in the file
    rate: float | None = None  # Hz; None without usable stamps
    blocks: Blocks | None = None


def text_source(path: Path, sfreq: float | None) -> Source:
    """Return a text recording as a source. `sfreq` is the rate that the user stated, if any."""
    layout = layout_of(path)
    columns = list(layout.channels)
    stamps = layout.stamps
    timing = cache(lambda: _timing(layout, sfreq))

    def samples(_: int) -> int:
        timed = timing()
        return timed.blocks.length(timed.rate) if timed.blocks and timed.rate else timed.samples

    def read(index: int) -> Floats:
        data = np.concatenate([_numbers(*part) for part in _cells(layout, columns[index])])
        if stamps is None:
            return data
        timed = timing()
        return timed.blocks.place(data, timed.rate) if timed.blocks and timed.rate else data

    hint = f" Line {layout.title_line} was taken for the titles; if it is a sample, mend it."
    return Source(
        list(layout.channels.values()),
        samples,
        read,
        _beginning(stamps),
        about=round(layout.lines_per_byte * path.stat().st_size),
        measured_rate=(lambda: timing().rate) if stamps else None,
        label_hint=hint if layout.title_line else "",
    )


def _beginning(stamps: Stamps | None) -> Beginning:
    """Return the clock time or the delay of the first sample, by the first time stamp.

    Stamps in UTC, as Unix times are, give no time of day.
    """
    if stamps is None:
        return Beginning()
    if (clock := moment(stamps.first)) is None:
        return Beginning(delay=stamps.delay)
    days = set(readings_of_date(clock.date)) - {None}
    day = days.pop() if len(days) == 1 else None
    start = datetime.combine(day or datetime.min, datetime.min.time())
    start += timedelta(seconds=clock.seconds)
    if clock.zone == 0 or (not clock.date and clock.seconds == 0):
        return Beginning()
    return Beginning(start if day else start.time())


def _timing(layout: Layout, sfreq: float | None) -> Timing:
    """Return the number of stored samples, with the rate and gaps if the stamps give them."""
    stamps = layout.stamps
    if stamps is None or (stamps.counts_samples and sfreq is None):
        return Timing(sum(len(lines) for lines, _ in _cells(layout, layout.filled[0])))
    by_clock = moment(stamps.first) is not None
    parse = _moments if by_clock else _numbers
    times = np.concatenate([parse(*part) for part in _cells(layout, stamps.column)])
    if by_clock:
        known = np.isfinite(times)
        if times[known].max(initial=0) < 2 * DAY:  # times without dates restart at midnight
            times[known] = np.unwrap(times[known], period=DAY)
    if stamps.counts_samples and np.any(np.diff(times) < 0):  # a counter within each packet
        return Timing(len(times))
    try:
        with np.errstate(all="ignore"):
            pace = pace_of(times)
    except BackwardsError as error:
        lines = np.concatenate([lines for lines, _ in _cells(layout, stamps.column)])
        raise InputError(
            f"the time goes back at line {lines[error.args[0]]}, as when files are joined or "
            "summer time ends. Mend the times, or split the file there."
        ) from None
    if pace is None or (stamps.counts_samples and abs(pace.period - 1) > 1e-9):
        return Timing(len(times))
    rate = rate_of(pace, float(np.nanmin(times)), stamps.seconds_per_unit, sfreq)
    return Timing(len(times), rate, blocks_of(pace, len(times), rate))


def _lines(layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield the lines below the titles in chunks, each with its first line's number."""
    with layout.path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in range(layout.first_line - 1):
            file.readline()
        first = layout.first_line
        while text := file.read(CHUNK_CHARACTERS) + file.readline(HEAD_BYTES):
            lines = text.rstrip("\0\x1a").removesuffix("\n").split("\n")
            yield first, lines
            first += len(lines)


def _cells(layout: Layout, column: int) -> Iterator[tuple[Sequence[int], list[str]]]:
    """Yield the line numbers and one column's cells of the rows that are samples, in chunks.

    An empty row could be a missing sample or nothing, and only a time column tells which.
    """
    separator = None if layout.separator == SPACES else layout.separator
    # Alone on a line, "" is how pandas writes NaN, so there the quotes are not blank.
    blank = ' \t;"' if layout.width > 1 else " \t;"
    filled = methodcaller("strip", blank)  # true unless a cell is blank; faster than a function
    main_column = layout.filled[0]  # a row with a value here is a sample
    fewest_cells = max(column, *layout.filled) + 1
    stamp = slice(layout.stamps.column, layout.stamps.column + 1) if layout.stamps else slice(0)
    empty_at = 0  # the first empty line, which is an error only if a sample follows
    previous = [""]  # the last row that was a sample
    for first, lines in _lines(layout):
        if layout.width == 1 and separator != "," and not empty_at and all(map(filled, lines)):
            yield range(first, first + len(lines)), lines  # each line is the cell itself
            continue
        numbers, cells = [], []
        for line, row in enumerate((text.split(separator) for text in lines), first):
            if not (len(row) > main_column and filled(row[main_column])):
                with_value = {index for index, cell in enumerate(row) if filled(cell)}
                if not with_value:
                    if not empty_at and layout.stamps is None:
                        empty_at = line
                    continue
                repeats_stamp = row[stamp] == previous[stamp] != []
                if with_value.isdisjoint(layout.filled) and (
                    repeats_stamp or with_value - {*layout.indexes}
                ):
                    continue  # the row holds an event, and no sample
            if empty_at:
                raise InputError(
                    f"line {empty_at} is empty. Write NaN there if a sample is missing, or else "
                    "delete the line."
                )
            if len(row) != layout.width and (
                len(row) < fewest_cells or any(map(filled, row[layout.width :]))
            ):
                raise InputError(
                    f"line {line} has {len(row)} values where the others have {layout.width}. "
                    "Mend it."
                )
            numbers.append(line)
            previous = row
            cells.append(row[column])
        yield numbers, cells


def _numbers(lines: Sequence[int], cells: list[str]) -> Floats:
    """Return the cells as floats, with NaN for missing samples. `lines` are for errors."""
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return np.array([_sample(*pair) for pair in zip(cells, lines, strict=True)])


def _sample(cell: str, line: int) -> float:
    text = cell.strip().strip('";').strip()
    value = np.nan if text.lower().lstrip("+-") in MISSING else number(text)
    if value is None:
        raise InputError(f"line {line} is not a number. Mend it, or write NaN if it is missing.")
    return value


def _moments(lines: Sequence[int], cells: list[str]) -> Floats:
    """Return clock times in seconds: since 1970 for ISO stamps, and else since midnight.

    NumPy reads ISO stamps fast, so they are tried first.
    """
    cells = [cell.strip(' "Z') for cell in cells]
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # NumPy warns of zones
        stamps = np.array(cells, dtype="datetime64[us]")
        return np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64) / 1e6)
    read = lru_cache(maxsize=1)(moment)  # a stamp often repeats for many samples
    seconds = []
    for line, cell in zip(lines, cells, strict=True):
        if (clock := read(cell)) is None and cell:
            raise InputError(f"line {line} has no time such as 22:30:00.125. Mend it.")
        seconds.append(clock.seconds if clock else np.nan)
    return np.array(seconds)
