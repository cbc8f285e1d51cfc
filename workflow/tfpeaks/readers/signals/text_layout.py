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

HEAD_BYTES = 2**17
MISSING = {*BLANKS, "inf"}
_TIME = re.compile(
    r"(?i)(?:(?:unix|lsl|elapsed)[ _]?)?"
    r"(?P<word>t|times?|time[ _]?stamps?|datetime|seconds?|sec|ms)"
    r"(?:[\s_]*[\[(_](?P<unit>.*))?"
)
_COUNTER = re.compile(r"(?i)(samples?|index)([\s_]*[\[(_].*)?")
_WITH_UNIT = re.compile(r"(.+?)\s*[\[(_]\s*(\w{1,10})\s*[\])]?")


@dataclass(frozen=True)
class Stamps:
    """A column that says when each sample was taken."""

    column: int
    first: str
    seconds_per_unit: float | None = None  # if the title says
    counts_samples: bool = False
    delay: float = 0.0  # seconds at which a column that counts from the recording's start begins


@dataclass(frozen=True)
class Layout:
    path: Path
    encoding: str
    separator: str
    first_line: int  # of the samples
    width: int
    channels: dict[int, Channel]  # by column
    filled: list[int]  # the channels that most rows have a value for
    indexes: list[int]  # times and row numbers, which say nothing of whether a row is a sample
    stamps: Stamps | None
    lines_per_byte: float
    title_line: int | None


def layout_of(path: Path) -> Layout:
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
    own = [i for i in columns if not (_TIME.fullmatch(labels[i]) or _COUNTER.fullmatch(labels[i]))]
    if any(labels):  # a table's row numbers have no title
        own = [i for i in own if labels[i]]
    filled = [i for i in own if 2 * sum(bool(line.cell(i)) for line in body) > len(body)]
    return Layout(
        path,
        encoding_of(head),
        separator,
        body[0].number,
        width,
        channels={column: titles[column] for column in own},
        filled=filled or own,
        indexes=[i for i in range(width) if i not in own and _is_index(i, numeric, body)],
        stamps=stamps,
        lines_per_byte=len(lines) / len(head),
        title_line=above[-1].number if len(above) > 1 else None,
    )


def _is_index(column: int, numeric: list[int], body: list[Line]) -> bool:
    return column in numeric or _holds_moments(column, body)


def _holds_moments(column: int, body: list[Line]) -> bool:
    cells = [cell for line in body[-SAMPLE:] if (cell := line.cell(column))]
    return 2 * sum(moment(cell) is not None for cell in cells) > len(cells)


def _stamps(labels: list[str], numeric: list[int], body: list[Line]) -> Stamps | None:
    """Times before a count of samples."""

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
            in_seconds = scale or float(0 < end - start <= len(body) / LOWEST_RATE)
            from_start = "stamp" not in label.lower() and 0 < start * in_seconds < DAY
            return Stamps(column, first(column), scale, delay=start * in_seconds * from_start)
    for column in numeric:
        if column < len(labels) and _COUNTER.fullmatch(labels[column]):
            return Stamps(column, first(column), counts_samples=True)
    return None


def _is_row(above: list[Line], numeric: list[int], width: int) -> bool:
    """Whether the last line above the samples is no title, but an event or a damaged sample."""
    cells = above[-1].cells
    if len(cells) == 1 == width:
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
    return number(cell) is not None or cell.lower().lstrip("+-") in MISSING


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
