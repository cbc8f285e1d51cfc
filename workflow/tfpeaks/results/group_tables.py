"""The tidy tables of results/group/: every row carries its recording's part of the sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfpeaks.cohort.design import Row
from tfpeaks.core.cells import from_text
from tfpeaks.core.variables import Meanings
from tfpeaks.results.tsv import MISSING, columns_from, read_table, write_in_parts, write_table

ROWS_AT_ONCE = 200_000
CHANNEL_MEANING = {"channel": ("text", "label of the channel")}
COVARIATE_MEANING = ("text", "a covariate of the sheet")
_SHEET_MEANINGS = {
    "recording": ("text", "name of the recording"),
    "subject": ("text", "the person; the recording's name if the sheet gives none"),
    "session": ("text", "the night or condition"),
    "group": ("text", "the group"),
}


def write_with_sheet(
    path: Path,
    table: pd.DataFrame,
    meanings: Meanings,
    sheet: list[Row],
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any] | None = None,
) -> None:
    """Write a table whose every row begins with the sheet's cells for its `recording`."""
    rows = (
        pd.DataFrame(sheet, dtype=object).set_index("recording", drop=False).loc[table["recording"]]
    )
    titles = _sheet_titles(sheet, meanings)
    columns = {name: rows[title].to_numpy() for name, title in titles.items()}
    columns |= {name: table[name].to_numpy() for name in meanings}
    write_table(path, columns, _sheet_meanings(titles) | dict(meanings), parameters, attributes)


def write_long(
    path: Path,
    parts: Iterable[tuple[str, Sequence[Mapping[str, Any]]]],
    meanings: Meanings,
    sheet: list[Row],
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any],
) -> None:
    """Write a long table from each recording's rows in turn. The covariates come last."""
    titles, row_of = _sheet_titles(sheet, meanings), {row["recording"]: row for row in sheet}
    all_meanings = {**_SHEET_MEANINGS, **meanings, **_sheet_meanings(titles)}

    def columns(recording: str, rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        cells = row_of[recording]
        own = {
            name: np.full(len(rows), cells[title], dtype=object) for name, title in titles.items()
        }
        return own | columns_from(rows, meanings)

    write_in_parts(path, starmap(columns, parts), all_meanings, parameters, attributes)


def _sheet_titles(sheet: list[Row], meanings: Meanings) -> dict[str, str]:
    """Return the sheet's titles by their names in the table, with `_sheet` where they clash."""
    titles: dict[str, str] = {}
    for title in sheet[0]:
        name = title
        while name in meanings or name in titles:
            name += "_sheet"
        titles[name] = title
    return titles


def _sheet_meanings(titles: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    return {name: _SHEET_MEANINGS.get(title, COVARIATE_MEANING) for name, title in titles.items()}


def read_frame(path: Path) -> pd.DataFrame:
    """Return one of our own tables as a DataFrame."""
    return pd.DataFrame(read_table(path)[0])


def long_parts(path: Path, keys: list[str]) -> Iterator[pd.DataFrame]:
    """Yield `recording`, these keys, `unit`, `value` and `n` of a long table, in pieces."""
    names = ["recording", *keys, "unit"]
    with pd.read_csv(
        path,
        sep="\t",
        usecols=[*names, "value", "n"],
        dtype=dict.fromkeys(names, object),
        keep_default_na=False,
        na_values={"value": [MISSING], "n": [MISSING]},
        chunksize=ROWS_AT_ONCE,
    ) as parts:
        for part in parts:
            texts = {
                name: {cell: from_text(cell) for cell in part[name].unique()} for name in names
            }
            yield part.assign(**{name: part[name].map(texts[name]) for name in names})


def sheet_in(path: Path) -> list[Row]:
    """Return the sheet that a group's table carries along, with one row for each recording."""
    table, sidecar = read_table(path)
    titles = {name: name for name in _SHEET_MEANINGS}
    for name, column in sidecar["columns"].items():
        if column["description"] == COVARIATE_MEANING[1]:
            original = name.removesuffix("_sheet")
            titles[name] = original if original in table else name
    rows = pd.DataFrame({title: table[name] for name, title in titles.items()})
    return [dict(row) for row in rows.drop_duplicates("recording").to_dict("records")]  # type: ignore[arg-type]
