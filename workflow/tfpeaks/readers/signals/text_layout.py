"""From the first lines of a text recording: its separator, its titles and what each column is."""

import re
from dataclasses import dataclass
from pathlib import Path

from tfpeaks.core.cells import BLANKS, DAY, moment, number
from tfpeaks.core.errors import InputError
from tfpeaks.methods.preprocess.options import LOWEST_RATE
from tfpeaks.readers.files import decoded, encoding_of, first_bytes
from tfpeaks.readers.scoring.titles import scale_of_unit
from tfpeaks.readers.signals.source import MOST_CHANNELS, Channel
from tfpeaks.readers.signals.units import is_unit
from tfpeaks.readers.table import SAMPLE, SPACES, Line, find_separator, split_lines

HEAD_BYTES = 2**17  # at the start of the file, from which the layout is inferred
MISSING = {*BLANKS, "inf"}
# Titles of a time column: `t`, `Time (ms)`, `time_s`, `LSL timestamp`.
_TIME = re.compile(
    r"(?i)(?:(?:unix|lsl|elapsed)[ _]?)?"
    r"(?P<word>t|times?|time[ _]?stamps?|datetime|seconds?|sec|ms)"
    r"(?:[\s_]*[\[(_](?P<unit>.*))?"
)
# Titles of a column that counts samples: `Sample`, `index`, `sample_number`.
_COUNTER = re.compile(r"(?i)(samples?|index)([\s_]*[\[(_].*)?")
# A label and what may be its unit: `C3 (uV)`, `C3 [mV]`, `C3_uV`.
_WITH_UNIT = re.compile(r"(.+?)\s*[\[(_]\s*(\w{1,10})\s*[\])]?")


@dataclass(frozen=True)
class Stamps:
    """A column that says when each sample was taken."""

    column: int
    first: str  # the first stamp, as written
    seconds_per_unit: float | None = None  # if the title says
    counts_samples: bool = False
    delay: float = 0.0  # seconds at which a column that counts from the recording's start begins


@dataclass(frozen=True)
class Layout:
    """How a text recording is arranged. Columns count from 0, and lines from 1."""

    path: Path
    encoding: str
    separator: str
    first_line: int  # of the samples
    width: int
    channels: dict[int, Channel]  # by column
    filled: list[int]  # the columns of the channels that have a value in most rows
    indexes: list[int]  # the columns of times and row numbers, which events fill in too
    stamps: Stamps | None
    lines_per_byte: float  # to estimate the file's length without reading it
    title_line: int | None  # the line above the samples, if other lines come before that one


def layout_of(path: Path) -> Layout:
    """Return the layout that the file's start shows, or raise InputError if it shows none."""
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
    while first and _is_row(lines[:first], numeric, width):
        first -= 1
    above, body = lines[:first], lines[first:]
    if above and width > 1:  # a last column of events may be empty so far
        width = max(width, len([cell for cell in above[-1].cells if cell != "#"]))
    titles = _titles(above, width)

    labels = [title.label for title in titles]
    stamps = _stamps(labels, numeric, body)
    columns = [i for i in numeric if i < width]
    signals = [
        i for i in columns if not (_TIME.fullmatch(labels[i]) or _COUNTER.fullmatch(labels[i]))
    ]
    if any(labels):  # a table's row numbers have no title
        signals = [i for i in signals if labels[i]]
    filled = [i for i in signals if 2 * sum(bool(line.cell(i)) for line in body) > len(body)]
    return Layout(
        path,
        encoding_of(head),
        separator,
        body[0].number,
        width,
        channels={column: titles[column] for column in signals},
        filled=filled or signals,
        indexes=[i for i in range(width) if i not in signals and _is_index(i, numeric, body)],
        stamps=stamps,
        lines_per_byte=len(lines) / len(head),
        title_line=above[-1].number if len(above) > 1 else None,
    )


def _is_index(column: int, numeric: list[int], body: list[Line]) -> bool:
    return column in numeric or _holds_moments(column, body)


def _holds_moments(column: int, body: list[Line]) -> bool:
    """Return whether most of the column's last filled cells are clock times."""
    cells = [cell for line in body[-SAMPLE:] if (cell := line.cell(column))]
    return 2 * sum(moment(cell) is not None for cell in cells) > len(cells)


