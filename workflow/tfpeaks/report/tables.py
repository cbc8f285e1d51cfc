"""The report's tables, as titles and rows of text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from tfpeaks.report.wording import cell, decimals_for, rounded


class Table(NamedTuple):
    """A table of the page. A cell is text, or a Link."""

    titles: list[str]
    rows: list[list[Any]]


class Link(NamedTuple):
    """A cell that leads to a file beside the report."""

    text: str
    href: str


def table_of(rows: Sequence[Mapping[Any, Any]], titles: Mapping[str, str]) -> Table:
    """Return the rows with these keys as columns, under their titles, but no empty column."""
    cells = {
        key: [row[key] if isinstance(row[key], Link) else cell(row[key]) for row in rows]
        for key in titles
    }
    kept = [key for key in titles if any(text not in ("", "–") for text in cells[key])]
    return Table(
        [titles[key] for key in kept],
        [list(row) for row in zip(*(cells[key] for key in kept), strict=True)],
    )


def means_by_group(
    table: pd.DataFrame, keys: list[str], measures: list[str], counted: str | None = None
) -> list[dict[str, Any]]:
    """Return the mean and SD over the subjects of each group, of each subject's mean.

    `subjects` are those who have the measure `counted`, or all. A mean of fewer gives its own n.
    """
    rows = []
    for _, part in table.groupby([*keys, "group"], sort=False):
        means = part.groupby("subject")[measures].mean()
        subjects = int(means[counted].count()) if counted else len(means)
        row = {key: part[key].iloc[0] for key in [*keys, "group"]}
        row |= {"subjects": subjects, "recordings": len(part), "names": set(part["recording"])}
        row |= {name: mean_and_sd(means[name], subjects) for name in measures}
        rows.append(row)
    return rows


def mean_and_sd(values: pd.Series, expected: int) -> str:
    """Return `mean ± SD` with three digits to the mean, and its n if that is not `expected`."""
    mean, count = values.mean(), values.count()
    if math.isnan(mean):
        return cell(mean)
    decimals = min(decimals_for(mean, 3), 3) if mean else 0
    spread = f"\xa0±\xa0{rounded(values.std(), decimals)}" if count > 1 else ""
    own_n = f" (n\xa0=\xa0{count})" if count < expected else ""
    return f"{rounded(mean, decimals)}{spread}{own_n}"
