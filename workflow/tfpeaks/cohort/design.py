"""From the sheet to the samples of a comparison. A sample is a subject, never a night."""

import re
import unicodedata
from collections.abc import Collection
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.cells import BLANKS, number
from tfpeaks.core.errors import InputError, listing, spelling_hint

Row = dict[str, str]  # of the sheet: recording, subject, session, group and the covariates
Value = float | str | None
MISSING_WORDS = {"", "n/a", "na", "nan", "#n/a"}  # not `none` or `-`, which may be categories
FEWEST_PER_SIDE = 3
COLLINEAR = 0.9  # R² of the tested term on the adjusted columns, from which they draw a warning
OVERALL = "all groups"


class Contrast(NamedTuple):
    """One question, as the columns of a linear model. All run over the design's subjects."""

    name: str
    tested: Floats  # [subject, term]
    nuisance: Floats  # [subject, term]: the intercept, unless that is tested, and the adjustments
    sides: Integers  # from 0, the first; -1 for who takes no part; all 0 if there are no sides
    side_count: int

    @property
    def terms(self) -> int:
        """The number of tested terms: one, or one fewer than there are groups."""
        return int(self.tested.shape[1])

    @property
    def members(self) -> Mask:
        """Which subjects take part."""
        return self.sides >= 0


class Design(NamedTuple):
    """Who enters a comparison, with which recordings, and what is tested."""

    subjects: list[str]
    # By subject: those to average, and with sessions those to subtract.
    recordings: list[list[list[str]]]
    values: list[Value]  # each subject's group or covariate
    contrasts: list[Contrast]  # one; or that of all groups, and then each pair
    left_out: list[str]  # subjects who lack a session or a value
    near_misses: list[str]  # cells that were not chosen, but nearly spell what is

    def complete_in(self, recordings: set[str]) -> dict[str, int]:
        """Return the subjects who have one of these recordings in every session, with how many."""
        complete = {}
        for subject, sessions in zip(self.subjects, self.recordings, strict=True):
            counts = [len(recordings.intersection(session)) for session in sessions]
            if all(counts):
                complete[subject] = sum(counts)
        return complete


def column_named(name: str, rows: list[Row]) -> str:
    """Return the sheet's own spelling of a column's title, or refuse a title that it lacks."""
    for title in rows[0]:
        if title.casefold() == name.casefold():
            return title
    raise InputError(f"the sheet has no column '{name}'. {spelling_hint(name, rows[0])}")


def default_comparison(rows: list[Row]) -> Comparison | None:
    """Return the second group minus the first, if there are two of different subjects."""
    members = {(row["group"], row["subject"]): None for row in rows if row["group"]}
    groups = list(dict.fromkeys(group for group, _ in members))
    if len(groups) != 2 or len({subject for _, subject in members}) < len(members):
        return None
    return Comparison(groups=(groups[1], groups[0]))


def design_of(comparison: Comparison, rows: list[Row], categorical: Collection[str] = ()) -> Design:
    """Return the design of a comparison. `categorical` names columns whose numbers are codes."""
    tested = column_named(comparison.tested_column, rows)
    adjusted = [column_named(name, rows) for name in comparison.adjust]
    if comparison.covariate and tested in categorical:
        raise InputError(
            f"the column '{tested}' holds categories, which have no slope. Compare two of them "
            f"with `groups` and `column: {tested}`."
        )
    is_numeric = {
        column: column not in (*categorical, "group") and _is_numeric(column, rows, must=False)
        for column in adjusted
    }
    is_slope = bool(comparison.covariate) and _is_numeric(tested, rows, must=True)

    # A subject enters if they have every session, a tested value, and all that is adjusted for.
    nights = _nights(comparison, rows)
    complete = {subject: sessions for subject, sessions in nights.items() if all(sessions)}
    tested_values = {
        subject: 1.0 if comparison.is_paired else _value(_joined(sessions), tested, is_slope)
        for subject, sessions in complete.items()
    }
    adjustments = [_adjusted(complete, column, is_numeric[column]) for column in adjusted]
    subjects = [
        subject
        for subject, value in tested_values.items()
        if value is not None and all(None not in column[subject] for column in adjustments)
    ]

    adjusting_terms = []
    for column in adjustments:
        adjusting_terms += _terms([column[subject] for subject in subjects])
    values = [tested_values[subject] for subject in subjects]
    recordings = [
        [[row["recording"] for row in session] for session in nights[subject]]
        for subject in subjects
    ]
    return Design(
        subjects,
        recordings,
        values,
        _contrasts(comparison, values, adjusting_terms),
        left_out=sorted(nights.keys() - subjects, key=list(nights).index),
        near_misses=_near_misses(comparison, rows),
    )


