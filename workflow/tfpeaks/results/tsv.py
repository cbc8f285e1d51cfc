"""Stored tables. Written without pandas, which takes longer to import than they take to write."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.arrays import Columns
from tfpeaks.core.cells import FORMULA, from_text, number
from tfpeaks.core.variables import Meanings
from tfpeaks.results.stamp import atomically, read_json, write_json

MISSING = "n/a"  # as BIDS spells it; pandas reads it as missing


def sidecar_of(path: Path) -> Path:
    """Return the path of the JSON file that describes a table."""
    return path.with_suffix(".json")


def write_table(
    path: Path,
    columns: Mapping[str, Any],
    meanings: Meanings,
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any] | None = None,
    missing: str = MISSING,
) -> None:
    """Write a table, and beside it a sidecar with the parameters and each column's meaning."""
    own = {name: meanings[name] for name in columns}
    write_in_parts(path, [columns], own, parameters, attributes or {}, missing)


def write_in_parts(
    path: Path,
    parts: Iterable[Mapping[str, Any]],
    meanings: Meanings,
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any],
    missing: str = MISSING,
) -> None:
    """Write the columns of `meanings` from one run of rows after another, and the sidecar."""
    described = {
        name: {"units": units, "description": text} for name, (units, text) in meanings.items()
    }
    write_json(sidecar_of(path), {**attributes, "parameters": parameters, "columns": described})
    times = {name for name, (units, _) in meanings.items() if units == "s"}
    with atomically(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.write(_line(map(as_text, meanings)))
        for part in parts:
            file.writelines(_lines({name: part[name] for name in meanings}, times, missing))


def columns_from(rows: Sequence[Mapping[str, Any]], meanings: Meanings) -> Columns:
    """Return the rows as every column of `meanings`. What a row lacks is missing."""
    return {
        name: np.array(
            [row.get(name) for row in rows], dtype=object if units in ("text", "boolean") else float
        )
        for name, (units, _) in meanings.items()
    }


def table_text(columns: Mapping[str, Any], times: set[str]) -> str:
    """Return a table as text, with more digits in the columns named in `times`."""
    return _line(map(as_text, columns)) + "".join(_lines(columns, times))


def _lines(columns: Mapping[str, Any], times: set[str], missing: str = MISSING) -> Iterator[str]:
    """Return the rows as lines. `times` get the digits to find a sample days into a recording."""
    forms, cells = [], []
    for name, column in columns.items():
        values, form = np.asarray(column), "%.12g" if name in times else "%.8g"
        is_whole = values.dtype.kind == "f" and not np.isnan(values).any()
        forms.append(form if is_whole else "%s")
        cells.append(values.tolist() if is_whole else _cells(values, form, missing))
    return map(_line(forms).__mod__, zip(*cells, strict=True))


def _line(cells: Iterable[str]) -> str:
    return "\t".join(cells) + "\n"


def _cells(values: NDArray[Any], form: str, missing: str) -> list[str]:
    if values.dtype.kind == "f":
        return [form % value if value == value else missing for value in values.tolist()]
    texts = {value: as_text(value, missing) for value in set(values.tolist())}
    return [texts[value] for value in values.tolist()]


def as_text(value: object, missing: str = MISSING) -> str:
    """Return a cell that a spreadsheet shows and never runs: a formula gets an apostrophe."""
    if value is None or value != value:
        return missing
    text = str(value)
    if FORMULA.match(text) and number(text) is None:
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if re.search('["\t\r\n]', text) else text


def read_sidecar(path: Path) -> dict[str, Any]:
    """Return the content of a table's sidecar."""
    return read_json(sidecar_of(path))


def read_table(path: Path) -> tuple[Columns, dict[str, Any]]:
    """Return a table's columns, typed by the units in its sidecar, and the sidecar."""
    sidecar = read_sidecar(path)
    columns: Columns = {}
    for first, *cells in _cells_by_column(path):
        title = from_text(first)
        units = sidecar["columns"][title]["units"]
        if units == "text":
            texts = {cell: from_text(cell) for cell in set(cells)}
            columns[title] = np.array([texts[cell] for cell in cells], dtype=str)
        elif units == "boolean":
            columns[title] = np.array([cell == "True" for cell in cells], dtype=bool)
        else:
            has_gaps = MISSING in cells or "" in cells
            numbers = ("nan" if c in (MISSING, "") else c for c in cells) if has_gaps else cells
            columns[title] = np.fromiter(map(float, numbers), float, len(cells))
    return columns, sidecar


def _cells_by_column(path: Path) -> list[Sequence[str]]:
    """Return each column's title and cells."""
    text = path.read_bytes().decode("utf-8")
    if '"' in text or "\r" in text:
        return list(zip(*csv.reader(io.StringIO(text, newline=""), delimiter="\t"), strict=True))
    # This equals the above, and is several times faster for a night's peaks.
    count = text.partition("\n")[0].count("\t") + 1
    cells = text.removesuffix("\n").replace("\n", "\t").split("\t")
    if len(cells) % count:
        raise ValueError(f"{path} has rows of unequal length.")
    return [cells[column::count] for column in range(count)]
