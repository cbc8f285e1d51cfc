"""Which column of a table holds the stages."""

from tfpeaks.cells import number
from tfpeaks.errors import InputError, listing
from tfpeaks.io.scoring.layout import Column, Table
from tfpeaks.io.scoring.titles import Role
from tfpeaks.stages import UNSCORED, fold, stage_of_word


def stage_labels(table: Table, stage_column: str | None) -> list[str]:
    if stage_column is not None:
        return _named(table, str(stage_column)).cells
    free = [c for c in table.columns if c.role in (Role.STAGE, Role.LABEL, None) and any(c.cells)]
    # RemLogic repeats the current stage on every row, but its stage events are the scoring.
    for column in free:
        if any(cell.startswith("SLEEP-") for cell in column.cells):
            return column.cells

    candidates = [c for c in free if _names_stages(c) or (c.role is Role.STAGE and c.is_numeric)]
    candidates.sort(key=lambda column: column.is_numeric)
    candidates = candidates or [c for c in free if c.role is not None and c.is_numeric] or free
    if not candidates:
        raise InputError("no column holds stages. Check the file, or set `stage_column`.")
    first, *others = candidates
    if not all(_says_the_same(first, other) for other in others):
        raise InputError(
            f"several columns could hold the stages: {_names(table, candidates)}. Choose one with "
            "`stage_column`."
        )
    return first.cells


def _named(table: Table, name: str) -> Column:
    for column in table.columns:
        if column.title and fold(column.title) == fold(name):
            return column
    if name.isdecimal() and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    if len(table.columns) == 1 and not table.columns[0].title:  # a default meant for other files
        return table.columns[0]
    raise InputError(
        f"`stage_column` is {name!r}, but the columns are {_names(table, table.columns)}."
    )


def _names(table: Table, columns: list[Column]) -> str:
    numbered = enumerate(table.columns, start=1)
    return listing(
        c.title or place for place, c in numbered if any(c is other for other in columns)
    )


def _names_stages(column: Column) -> bool:
    stages = [stage_of_word(cell) for cell in column.cells]
    scored = sum(stage not in (None, UNSCORED) for stage in stages)
    return scored > 0 and (
        column.role is not None or len(set(stages) - {None, UNSCORED}) > 1 or all(stages)
    )


def _says_the_same(first: Column, other: Column) -> bool:
    """True for a copy, and for numbers beside words if each number goes with one stage."""
    if first.is_numeric or not other.is_numeric:
        ours, theirs = ([stage_of_word(c) or c for c in side.cells] for side in (first, other))
        return ours == theirs
    pairs = {
        (number(code), stage_of_word(word))
        for code, word in zip(other.cells, first.cells, strict=True)
    }
    staged = [code for code, stage in pairs if stage]
    return len(staged) == len(set(staged))