def design_warnings(design: Design, comparison: Comparison) -> list[str]:
    """Return what a user should know about any result of this design."""
    warnings = []
    if design.left_out:
        warnings.append(f"left out for lack of a session or a value: {listing(design.left_out)}.")
    if design.near_misses:
        warnings.append(
            f"rows with {listing(design.near_misses)} are left out. Check the spelling."
        )
    if comparison.adjust and (share := _share_explained(design.contrasts[0])) > COLLINEAR:
        or_change = ", or its change between the sessions," if comparison.sessions else ""
        warnings.append(
            f"{listing(comparison.adjust)}{or_change} accounts for {share:.0%} of what is "
            "tested, so the two can hardly be told apart. Take it out of `adjust`, and read "
            "any difference as owed to either."
        )
    return warnings


def _share_explained(contrast: Contrast) -> float:
    """Return the largest R² of a tested term on the nuisance terms; 0 with too few subjects."""
    tested, nuisance = contrast.tested, contrast.nuisance
    if not tested.any() or len(tested) <= nuisance.shape[1] + 1:
        return 0.0
    residuals = tested - nuisance @ np.linalg.lstsq(nuisance, tested)[0]
    return float(1 - ((residuals**2).sum(axis=0) / (tested**2).sum(axis=0)).min())


def _wanted(comparison: Comparison) -> list[tuple[str, Collection[str]]]:
    """Return the columns that choose the rows, each with the values that a row may have there."""
    wanted: list[tuple[str, Collection[str]]] = []
    wanted += [(column, [value]) for column, value in comparison.where.items()]
    if comparison.groups:
        wanted.append((comparison.tested_column, comparison.groups))
    if comparison.sessions:
        wanted.append((comparison.session_column, comparison.sessions))
    return wanted


def _near_misses(comparison: Comparison, rows: list[Row]) -> list[str]:
    """Return the cells that were not chosen, but differ from a chosen value only in spelling."""

    def plain(text: str) -> str:
        return re.sub(r"[\s_\x00]|\.$", "", unicodedata.normalize("NFKC", text).casefold())

    misses: set[str] = set()
    for name, levels in _wanted(comparison):
        column = column_named(name, rows)
        others = {row[column] for row in rows} - set(levels)
        misses |= {cell for cell in others if plain(cell) in map(plain, levels)}
    return sorted(misses)


def _nights(comparison: Comparison, rows: list[Row]) -> dict[str, list[list[Row]]]:
    """Return each subject's chosen rows: all in one list, or in one list for each session."""
    chosen = rows
    for name, levels in _wanted(comparison):
        column = column_named(name, rows)
        present = dict.fromkeys(row[column] for row in rows)
        if absent := [level for level in levels if level not in present]:
            raise InputError(
                f"no included recording has the {name} '{absent[0]}'; there are {listing(present)}."
            )
        chosen = [row for row in chosen if row[column] in levels]
    nights: dict[str, list[list[Row]]] = {}
    sessions = comparison.sessions or ()
    column = column_named(comparison.session_column, rows)
    for row in chosen:
        sides = nights.setdefault(row["subject"], [[] for _ in sessions or [None]])
        sides[sessions.index(row[column]) if sessions else 0].append(row)
    return nights


def _joined(sides: list[list[Row]]) -> list[Row]:
    return [row for side in sides for row in side]


