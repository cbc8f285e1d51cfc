"""From the sheet to the samples of a comparison. A sample is a subject, never a night."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import BLANKS, number
from tfpeaks.core.errors import InputError, listing, spelling_hint

Row = dict[str, str]  # of the sheet: recording, subject, session, group and the covariates
MISSING_WORDS = {"", "n/a", "na", "nan", "#n/a"}  # not `none` or `-`, which may be categories


class Design(NamedTuple):
    subjects: list[str]
    # By subject: those to average, and if paired those to subtract.
    recordings: list[list[list[str]]]
    matrix: Floats  # [subject, term]; the first term is the one that is tested
    left_out: list[str]  # subjects who lack a session or a value


def column_named(name: str, rows: list[Row]) -> str:
    for title in rows[0]:
        if title.casefold() == name.casefold():
            return title
    raise InputError(f"the sheet has no column '{name}'. {spelling_hint(name, rows[0])}")


def design_of(
    comparison: Comparison,
    rows: list[Row],
    having: Collection[str] | None = None,
    categorical: Collection[str] = (),
) -> Design:
    """`having` names the recordings that have the channel; `categorical`, columns of codes."""
    tested = column_named(comparison.tested_column, rows)
    adjusted = [column_named(name, rows) for name in comparison.adjust]
    named = [*comparison.where.items(), *((tested, level) for level in comparison.levels or ())]
    for column, level in named:
        present = dict.fromkeys(row[column_named(column, rows[:1])] for row in rows)
        if level not in present:
            raise InputError(
                f"no included recording has the {column} '{level}'; there are {listing(present)}."
            )
    numeric = {
        column: column not in (*categorical, "group") and _is_numeric(column, rows, must=False)
        for column in adjusted
    }
    if comparison.covariate and tested in categorical:
        raise InputError(
            f"the column '{tested}' holds categories, which have no slope. Compare two of them "
            f"with `groups` and `column: {tested}`."
        )
    numeric[tested] = bool(comparison.covariate) and _is_numeric(tested, rows, must=True)

    by_subject: dict[str, list[Row]] = {}
    wanted = {column_named(column, rows): value for column, value in comparison.where.items()}
    for row in rows:
        chosen = wanted.items() <= row.items() and (having is None or row["recording"] in having)
        if chosen and (comparison.levels is None or row[tested] in comparison.levels):
            by_subject.setdefault(row["subject"], []).append(row)

    subjects, recordings, values, left_out = [], [], [], []
    for subject, own in by_subject.items():
        sides = [own]
        if comparison.sessions:
            sides = [[row for row in own if row[tested] == level] for level in comparison.sessions]
        effect = 1.0 if comparison.sessions else _value(own, tested, numeric[tested])
        terms = [effect, *(_value(own, column, numeric[column]) for column in adjusted)]
        if None in terms or not all(sides):
            left_out.append(subject)
            continue
        subjects.append(subject)
        recordings.append([[row["recording"] for row in side] for side in sides])
        values.append(
            [float(effect == comparison.groups[0]) if comparison.groups else effect, *terms[1:]]
        )
    return Design(subjects, recordings, _matrix(values, comparison), left_out)


def _is_numeric(column: str, rows: list[Row], must: bool) -> bool:
    cells = [row[column] for row in rows if row[column].lower() not in BLANKS]
    words = [cell for cell in cells if number(cell) is None]
    if words and (must or 2 * len(words) < len(cells)):
        raise InputError(
            f"the column '{column}' should hold numbers, but has {listing(words)}. Mend them."
        )
    return not words


def _value(rows: list[Row], column: str, numeric: bool) -> float | str | None:
    """A subject's one value: the mean of their numbers, or their one word."""
    cells = [row[column] for row in rows if row[column].lower() not in MISSING_WORDS]
    if numeric:
        numbers = [value for cell in cells if (value := number(cell)) is not None]
        return float(np.mean(numbers)) if numbers else None
    if len(set(cells)) > 1:
        raise InputError(
            f"the subject '{rows[0]['subject']}' has several values of '{column}': "
            f"{listing(sorted(set(cells)))}. Correct the sheet; or, to compare within subjects, "
            f"use `sessions` with `column: {column}`."
        )
    return cells[0] if cells else None


def _matrix(values: list[list[float | str | None]], comparison: Comparison) -> Floats:
    """Centred, so that a paired effect is the mean difference at the mean of the covariates."""
    if not values:
        return np.empty((0, 1))
    effect, *others = (np.array(column) for column in zip(*values, strict=True))
    terms = []
    for column in others:
        expanded = (
            [column] if column.dtype.kind == "f" else [column == w for w in np.unique(column)[1:]]
        )
        terms += [(term - term.mean()) / term.std() for term in expanded if term.std() > 0]
    if comparison.sessions:
        return np.column_stack([effect, *terms])
    return np.column_stack([effect - effect.mean(), np.ones(len(effect)), *terms])
