"""How each covariate of the sheet is read: as numbers or as categories, and how surely."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from tfpeaks.cohort.design import MISSING_WORDS
from tfpeaks.core.cells import BLANKS, could_be_thousands, number
from tfpeaks.core.errors import listing

Kind = Literal["numeric", "categorical"]
Cells = Mapping[str, str]  # by recording

_WITH_UNIT = re.compile(r"[<>~≈≤≥]?\s*[-+]?\d[\d.,]*\s*(?P<unit>[^\d\s][^\d]{0,11})?")
_NAMES_CATEGORIES = re.compile(
    r"(?i)(^|[\W_])(sites?|cent(er|re)s?|cohorts?|labs?|clinics?|hospitals?|stud(y|ies)|batch(es)?"
    r"|scanners?|devices?|amplifiers?|systems?|rooms?|scorers?|raters?|race|ethnicity|countr(y|ies)"
    r"|diagnos[ie]s|arms?|sex|gender)([\W_]*(id|no|nr|num|number|code))?$"
)
MOST_CODES = 9


class CellProblem(NamedTuple):
    """What is wrong or unclear in a column."""

    text: str  # the cause, and any remedy that lies in the cells themselves
    config_remedy: str = ""  # how the sentence goes on for those who have a config

    def __str__(self) -> str:
        return self.text + self.config_remedy


class Covariate(NamedTuple):
    """One column of the sheet, as it was understood."""

    title: str
    kind: Kind
    cells: dict[str, str]  # numbers with a decimal point and no thousands marks; words as typed
    error: CellProblem | None = None  # it cannot even be carried along
    ambiguity: CellProblem | None = None  # it cannot be used in a comparison
    warning: CellProblem | None = None  # whoever uses it should look

    def __str__(self) -> str:
        given = [cell for cell in self.cells.values() if not _is_missing(cell, self.kind)]
        missing = (
            f"; {len(self.cells) - len(given)} missing" if len(given) < len(self.cells) else ""
        )
        if not given:
            return f"{self.title}: empty"
        if self.kind == "categorical":
            return f"{self.title}: categories {listing(dict.fromkeys(given), most=6)}{missing}"
        values = [float(cell) for cell in given]
        return f"{self.title}: numbers from {min(values):.10g} to {max(values):.10g}{missing}"


def _is_missing(cell: str, kind: Kind) -> bool:
    return cell.lower() in (BLANKS if kind == "numeric" else MISSING_WORDS)


def read_covariates(columns: Mapping[str, Cells], declared: Mapping[str, Kind]) -> list[Covariate]:
    """Return how each column is understood, given the kinds that the config has `declared`."""
    kinds = {title.casefold(): kind for title, kind in declared.items()}
    points_are_decimal = any("." in _decimal_marks(cells) for cells in columns.values())
    return [
        _read(title, cells, kinds.get(title.casefold()), points_are_decimal)
        for title, cells in columns.items()
    ]


def _read(title: str, cells: Cells, declared: Kind | None, points_are_decimal: bool) -> Covariate:
    filled = {row: cell for row, cell in cells.items() if cell.lower() not in BLANKS}
    words = {row: cell for row, cell in filled.items() if number(cell) is None}
    if declared == "categorical":
        return Covariate(title, declared, dict(cells), warning=_spellings(title, filled))
    if not words:
        plain = {row: _plain(cell) for row, cell in cells.items()}
        error = _thousands(title, filled, points_are_decimal or declared == "numeric")
        could_be_codes = None if declared else _codes(title, filled)
        if _NAMES_CATEGORIES.search(title):
            return Covariate(title, "numeric", plain, error, ambiguity=could_be_codes)
        warning = could_be_codes if _counts_up(filled) else None
        return Covariate(title, "numeric", plain, error, warning=warning)

    row = next(iter(words))
    not_a_number = f"{_place(title, row, words[row])} is not a number. Write the bare number"
    if declared == "numeric":
        return Covariate(title, "categorical", dict(cells), error=CellProblem(f"{not_a_number}."))
    amounts = sum(bool(_WITH_UNIT.fullmatch(cell)) for cell in filled.values())
    if 2 * amounts >= len(filled):
        ambiguity: CellProblem | None = CellProblem(not_a_number, _or_declare(title))
    else:
        ambiguity = _spellings(title, filled)
    return Covariate(title, "categorical", dict(cells), ambiguity=ambiguity)


def _place(title: str, row: str, cell: str) -> str:
    return f"the column '{title}', in the row of {row}: {cell[:40]!r}"


def _or_declare(title: str) -> str:
    return f", or declare `covariates: {{{title}: categorical}}` in the config."


def _plain(cell: str) -> str:
    value = number(cell)
    return cell if value is None or re.fullmatch(r"[-+]?\d*\.?\d*", cell) else f"{value:.15g}"


def _decimal_marks(cells: Cells) -> set[str]:
    """Return the marks that some number in the column uses as its decimal mark for certain."""
    sure = (c for c in cells.values() if number(c) is not None and not could_be_thousands(c))
    return {m[1] for c in sure if (m := re.search(r"([.,])\d+$", c)) and c.count(m[1]) == 1}


def _thousands(title: str, given: Cells, points_are_decimal: bool) -> CellProblem | None:
    """Return a problem if a mark could be one of thousands.

    `1,500` is always ambiguous. `1.500` is where all numbers are padded so, or it stands beside
    750.
    """
    marks = _decimal_marks(given)
    ambiguous = {row: cell for row, cell in given.items() if could_be_thousands(cell)}
    hundreds = any(re.fullmatch(r"[1-9]\d\d", cell) for cell in given.values())
    padded = not points_are_decimal and all(cell.endswith("00") for cell in ambiguous.values())
    for row, cell in ambiguous.items():
        if cell[-4] not in marks and (cell[-4] == "," or marks or hundreds or padded):
            whole, fraction = cell.replace(cell[-4], ""), f"{number(cell):.15g}"
            return CellProblem(
                f"{_place(title, row, cell)} could be {whole} or {fraction}. Write it without a "
                f"thousands mark, or with other than three decimals."
            )
    return None


def _spellings(title: str, filled: Cells) -> CellProblem | None:
    """Return the first two cells that differ only in case or punctuation, if any do."""
    first: dict[str, tuple[str, str]] = {}
    for row, cell in filled.items():
        other_row, other = first.setdefault(re.sub(r"[\s._]", "", cell.casefold()), (row, cell))
        if other != cell:
            return CellProblem(
                f"{_place(title, row, cell)} and {other[:40]!r} in that of {other_row} would be "
                "two categories. Spell them alike",
                _or_declare(title),
            )
    return None


def _codes(title: str, filled: Cells) -> CellProblem | None:
    """Return a problem if the numbers could be codes. Two codes give the same test either way."""
    values = {number(cell) or 0.0 for cell in filled.values()}
    if len(values) < 3 or not all(value.is_integer() for value in values):
        return None
    row = next(iter(filled))
    return CellProblem(
        f"{_place(title, row, filled[row])} and the other values could be amounts or codes.",
        f" Declare `covariates: {{{title}: categorical}}` in the config, or `numeric`.",
    )


def _counts_up(filled: Cells) -> bool:
    """Return whether a few numbers count up from 0 or 1 and repeat, as codes do."""
    values = {number(cell) or 0.0 for cell in filled.values()}
    if not values or min(values) not in (0, 1):
        return False
    has_no_holes = max(values) - min(values) + 1 == len(values)
    return has_no_holes and len(values) <= MOST_CODES and len(values) < len(filled)
