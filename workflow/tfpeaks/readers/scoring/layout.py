"""Find the table in a scoring file: its titles, its columns and what each column holds."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from tfpeaks.core.cells import BLANKS, could_be_thousands, moment, number, readings_of_date
from tfpeaks.core.errors import InputError
from tfpeaks.core.stages import stage_of_word
from tfpeaks.readers.scoring.titles import Role, is_title, meaning_of, scale_of_unit
from tfpeaks.readers.table import SAMPLE, Line, require_size, usual_width

# A comment begins with `*` or `#`, but a spreadsheet's `#DIV/0!` or `#N/A` is a cell.
_COMMENT = re.compile(r"\*|#(?![A-Z/0]+[!?]$|N/A$)")
LUNA_TITLES = ["class", "instance", "channel", "start", "stop", "meta"]


@dataclass(frozen=True)
class Column:
    """One column of a scoring table. Its kind is judged by its first 1,000 cells."""

    title: str
    cells: list[str]
    role: Role | None = None
    scale: float = 1.0  # seconds per unit; 0 if the unit cannot be turned into seconds

    @cached_property
    def _sample(self) -> list[str]:
        return [cell for cell in self.cells[:1000] if cell.lower() not in BLANKS]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells that are not blank are numbers."""
        return 2 * sum(number(cell) is not None for cell in self._sample) > len(self._sample)

    @cached_property
    def is_dates(self) -> bool:
        """Whether some cells are not blank, and all of those are dates."""
        return bool(self._sample) and all(any(readings_of_date(c)) for c in self._sample)

    @cached_property
    def is_clock(self) -> bool:
        """Whether most cells that are not blank are clock times, with or without a date."""
        return 2 * sum(moment(cell) is not None for cell in self._sample) > len(self._sample)


@dataclass(frozen=True)
class Table:
    """The columns of a scoring file, without its titles, comments and footer."""

    columns: list[Column]
    lines: list[int]  # each row's line number in the file
    preamble: str  # the lines above the table. It may name the patient: never quote it

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks, of `.` and `,`, that some number uses unambiguously for decimals."""
        cells = {cell for column in self.columns if column.is_numeric for cell in column.cells}
        certain = (cell for cell in cells if not could_be_thousands(cell))
        return {match[1] for cell in certain if (match := re.search(r"([.,])\d+$", cell))}

    def only(self, rows: list[int]) -> "Table":
        """Return the table with only the rows at these indexes."""
        columns = [replace(c, cells=[c.cells[row] for row in rows]) for c in self.columns]
        return Table(columns, [self.lines[row] for row in rows], self.preamble)

    def with_role(self, *roles: Role) -> list[Column]:
        """Return the columns that have one of these roles, in the order of the roles."""
        return [column for role in roles for column in self.columns if column.role is role]


def find_table(lines: list[Line], of_stages: bool) -> Table:
    """Return the table among a file's lines, with a role for each column that is recognised.

    `of_stages` says that the file is a hypnogram, in which small whole numbers are stage codes and
    not times.
    """
    header = _header(lines)
    body = lines if header is None else lines[header + 1 :]
    body = [line for line in body if not _COMMENT.match(line.cells[0])]
    if header is None:
        body = _below_titles(body)
        titles = _luna_titles(body)
    else:
        titles = [cell.lstrip("# ") or cell for cell in lines[header].cells]
        if titles[0] == "#" and len(titles) > usual_width(body):  # a comment sign, not a title
            titles = titles[1:]
        body = [line for line in body if line.cells != lines[header].cells]  # atop each page
    has_units = body and len(titles) > 1 and _is_units(body[0])
    units = body.pop(0) if has_units else Line(0, [])
    if len(body) == 1 and not titles and _is_list(body[0]):
        require_size(rows=len(body[0].cells))
        body = [Line(body[0].number, [cell]) for cell in body[0].cells]
    width = max(len(titles), usual_width(body))
    require_size(len(body), width * len(body), width)
    body = _under_titles(_above_footer(body, width), titles)

    columns = []
    for index in range(width):
        title = titles[index] if index < len(titles) else ""
        role, scale = meaning_of(title)
        stated = scale_of_unit(units.cell(index))
        cells = [line.cell(index) for line in body]
        columns.append(Column(title, cells, role, scale if stated is None else stated))
    first = body[0].number if body else 0
    preamble = "\n".join(" ".join(line.cells) for line in lines[:SAMPLE] if line.number < first)
    if not any(column.role in _TIMING for column in columns):
        columns = _roles_by_content(columns, of_stages)
    return Table(columns, [line.number for line in body], preamble)


_TIMING = {Role.ONSET, Role.CLOCK, Role.ELAPSED, Role.STOP, Role.DURATION, Role.EPOCH}


def _is_value(cell: str) -> bool:
    """Return whether the cell is a number or a clock time."""
    return number(cell) is not None or moment(cell) is not None


def _is_data(line: Line) -> bool:
    """Return whether any cell is a number, a clock time or a stage."""
    return any(_is_value(cell) or stage_of_word(cell) for cell in line.cells)


def _is_list(line: Line) -> bool:
    """Return whether a table's only line is a list of stages, and not a single row."""
    return len(line.cells) > len(LUNA_TITLES) or all(map(stage_of_word, line.cells))


