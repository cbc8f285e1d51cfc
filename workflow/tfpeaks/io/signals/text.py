"""Text with one column per channel, with or without titles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tfpeaks.arrays import Floats
from tfpeaks.cells import BLANKS, number
from tfpeaks.errors import InputError
from tfpeaks.io.files import decoded, encoding_of, first_bytes
from tfpeaks.io.signals.source import MOST_CHANNELS, Channel, Source
from tfpeaks.io.signals.units import is_unit
from tfpeaks.io.table import SAMPLE, SPACES, Line, find_separator, split_lines

HEAD_BYTES = 2**17
CHUNK_CHARACTERS = 2**22
_NOT_A_CHANNEL = re.compile(
    r"(?i)(t|times?|timestamps?|seconds?|sec|samples?|index)([\s_]*[\[(_].*)?"
)
_MISSING = {*BLANKS, "inf"}
_WITH_UNIT = re.compile(r"(.+?)\s*[\[(_]\s*(\w{1,10})\s*[\])]?")


@dataclass(frozen=True)
class Layout:
    path: Path
    encoding: str
    separator: str
    first_line: int  # of the samples
    width: int


def text_source(path: Path) -> Source:
    head = first_bytes(path, HEAD_BYTES)
    text = decoded(head)
    if len(head) == HEAD_BYTES:
        text = text.rpartition("\n")[0]
    separator = _separator(text)
    lines = split_lines(text, separator)
    numeric = _numeric_columns(lines)
    first = next((i for i, line in enumerate(lines) if _holds_samples(line, numeric)), None)
    if first is None or len(numeric) > MOST_CHANNELS:
        raise InputError(
            "this is not a recording that can be read here. A text file needs one column of "
            "numbers per channel; see docs/inputs.md for the other formats."
        )
    width = max(len(line.cells) for line in lines[first:])
    titles = _titles(lines[:first], width)
    layout = Layout(path, encoding_of(head), separator, lines[first].number, width)
    columns = [i for i in numeric if i < width and not _NOT_A_CHANNEL.fullmatch(titles[i].label)]
    if any(title.label for title in titles):  # a table's row numbers have no title
        columns = [i for i in columns if titles[i].label]
    count = cache(lambda: sum(len(lines) for _, lines in _chunks(layout)))
    return Source(
        [titles[column] for column in columns],
        samples=lambda _: count(),
        read=lambda index: _read_column(layout, columns[index]),
        about=len(lines) * path.stat().st_size // len(head),
    )


def _separator(text: str) -> str:
    lines = text.split("\n")
    separator = find_separator(lines, lambda _: False)
    if separator != ",":
        return separator
    last = [line.strip() for line in lines[-200:] if re.match(r"\s*-?\d", line)]
    if any(re.fullmatch(r"(-?\d+,\d+ +)+-?\d+,\d+", line) for line in last):
        return SPACES
    if last and all(re.fullmatch(r"-?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in last):
        # One column with decimal commas, unless it can as well be two of whole numbers.
        title = next(line for line in lines if line.strip())
        one_title = number(title.strip()) is None and "," not in title
        if one_title or any(re.search(r",0\d|^-0,", line) for line in lines):
            return ";"
    return separator


def _numeric_columns(lines: list[Line]) -> list[int]:
    """Those that hold numbers in most of the last lines. The others may be stamps or remarks."""
    last = lines[-SAMPLE:] if len(lines) > SAMPLE else lines[len(lines) // 2 :]
    width = min(max((len(line.cells) for line in last), default=0), MOST_CHANNELS + 1)
    return [
        column
        for column in range(width)
        if 2 * sum(_is_sample(line.cell(column)) for line in last) >= len(last)
        and any(
            number(line.cell(column)) is not None or line.cell(column).lower() == "nan"
            for line in lines
        )
    ]


def _is_sample(cell: str) -> bool:
    return number(cell) is not None or cell.lower().lstrip("+-") in _MISSING


def _holds_samples(line: Line, columns: list[int]) -> bool:
    cells = [line.cell(column) for column in columns]
    return all(map(_is_sample, cells)) and any(cell.strip("-") for cell in cells)


def _titles(lines: list[Line], width: int) -> list[Channel]:
    """From the last line above the samples, or the last but one if units come between."""
    units: list[str | None] = [None] * width
    if lines and any(is_unit(cell.strip("[]()")) or cell == "-" for cell in lines[-1].cells):
        units = [lines[-1].cell(column).strip("[]()") for column in range(width)]
        lines = lines[:-1]
    cells = [cell for cell in lines[-1].cells if cell != "#"] if lines else []
    if width == 1 and cells:
        cells = [" ".join(cells)]
    # A remark such as `Patient: ...` is no label, and must not become the name of a folder.
    if len(cells) != width or any(len(cell) > 32 or ": " in cell for cell in cells):
        cells = [""] * width
    return [_channel(cell, unit) for cell, unit in zip(cells, units, strict=True)]


def _channel(title: str, unit: str | None) -> Channel:
    label = re.sub(r"^\[(.*)\]$", r"\1", title.lstrip("# "))
    if (match := _WITH_UNIT.fullmatch(label)) and is_unit(match[2]):
        return Channel(match[1], None, match[2])
    return Channel(label, None, unit)


def _chunks(layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The lines of samples, with the number of the first. Empty lines may only end the file."""
    with layout.path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in range(layout.first_line - 1):
            file.readline()
        first, ended_at = layout.first_line, 0
        while text := file.read(CHUNK_CHARACTERS) + file.readline(HEAD_BYTES):
            content = text.rstrip(" \t\n\0\x1a")
            empty = re.search(r"(?:\A|\n) *\n", content)
            if content and (ended_at or empty):
                line = ended_at or first + content.count("\n", 0, empty.end() - 1 if empty else 0)
                raise InputError(
                    f"line {line} is empty. Write NaN there if a sample is missing, or else "
                    "delete the line."
                )
            lines = content.split("\n") if content else []
            if text.count("\n") > len(lines):
                ended_at = ended_at or first + len(lines)
            if lines:
                yield first, lines
            first += len(lines)


def _read_column(layout: Layout, column: int) -> Floats:
    parts = []
    separator = None if layout.separator == SPACES else layout.separator
    for first, lines in _chunks(layout):
        cells = lines
        if layout.width > 1 or layout.separator == ",":
            rows = (line.split(separator) for line in lines)
            cells = [_cell(row, column, layout, n) for n, row in enumerate(rows, first)]
        try:
            parts.append(np.array(cells, dtype=np.float64))
        except ValueError:
            parts.append(np.array([_sample(cell, n) for n, cell in enumerate(cells, first)]))
    return np.concatenate(parts)


def _cell(row: list[str], column: int, layout: Layout, line: int) -> str:
    if len(row) < layout.width or (
        len(row) > layout.width and "".join(row[layout.width :]).strip()
    ):
        raise InputError(
            f"line {line} has {len(row)} values where the others have {layout.width}. Mend it."
        )
    return row[column]


def _sample(cell: str, line: int) -> float:
    text = cell.strip().strip('";').strip()
    value = np.nan if text.lower().lstrip("+-") in _MISSING else number(text)
    if value is None:
        raise InputError(f"line {line} is not a number. Mend it, or write NaN if it is missing.")
    return value