def _is_numeric(column: str, rows: list[Row], must: bool) -> bool:
    """Return whether a column holds numbers. Refuse stray words, or any word if it `must`."""
    cells = [row[column] for row in rows if row[column].lower() not in BLANKS]
    words = [cell for cell in cells if number(cell) is None]
    if words and (must or 2 * len(words) < len(cells)):
        raise InputError(
            f"the column '{column}' should hold numbers, but has {listing(words)}. Mend them."
        )
    return not words


def _value(rows: list[Row], column: str, numeric: bool) -> Value:
    """Return a subject's one value: the mean of their numbers, or their one word."""
    cells = [row[column] for row in rows if row[column].lower() not in MISSING_WORDS]
    if numeric:
        numbers = [value for cell in cells if (value := number(cell)) is not None]
        # Rounded, so that the mean of equal numbers is that number.
        return float(f"{np.mean(numbers):.14g}") if numbers else None
    if len(set(cells)) > 1:
        raise InputError(
            f"the subject '{rows[0]['subject']}' has several values of '{column}': "
            f"{listing(sorted(set(cells)))}. Correct the sheet; or, to compare within subjects, "
            f"use `sessions` with `column: {column}`."
        )
    return cells[0] if cells else None


def _adjusted(
    nights: dict[str, list[list[Row]]], column: str, numeric: bool
) -> dict[str, list[Value]]:
    """Return each subject's value; or their two, if anyone's changes between the sessions."""
    by_side = {
        subject: [_value(side, column, numeric) for side in sides]
        for subject, sides in nights.items()
    }
    if any(len(set(values) - {None}) > 1 for values in by_side.values()):
        return by_side
    return {subject: [_value(_joined(sides), column, numeric)] for subject, sides in nights.items()}


def _terms(values: list[list[Value]]) -> list[Floats]:
    """Return the model's columns for one adjusted column: the number, or a dummy for each category.

    A value that a subject has throughout is centred, so that a paired effect is that of the average
    subject. A change between sessions is not: the effect is then that of a subject in whom nothing
    changed. Columns that do not vary are dropped, and the rest are scaled to at most 1.
    """
    table = np.array(values)  # [subject, 1 or 2 sessions]
    if table.dtype.kind == "f":
        columns = [table]
    else:
        columns = [(table == category).astype(float) for category in np.unique(table)[1:]]
    terms = []
    for column in columns:
        if column.size and np.ptp(column) > 0:
            is_change = column.shape[1] == 2
            terms.append(column[:, 0] - (column[:, 1] if is_change else column.mean()))
    return [term / np.abs(term).max() for term in terms if term.any()]


def _contrasts(
    comparison: Comparison, values: list[Value], adjusting_terms: list[Floats]
) -> list[Contrast]:
    """Return the comparison's contrasts, from each subject's group or covariate."""
    intercept = np.ones((len(values), 1))
    nuisance = np.column_stack([intercept, *adjusting_terms])
    one_side = np.zeros(len(values), dtype=int)

    def centred(tested: Floats) -> Floats:
        return tested - tested.mean(axis=0) if len(tested) else tested

    def between(name: str, *groups: str) -> Contrast:
        sides = np.array([groups.index(str(v)) if v in groups else -1 for v in values], dtype=int)
        dummies = (sides[:, None] == np.arange(len(groups) - 1)).astype(float)
        return Contrast(name, centred(dummies), nuisance, sides, len(groups))

    if groups := comparison.groups:
        pairs = [between(" minus ".join(pair), *pair) for pair in combinations(groups, 2)]
        return pairs if len(groups) == 2 else [between(OVERALL, *groups), *pairs]
    if comparison.is_paired:  # the values are changes, so it is their mean that is tested
        name = " minus ".join(comparison.sessions or ()) or comparison.within_night
        return [Contrast(name, intercept, nuisance[:, 1:], one_side, 1)]
    name = f"slope over {comparison.covariate}"
    covariate = np.array(values, dtype=float)
    tested = centred(covariate[:, None])
    if len(set(values)) == 2:  # two groups by another name, each of which must be large enough
        return [Contrast(name, tested, nuisance, (covariate < covariate.max()).astype(int), 2)]
    return [Contrast(name, tested, nuisance, one_side, 1)]