def _could_be_titles(line: Line) -> bool:
    """Return whether the line holds no data.

    `stage1` names a stage, unless it stands beside a title such as `onset`.
    """
    names_time = any(meaning_of(cell).role in _TIMING for cell in line.cells)
    return not (any(map(_is_value, line.cells)) if names_time else _is_data(line))


def _header(lines: list[Line]) -> int | None:
    """Return the index of the line of titles, or None if the table has no such line.

    That line has the most known titles, no values, and two or more cells if the table has.
    """
    width = usual_width(lines[-SAMPLE:])
    scores = {
        index: sum(is_title(cell.lstrip("# ")) for cell in line.cells)
        for index, line in enumerate(lines[:SAMPLE])
        if _could_be_titles(line) and len(line.cells) >= min(width, 2)
    }
    best = max(scores, key=lambda index: (scores[index], index), default=None)
    if best is None or scores[best] == 0:
        return None
    rows_above = sum(_is_data(line) and len(line.cells) == width for line in lines[:best])
    return best if scores[best] > 1 or rows_above == 0 else None


def _shape(line: Line) -> tuple[bool, ...]:
    """Return, for each cell, whether the cell is a number or a clock time."""
    return tuple(_is_value(cell) for cell in line.cells)


def _below_titles(lines: list[Line]) -> list[Line]:
    """Return the lines from the first row of data on, without the free text above.

    In a list, a line that comes again further down is no title.
    """
    if not lines:
        return lines
    shapes = Counter(map(_shape, lines[-SAMPLE:][::-1]))  # reversed, so the last wins a tie
    usual = shapes.most_common(1)[0][0]
    repeats = Counter(tuple(line.cells) for line in lines)
    for index, line in enumerate(lines[:SAMPLE]):
        staged = len(line.cells) == len(usual) and stage_of_word(line.cells[-1])
        starts_alike = _is_value(line.cells[0]) == usual[0] and _is_data(line)
        fits = starts_alike and (_shape(line) == usual or (usual[0] and len(line.cells) > 1))
        in_list = len(usual) == 1 and len(line.cells) == 1
        if fits or staged or (in_list and (_is_data(line) or repeats[tuple(line.cells)] > 1)):
            return lines[index:]
    return lines


def _above_footer(lines: list[Line], width: int) -> list[Line]:
    """Return the lines without closing remarks and totals.

    These hold no data, or begin with a word where the rows begin with a time. A table of one column
    is left whole.
    """
    first_cells = [line.cells[0] for line in lines[:SAMPLE]]
    timed = width > 1 and 2 * sum(map(_is_value, first_cells)) > len(first_cells)
    stop = len(lines)
    while stop and width > 1:
        last = lines[stop - 1]
        is_remark = not _is_data(last) or (timed and last.cells[0] and not _is_value(last.cells[0]))
        if not is_remark or any(map(stage_of_word, last.cells[1:])):
            break
        stop -= 1
    return lines[:stop]


