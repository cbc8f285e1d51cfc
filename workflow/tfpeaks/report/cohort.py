"""The table of who was studied: every covariate and the night's sleep, by group."""

from collections.abc import Collection

import pandas as pd

from tfpeaks.cohort.design import MISSING_WORDS, Row
from tfpeaks.measures.naming import capitalised, spoken
from tfpeaks.report.tables import Table, mean_and_sd
from tfpeaks.results.group_histograms import group_of
from tfpeaks.results.stacks import NAMES
from tfpeaks.results.subject_table import typed_column

OF_SLEEP = {
    "total_sleep_time": "Total sleep time (min)",
    "sleep_efficiency": "Sleep efficiency (%)",
    "N2_minutes": "N2 (min)",
    "N3_minutes": "N3 (min)",
    "REM_minutes": "REM (min)",
}
MOST_CATEGORIES = 6


def cohort_table(
    sheet: list[Row], categorical: Collection[str], sleep: pd.DataFrame, column: str = "group"
) -> Table:
    """Return a column for each value of the sheet's `column`, and a row for each variable."""
    nights = pd.DataFrame(sheet, dtype=object)
    groups = [group_of(row, sheet) for row in sheet] if column == "group" else nights[column]
    parts = dict(list(nights.groupby(pd.Series(groups).replace("", "not given"), sort=False)))
    rows = [
        ["Subjects", *(str(part["subject"].nunique()) for part in parts.values())],
        ["Recordings", *(str(len(part)) for part in parts.values())],
    ]
    variables = {
        spoken(str(title)): typed_column(nights[title], title in categorical)
        for title in nights
        if title not in (*NAMES, column)
    }
    by_recording = sleep.set_index("recording")
    for name, title in OF_SLEEP.items():
        if by_recording[name].notna().any():
            variables[title] = nights["recording"].map(by_recording[name])
    for title, values in variables.items():
        rows.append(
            [title, *(_summary(values[part.index], part["subject"]) for part in parts.values())]
        )
    return Table(["" if column == "group" else capitalised(spoken(column)), *map(str, parts)], rows)


def _summary(values: pd.Series, subjects: pd.Series) -> str:
    """Return the mean and SD over subjects, or the number of subjects in each category."""
    if values.dtype.kind == "f":
        return mean_and_sd(values.groupby(subjects).mean(), subjects.nunique())
    known = values.where(~values.str.lower().isin(MISSING_WORDS), "not given")
    counts = subjects.groupby(known).nunique()
    if len(counts) > MOST_CATEGORIES:
        return f"{len(counts)} different values"
    return ", ".join(f"{name}: {count}" for name, count in counts.items())
