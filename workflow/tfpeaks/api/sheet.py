"""A caller's DataFrame, read as the workflow reads its sheet."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tfpeaks.cohort.design import Design, default_comparison, design_of, design_warnings
from tfpeaks.cohort.options import Comparison
from tfpeaks.core.cells import from_text, yes_or_no
from tfpeaks.core.errors import InputError, listing, refuse_all, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.study.covariates import Kind, read_covariates

NAMES = ("recording", "subject", "session", "group")


def texts_of(column: pd.Series) -> NDArray[np.object_]:
    """Return a column's cells as the texts that a sheet would hold; empty where missing."""
    codes, values = pd.factorize(column)
    return np.array([*(from_text(_text(value)) for value in values), ""], object)[codes]


def _text(value: Any) -> str:
    """Return a cell as text. pandas reads the codes 1 and 2 as 1.0 and 2.0 once one is missing."""
    return value.strip() if isinstance(value, str) else re.sub(r"^(-?\d+)\.0$", r"\1", str(value))


def _as_typed(value: Any) -> Any:
    """Return a keyword's value as the config would have it, as it may come from the DataFrame."""
    if isinstance(value, Mapping):
        return {key: _as_typed(part) for key, part in value.items()}
    if pd.api.types.is_list_like(value):
        return [_as_typed(part) for part in value]
    return _text(value) if isinstance(value, float | np.floating) else value


def with_design(sheet: Any, keys: Mapping[str, Any]) -> tuple[list[str], Comparison, Design]:
    """Return the names of all the sheet's recordings, the comparison, and its design."""
    if not isinstance(sheet, pd.DataFrame) or sheet.empty:
        raise InputError("the sheet must be a DataFrame with a row for each recording.")
    columns = {_title(title): column for title, column in sheet.items()}
    if len({title.casefold() for title in columns}) < sheet.shape[1]:
        raise InputError(f"the sheet has a column twice: {listing(sheet.columns)}. Drop one.")
    cells = {title: texts_of(column).tolist() for title, column in columns.items()}
    recordings = cells.setdefault("recording", [f"row {n + 1}" for n in range(len(sheet))])
    if "" in recordings or len(set(recordings)) < len(recordings):
        raise InputError(
            "the sheet must name each recording once, and have no empty rows. From measures.tsv, "
            "take drop_duplicates('recording')."
        )
    rows = [
        dict.fromkeys(NAMES, "") | dict(zip(cells, row, strict=True))
        for row in zip(*cells.values(), strict=True)
    ]
    rows = [row | {"subject": row["subject"] or row["recording"]} for row in rows if _is_in(row)]
    if not rows:
        raise InputError("the sheet's column `include` leaves no recording.")

    if keys.keys().isdisjoint(["groups", "sessions", "covariate", "column", "locked"]) and (
        default := default_comparison(rows)
    ):
        keys = {"groups": default.groups, **keys}
    comparison = Comparison.parse(_as_typed(keys))
    modelled = {name.casefold() for name in (comparison.covariate or "", *comparison.adjust)}
    used = [title for title in columns if title.casefold() in modelled and title not in NAMES]
    covariates = read_covariates(
        {title: {row["recording"]: row[title] for row in rows} for title in used},
        {title: kind for title in used if (kind := _kind(columns[title]))},
    )
    refuse_all(
        [
            f"{problem.text.rstrip('.')}. For categories, give the column the dtype `category`; "
            "for amounts, `float`."
            for column in covariates
            if not pd.api.types.is_float_dtype(columns[column.title])
            if (problem := column.error or column.ambiguity)
        ]
    )
    categorical = [title for title in used if _kind(columns[title]) == "categorical"]
    design = design_of(comparison, rows, categorical)
    for warning in design_warnings(design, comparison):
        warn(WarningKind.DESIGN, warning)
    return recordings, comparison, design


def _title(title: object) -> str:
    text = str(title).strip()
    return text.casefold() if text.casefold() in (*NAMES, "include") else text


def _is_in(row: Mapping[str, str]) -> bool:
    answer = yes_or_no(row.get("include") or "yes")
    if answer is None:
        raise InputError(f"the column `include` must hold yes or no, not {row['include']!r}.")
    return answer


def _kind(column: pd.Series) -> Kind | None:
    return "categorical" if isinstance(column.dtype, pd.CategoricalDtype) else None