def _stamps(labels: list[str], numeric: list[int], body: list[Line]) -> Stamps | None:
    """Return the first column of times, or else a column that counts samples, or None."""

    def first(column: int) -> str:
        return next((cell for line in body if (cell := line.cell(column))), "")

    for column, label in enumerate(labels):
        if column not in numeric and _holds_moments(column, body):
            return Stamps(column, first(column), 1.0)
        if column in numeric and (match := _TIME.fullmatch(label)):
            unit = (match["unit"] or match["word"]).strip("])").replace("µ", "u")
            finer = {"us": 1e-6, "ns": 1e-9}.get(unit)
            scale = finer or scale_of_unit(unit) or None
            start, end = (number(cell) or 0 for cell in (first(column), body[-1].cell(column)))
            # Without a unit, the times are taken as seconds if that gives a plausible rate.
            could_be_seconds = 0 < end - start <= len(body) / LOWEST_RATE
            seconds_per_unit = scale or (1.0 if could_be_seconds else 0.0)
            start_seconds = start * seconds_per_unit
            is_cropped = "stamp" not in label.lower() and 0 < start_seconds < DAY
            return Stamps(column, first(column), scale, delay=start_seconds if is_cropped else 0.0)
    for column in numeric:
        if column < len(labels) and _COUNTER.fullmatch(labels[column]):
            return Stamps(column, first(column), counts_samples=True)
    return None


def _is_row(above: list[Line], numeric: list[int], width: int) -> bool:
    """Return whether the last line `above` is an event or a damaged sample, and no title."""
    cells = above[-1].cells
    if len(cells) == 1 == width:
        # A decimal number with something stuck to it (`1.5x`), or a spreadsheet's `#DIV/0!`.
        return bool(re.fullmatch(r"[-+]?\d[\d.,]*[.,]\d\S*|#[A-Z/0]+[!?]", cells[0]))
    values = [cell for i in numeric if number(cell := above[-1].cell(i)) is not None]
    has_fraction = any(not cell.lstrip("+-").isdecimal() for cell in values)
    titles = above[-2].cells if len(above) > 1 else []
    titled = len(titles) > max(numeric) and all(number(cell) is None for cell in titles)
    if moment(cells[0]) and not any(map(above[-1].cell, numeric)):
        return len(cells) > 1
    return max(numeric) < len(cells) <= width and (
        has_fraction or (titled and bool(values or moment(cells[0])))
    )


def _separator(text: str) -> str:
    """Return the separator of the columns, telling commas between cells from decimal commas."""
    lines = text.split("\n")
    separator = find_separator(lines, lambda _: False)
    if separator != ",":
        return separator
    last = [line.strip() for line in lines[-200:] if re.match(r"\s*-?\d", line)]
    if any(re.fullmatch(r"(-?\d+,\d+ +)+-?\d+,\d+", line) for line in last):  # `1,5 -2,25`
        return SPACES
    if last and all(re.fullmatch(r"-?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in last):
        # Lines such as `-3,25` are one column with decimal commas, or two of whole numbers.
        # A single title or a number such as `1,05` settles it.
        title = next(line for line in lines if line.strip())
        one_title = number(title.strip()) is None and "," not in title
        if one_title or any(re.search(r",0\d|^-0,", line) for line in lines):
            return ";"  # which splits none of these lines
    return separator


def _numeric_columns(lines: list[Line]) -> list[int]:
    """Return the columns that hold samples in at least half of the last lines.

    The other columns may be clock times or remarks.
    """
    last = lines[-SAMPLE:] if len(lines) > SAMPLE else lines[len(lines) // 2 :]
    width = min(max((len(line.cells) for line in last), default=0), MOST_CHANNELS + 1)

    def is_mostly_samples(column: int) -> bool:
        return 2 * sum(_is_sample(line.cell(column)) for line in last) >= len(last)

    def has_a_number(column: int) -> bool:
        cells = (line.cell(column) for line in lines)
        return any(number(cell) is not None or cell.lower() == "nan" for cell in cells)

    return [column for column in range(width) if is_mostly_samples(column) and has_a_number(column)]


def _is_sample(cell: str) -> bool:
    return number(cell) is not None or cell.lower().lstrip("+-") in MISSING


def _holds_samples(line: Line, columns: list[int]) -> bool:
    cells = [line.cell(column) for column in columns]
    return all(map(_is_sample, cells)) and any(cell.strip("-") for cell in cells)


def _titles(lines: list[Line], width: int) -> list[Channel]:
    """Return each column's label and unit, from the `lines` above the samples.

    The titles are in the last line, or in the last but one if a line of units follows.
    """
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
