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
MOSTLY = 0.9  # of what is tested, for the adjusted columns to draw a warning
OVERALL = "all groups"


class Contrast(NamedTuple):
    """One question, as the columns of a linear model. All run over the design's subjects."""

    name: str
    tested: Floats  # [subject, term]
    others: Floats
    sides: Integers  # from 0, the first; -1 for who takes no part; all 0 if there are no sides
    side_count: int

    @property
    def terms(self) -> int:
        return int(self.tested.shape[1])

    @property
    def members(self) -> Mask:
        return self.sides >= 0


class Design(NamedTuple):
    subjects: list[str]
    # By subject: those to average, and with sessions those to subtract.
    recordings: list[list[list[str]]]
    values: list[Value]  # each subject's group or covariate
    contrasts: list[Contrast]  # one; or that of all groups, and then each pair
    left_out: list[str]  # subjects who lack a session or a value
    near_misses: list[str]  # cells that were not chosen, but nearly spell what is

    def complete_in(self, recordings: set[str]) -> dict[str, int]:
        """The subjects who have one of these in every session, and how many they have in all."""
        own = ([len(recordings.intersection(side)) for side in sides] for sides in self.recordings)
        return {s: sum(counts) for s, counts in zip(self.subjects, own, strict=True) if all(counts)}


def column_named(name: str, rows: list[Row]) -> str:
    for title in rows[0]:
        if title.casefold() == name.casefold():
            return title
    raise InputError(f"the sheet has no column '{name}'. {spelling_hint(name, rows[0])}")


def default_comparison(rows: list[Row]) -> Comparison | None:
    """The second group minus the first, if there are two groups of different subjects."""
    members = {(row["group"], row["subject"]): None for row in rows if row["group"]}
    groups = list(dict.fromkeys(group for group, _ in members))
    if len(groups) != 2 or len({subject for _, subject in members}) < len(members):
        return None
    return Comparison(groups=(groups[1], groups[0]))


def design_of(comparison: Comparison, rows: list[Row], categorical: Collection[str] = ()) -> Design:
    """`categorical` names the columns whose numbers are codes."""
    tested = column_named(comparison.tested_column, rows)
    adjusted = [column_named(name, rows) for name in comparison.adjust]
    if comparison.covariate and tested in categorical:
        raise InputError(
            f"the column '{tested}' holds categories, which have no slope. Compare two of them "
            f"with `groups` and `column: {tested}`."
        )
    numeric = {
        column: column not in (*categorical, "group") and _is_numeric(column, rows, must=False)
        for column in adjusted
    }
    is_slope = bool(comparison.covariate) and _is_numeric(tested, rows, must=True)

    nights = _nights(comparison, rows)
    complete = {subject: sides for subject, sides in nights.items() if all(sides)}
    values = {
        subject: 1.0 if comparison.is_paired else _value(_joined(sides), tested, is_slope)
        for subject, sides in complete.items()
    }
    columns = [_adjusted(complete, column, numeric[column]) for column in adjusted]
    subjects = [
        subject
        for subject, value in values.items()
        if value is not None and all(None not in column[subject] for column in columns)
    ]
    others = [term for column in columns for term in _terms([column[s] for s in subjects])]
    own = [values[subject] for subject in subjects]
    return Design(
        subjects,
        [[[row["recording"] for row in side] for side in nights[s]] for s in subjects],
        own,
        _contrasts(comparison, own, others),
        sorted(nights.keys() - subjects, key=list(nights).index),
        _near_misses(comparison, rows),
    )


def design_warnings(design: Design, comparison: Comparison) -> list[str]:
    """What its owner should know about any result of this design."""
    warnings = []
    if design.left_out:
        warnings.append(f"left out for lack of a session or a value: {listing(design.left_out)}.")
    if design.near_misses:
        warnings.append(
            f"rows with {listing(design.near_misses)} are left out. Check the spelling."
        )
    _, tested, others, *_ = design.contrasts[0]
    if comparison.adjust and tested.any() and len(tested) > others.shape[1] + 1:
        left = tested - others @ np.linalg.lstsq(others, tested)[0]
        if (share := 1 - ((left**2).sum(axis=0) / (tested**2).sum(axis=0)).min()) > MOSTLY:
            changing = ", or its change between the sessions," * bool(comparison.sessions)
            warnings.append(
                f"{listing(comparison.adjust)}{changing} accounts for {share:.0%} of what is "
                "tested, so the two can hardly be told apart. Take it out of `adjust`, and read "
                "any difference as owed to either."
            )
    return warnings