def _under_titles(lines: list[Line], titles: list[str]) -> list[Line]:
    """Return the lines, with each remark that holds the separator as one cell again."""
    fitting = [line for line in lines[:SAMPLE] if len(line.cells) <= len(titles)]
    shapes = {_shape(line) for line in fitting}
    return [_rejoined(line, titles, shapes) for line in lines] if titles else lines


def _rejoined(line: Line, titles: list[str], shapes: set[tuple[bool, ...]]) -> Line:
    """Return the line with its surplus cells joined, so that it has one of the `shapes`.

    Raise InputError if a row of values has surplus cells that are no remark.
    """
    cells = line.cells
    surplus = len(line.cells) - len(titles)
    if surplus <= 0 or not any(map(_is_value, cells[1:])):
        return line
    for at in range(len(titles)):
        parts = cells[at : at + surplus + 1]
        joined = Line(line.number, [*cells[:at], ", ".join(parts), *cells[at + surplus + 1 :]])
        is_remark = not _is_value(parts[0]) and not any(map(stage_of_word, parts))
        if is_remark and parts[0] and _shape(joined) in shapes:
            return joined
    raise InputError(
        f"line {line.number} has {len(cells)} cells under {len(titles)} titles. Give every column "
        "a title, and do not use the separator inside a cell."
    )


def _is_units(line: Line) -> bool:
    """Return whether the line gives the columns' units, such as `s` or `[hh:mm:ss]`."""

    def is_unit(cell: str) -> bool:
        return scale_of_unit(cell) is not None or bool(re.fullmatch(r"[\[(].*[\])]|-", cell))

    return not any(map(_is_value, line.cells)) and any(map(is_unit, line.cells))


def _luna_titles(lines: list[Line]) -> list[str]:
    """Return Luna's titles, which Luna may leave out, if the first line has its layout."""
    cells = lines[0].cells if lines else []
    return LUNA_TITLES if len(cells) == 6 and _shape(lines[0])[2:5] == (False, True, True) else []


def _roles_by_content(columns: list[Column], of_stages: bool) -> list[Column]:
    """Return the columns with roles inferred from their cells, where titles name no time.

    The first column of clock times or rising numbers is the onset, and the next is the stop or the
    duration.
    """
    result = list(columns)
    onset = None
    for index, column in enumerate(columns):
        if column.role is not None or len(columns) == 1:
            continue
        role = None
        if column.is_dates and not (column.is_clock and len(set(column.cells)) > 3):
            role = Role.DATE
        elif column.is_clock:
            role = Role.STOP if onset is not None and onset.is_clock else Role.ONSET
        elif column.is_numeric:
            role = _role_of_numbers(column, onset, of_stages, last=index == len(columns) - 1)
        result[index] = replace(column, role=role)
        if role is Role.ONSET:
            onset = result[index]
    return result


def _role_of_numbers(
    column: Column, onset: Column | None, of_stages: bool, last: bool
) -> Role | None:
    """Return the role of a column of numbers, or None if the numbers may be stage codes.

    `onset` is the column of onsets if an earlier column was taken for that, and `last` says that
    this column is the table's last.
    """
    values = [value for value in map(number, column.cells) if value is not None]
    steps = [after - before for before, after in pairwise(values)]
    seldom_falls = 10 * sum(step < 0 for step in steps) <= len(steps)
    mostly_rises = seldom_falls and (not steps or max(steps) > 0)
    are_codes = of_stages and all(value.is_integer() and value <= 9 for value in values)
    if onset is None:
        if steps and all(step == 1 for step in steps):
            return Role.EPOCH
        # Stages seldom fall, but unlike onsets they mostly stay as they are.
        mostly_stays = of_stages and 2 * steps.count(0) > len(steps)
        is_small = (are_codes and len(values) > 1) or (of_stages and last and max(values) <= 9)
        return Role.ONSET if mostly_rises and not (mostly_stays or is_small) else None
    if are_codes and last:
        return None
    starts = [number(cell) or 0 for cell in onset.cells]
    follows_onsets = onset.is_numeric and all(v > s for v, s in zip(values, starts, strict=False))
    return Role.STOP if follows_onsets and mostly_rises and len(values) > 1 else Role.DURATION
