"""Which column of a table holds the stages, and which of its rows are one scorer's."""

from itertools import combinations

import numpy as np

from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, listing
from tfpeaks.core.stages import UNSCORED, fold, stage_of_word
from tfpeaks.readers.scoring.errors import StageColumnNeededError
from tfpeaks.readers.scoring.layout import Column, Table
from tfpeaks.readers.scoring.rows import Rows
from tfpeaks.readers.scoring.timing import rows_from
from tfpeaks.readers.scoring.titles import Role


def scored_rows(table: Table, stage_column: str | None) -> Rows:
    """Return a table's stage labels with their times.

    `stage_column` names a column, or a scorer where a column says whose each row is. Raise
    StageColumnNeededError if several columns or scorers disagree and none is named.
    """
    scorers = _rows_by_scorer(table)
    for name, rows in scorers.items():
        if stage_column is not None and fold(name) == fold(str(stage_column)):
            scorers_table = table.only(rows)
            return rows_from(scorers_table, stage_labels(scorers_table, None))
    if scorers and stage_column is not None and not _find(table, str(stage_column)):
        raise InputError(
            f"`stage_column` is {stage_column!r}, but the scorers are {listing(scorers)}."
        )
    all_rows = rows_from(table, stage_labels(table, stage_column))
    if any(_compete(all_rows, *pair) for pair in combinations(list(scorers.values())[:20], 2)):
        raise StageColumnNeededError(
            f"the file has {len(scorers)} scorers: {listing(scorers)}. Choose one with "
            "`stage_column`."
        )
    return all_rows


def _scorer_column(table: Table) -> Column | None:
    """Return the column that says whose each row is, or None.

    A column with a title such as `scorer` may instead hold that scorer's stages.
    """
    others = table.with_role(Role.STAGE) or [c for c in table.columns if c.role is Role.LABEL]
    for column in table.with_role(Role.SCORER):
        holds_stages = len({stage_of_word(cell) for cell in column.cells} - {None}) > 2
        if others and not holds_stages:
            return column
    return None


def _rows_by_scorer(table: Table) -> dict[str, list[int]]:
    """Return the indexes of each scorer's rows. Rows without a scorer belong to all."""
    column = _scorer_column(table)
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(column.cells if column else ()):
        rows.setdefault(name, []).append(row)
    unsigned = rows.pop("", [])  # such as lights off
    return {name: sorted(signed + unsigned) for name, signed in rows.items()}


def _compete(rows: Rows, first: list[int], second: list[int]) -> bool:
    """Return whether two scorers, given by the indexes of their rows, differ over a shared time.

    Scorers who took turns, or who agree throughout, do not compete. Without onsets, all do.
    """
    if rows.onsets is None:
        return True
    ours = {(rows.onsets[row], rows.labels[row]) for row in set(first) - set(second)}
    theirs = {(rows.onsets[row], rows.labels[row]) for row in set(second) - set(first)}
    if ours == theirs:
        return False
    our_onsets = np.array([onset for onset, _ in ours])
    their_onsets = np.array([onset for onset, _ in theirs])
    return max(our_onsets.min(), their_onsets.min()) <= min(our_onsets.max(), their_onsets.max())


def stage_labels(table: Table, stage_column: str | None) -> list[str]:
    """Return the cells of the column that `stage_column` names, or else that holds stages.

    Raise StageColumnNeededError if several columns could hold the stages, and they differ.
    """
    if stage_column is not None:
        return _named(table, str(stage_column)).cells
    stage_roles = (Role.STAGE, Role.SCORER)
    roles = (*stage_roles, Role.LABEL, None)
    scorer = _scorer_column(table)
    eligible = [c for c in table.columns if c.role in roles and c is not scorer and any(c.cells)]
    # RemLogic repeats the current stage on every row, but its stage events are the scoring.
    for column in eligible:
        if any(cell.startswith("SLEEP-") for cell in column.cells):
            return column.cells

    candidates = [
        c for c in eligible if _names_stages(c) or (c.role in stage_roles and c.is_numeric)
    ]
    candidates.sort(key=lambda column: column.is_numeric)  # words before numbers
    candidates = (
        candidates or [c for c in eligible if c.role is not None and c.is_numeric] or eligible
    )
    if not candidates:
        raise InputError("no column holds stages. Check the file, or set `stage_column`.")
    first, *others = candidates
    if not all(_says_the_same(first, other) for other in others):
        raise StageColumnNeededError(
            f"several columns could hold the stages: {_names(table, candidates)}. Choose one with "
            "`stage_column`."
        )
    return first.cells


def _find(table: Table, name: str) -> Column | None:
    """Return the column with this title, or this number from 1, or None."""
    for column in table.columns:
        if column.title and fold(column.title) == fold(name):
            return column
    if name.isdecimal() and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    if len(table.columns) == 1 and not table.columns[0].title:  # a default meant for other files
        return table.columns[0]
    return None


def _named(table: Table, name: str) -> Column:
    if column := _find(table, name):
        return column
    raise InputError(
        f"`stage_column` is {name!r}, but the columns are {_names(table, table.columns)}."
    )


def _names(table: Table, columns: list[Column]) -> str:
    """Return these columns' titles as a list for a message, with numbers for untitled ones."""
    numbered = enumerate(table.columns, start=1)
    return listing(
        c.title or place for place, c in numbered if any(c is other for other in columns)
    )


def _names_stages(column: Column) -> bool:
    """Return whether the column names sleep stages in words.

    Without a known title, the column must name two different stages, or a stage in every cell.
    """
    stages = [stage_of_word(cell) for cell in column.cells]
    scored = sum(stage not in (None, UNSCORED) for stage in stages)
    return scored > 0 and (
        column.role is not None or len(set(stages) - {None, UNSCORED}) > 1 or all(stages)
    )


def _says_the_same(first: Column, other: Column) -> bool:
    """Return whether two columns give the same stages.

    That holds for a copy, and for numbers beside words if each number goes with one stage.
    """
    if first.is_numeric or not other.is_numeric:
        ours = [stage_of_word(cell) or cell for cell in first.cells]
        theirs = [stage_of_word(cell) or cell for cell in other.cells]
        return ours == theirs
    pairs = {
        (number(code), stage_of_word(word))
        for code, word in zip(other.cells, first.cells, strict=True)
    }
    staged = [code for code, stage in pairs if stage]
    return len(staged) == len(set(staged))