def _wanted(comparison: Comparison) -> list[tuple[str, Collection[str]]]:
    """Columns, and the values that a row must have in each."""
    wanted: list[tuple[str, Collection[str]]] = [(c, [v]) for c, v in comparison.where.items()]
    wanted += [(comparison.tested_column, comparison.groups)] if comparison.groups else []
    wanted += [(comparison.session_column, comparison.sessions)] if comparison.sessions else []
    return wanted


def _near_misses(comparison: Comparison, rows: list[Row]) -> list[str]:
    def plain(text: str) -> str:
        return re.sub(r"[\s_\x00]|\.$", "", unicodedata.normalize("NFKC", text).casefold())

    misses: set[str] = set()
    for name, levels in _wanted(comparison):
        column = column_named(name, rows)
        others = {row[column] for row in rows} - set(levels)
        misses |= {cell for cell in others if plain(cell) in map(plain, levels)}
    return sorted(misses)


def _nights(comparison: Comparison, rows: list[Row]) -> dict[str, list[list[Row]]]:
    """Each subject's chosen rows: all in one list, or in one for each session."""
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
    cells = [row[column] for row in rows if row[column].lower() not in BLANKS]
    words = [cell for cell in cells if number(cell) is None]
    if words and (must or 2 * len(words) < len(cells)):
        raise InputError(
            f"the column '{column}' should hold numbers, but has {listing(words)}. Mend them."
        )
    return not words


def _value(rows: list[Row], column: str, numeric: bool) -> Value:
    """A subject's one value: the mean of their numbers, or their one word."""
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
    """Each subject's value; or their two, if anyone's changes between the sessions."""
    by_side = {
        subject: [_value(side, column, numeric) for side in sides]
        for subject, sides in nights.items()
    }
    if any(len(set(values) - {None}) > 1 for values in by_side.values()):
        return by_side
    return {subject: [_value(_joined(sides), column, numeric)] for subject, sides in nights.items()}


def _terms(values: list[list[Value]]) -> list[Floats]:
    """A level is centred, so that a paired effect is that of the average subject.

    A change is not: the effect is then that of a subject in whom nothing changed.
    """
    table = np.array(values)
    expanded = [table] if table.dtype.kind == "f" else [table == w for w in np.unique(table)[1:]]
    terms = [
        part[:, 0] - (1.0 * part[:, 1] if part.shape[1] == 2 else part.mean())
        for part in expanded
        if part.size and np.ptp(1.0 * part) > 0
    ]
    return [term / np.abs(term).max() for term in terms if term.any()]


def _contrasts(comparison: Comparison, values: list[Value], terms: list[Floats]) -> list[Contrast]:
    ones, no_sides = np.ones((len(values), 1)), np.zeros(len(values), dtype=int)
    others = np.column_stack([ones, *terms])

    def centred(tested: Floats) -> Floats:
        return tested - tested.mean(axis=0) if len(tested) else tested

    def between(name: str, *groups: str) -> Contrast:
        sides = np.array([groups.index(str(v)) if v in groups else -1 for v in values], dtype=int)
        tested = centred(1.0 * (sides[:, None] == np.arange(len(groups) - 1)))
        return Contrast(name, tested, others, sides, len(groups))

    if groups := comparison.groups:
        pairs = [between(" minus ".join(pair), *pair) for pair in combinations(groups, 2)]
        return pairs if len(groups) == 2 else [between(OVERALL, *groups), *pairs]
    if comparison.sessions:
        return [Contrast(" minus ".join(comparison.sessions), ones, others[:, 1:], no_sides, 1)]
    slope, name = np.array(values, dtype=float), f"slope over {comparison.covariate}"
    if len(set(values)) == 2:
        return [Contrast(name, centred(slope[:, None]), others, 1 * (slope < slope.max()), 2)]
    return [Contrast(name, centred(slope[:, None]), others, no_sides, 1)]
