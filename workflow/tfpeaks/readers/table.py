"""The one tolerant reader of tables, for the sheet, hypnograms and event files alike."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from tfpeaks.core.cells import moment
from tfpeaks.core.errors import InputError
from tfpeaks.readers.files import LARGEST_TEXT, MOST_CELLS, MOST_ROWS, decoded, parsing

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)  # each is less likely to be text than the next
MOST_COLUMNS = 2000
SAMPLE = 200  # lines that decide the separator
EXCEL, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # the first bytes of .xlsx and of .xls
# Excel's first line that names the separator: `sep=;`.
_DECLARED = re.compile(r'\A"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
# Zero-width and direction marks are dropped, and no-break spaces become plain spaces.
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c")) | {0xA0: " ", 0x202F: " "}


class Line(NamedTuple):
    """One row of a table, as text."""

    number: int  # from 1, as an editor shows it
    cells: list[str]  # trimmed, and without empty ones at the end

    def cell(self, index: int) -> str:
        """Return the cell at this index from 0, or an empty string past the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


def require_size(rows: int = 0, cells: int = 0, columns: int = 0) -> None:
    """Raise InputError if a count exceeds the limits for a table.

    Call it with whatever can be counted before the work is done.
    """
    if rows > MOST_ROWS or cells > MOST_CELLS or columns > MOST_COLUMNS:
        raise InputError(
            f"the table is too large: the limits are {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns "
            f"and {MOST_CELLS:,} cells. Check that it is the right file; a scoring needs a row for "
            "each epoch, not for each sample."
        )


def read_lines(content: bytes, is_title: Callable[[str], bool]) -> list[Line]:
    """Return the rows of a text table or an Excel workbook, without the empty ones.

    `is_title` says whether a cell is a known column title of this kind of table.
    """
    if content.startswith(OLD_EXCEL):
        raise InputError("this is an old Excel file (.xls). Save it as .xlsx or as CSV.")
    if content.startswith(EXCEL):
        return _excel_lines(content, is_title)
    text = decoded(content)
    rows = text.count("\n")
    require_size(rows)
    if declared := _DECLARED.match(text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = find_separator(text.split("\n"), is_title)
    words = len(text.split(maxsplit=MOST_CELLS)) if separator == SPACES else 0
    require_size(cells=words or rows + text.count(separator))
    if rows <= 1:  # a list on one line
        require_size(rows=words or text.count(separator))
    return split_lines(text, separator)


def split_lines(text: str, separator: str) -> list[Line]:
    """Return the text's rows that are not empty, split at `separator` outside quotes."""
    if separator == SPACES:
        return _tidy(enumerate(map(_words, text.split("\n")), start=1))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    first = 1  # the line on which the next row begins
    try:
        for cells in reader:
            if reader.line_num > first and separator in max(cells, key=lambda c: c.count("\n")):
                raise csv.Error  # one cell has swallowed whole rows
            rows.append((first, cells))
            first = reader.line_num + 1
    except csv.Error:
        raise InputError(f'line {first} opens a quote (") that it does not close.') from None
    return _tidy(rows)


def find_separator(lines: list[str], is_title: Callable[[str], bool]) -> str:
    """Return the separator that reveals a row of known titles.

    Failing that, return the first separator that splits most of the last lines, or else a tab.
    """
    filled = [line for line in lines if line.strip()]

    def titles(separator: str) -> int:
        rows = (_cells(line, separator) for line in filled[:SAMPLE])
        return max((sum(map(is_title, row)) for row in rows if len(row) > 1), default=0)

    def splits_alike(separator: str) -> bool:
        last = [line for line in filled[-SAMPLE:] if not line.startswith("#")]
        return 2 * sum(len(_cells(line, separator)) > 1 for line in last) > len(last)

    by_titles = max(SEPARATORS[:-1], key=titles)
    if titles(by_titles) > 1:
        return by_titles
    return next(filter(splits_alike, SEPARATORS), "\t")


def usual_width(lines: Iterable[Line]) -> int:
    """Return the commonest number of cells in a line: the larger in a tie, 0 without lines."""
    widths = Counter(len(line.cells) for line in lines)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _cells(line: str, separator: str) -> list[str]:
    line = line[:20_000]
    cells = _words(line) if separator == SPACES else next(csv.reader([line], delimiter=separator))
    return [cell.strip() for cell in cells]


def _words(line: str) -> list[str]:
    """Return a line split at spaces, but not inside `Stage 2`, `Time [s]` or `10:30 PM`."""
    words: list[str] = []
    for word in re.findall(r'"[^"]*"|\S+', line):
        joined = f"{words[-1]} {word}" if words else ""
        if joined and (word[0] in "[(" or moment(joined) or _is_one_label(words[-1], word)):
            words[-1] = joined
        else:
            words.append(word.strip('"'))
    return words


def _is_one_label(before: str, word: str) -> bool:
    """Return whether `word` continues the label `before`, as in `Sleep stage` and `N2`."""
    if before == "REM" and word.lower() == "sleep":
        return True
    lead = r"(?:sleep|stage|stade|stadium|fase|etapa|movement)"
    return bool(
        re.search(rf"(?i)\b{lead}$", before)
        and re.fullmatch(r"(?i)\w?\d|[a-z]+|\?", word)  # `2`, `N2`, `Wake`, `?`
        and not re.fullmatch(r"(?i)onset|start|duration|epoch", word)  # the next column's title
    )


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> list[Line]:
    """Return numbered rows as lines with trimmed cells, without the empty rows."""
    lines = []
    for number, raw in rows:
        cells = [(c if c.isascii() else _plain(c)).strip() for c in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append(Line(number, cells))
    return lines


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE))


def _excel_lines(content: bytes, is_title: Callable[[str], bool]) -> list[Line]:
    """Return the rows of the first worksheet with known titles, or else with any content."""
    from openpyxl import load_workbook

    with parsing("Excel file"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 2 * LARGEST_TEXT:
                raise InputError("the workbook is too large. Save the table alone, as CSV.")
            for name in filter(lambda name: "worksheets/" in name, archive.namelist()):
                part = archive.read(name)
                require_size(part.count(b"<row"), part.count(b"<c ") + part.count(b"<c>"))
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        tables = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
            texts = ([_as_typed(value) for value in row[:MOST_COLUMNS]] for row in rows)
            tables.append(_tidy(zip(range(1, 2**20 + 1), texts, strict=False)))

    def has_titles(table: list[Line]) -> bool:
        return any(is_title(cell) for line in table[:SAMPLE] for cell in line.cells)

    titled = list(filter(has_titles, tables))
    return next(filter(None, titled + tables), [])


def _as_typed(value: object) -> str:
    """Return the value of an Excel cell as the text that a CSV file would hold."""
    if isinstance(value, datetime) and value.year <= 1900:  # a time that ran past midnight
        value = value.time()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)
