"""Regions as runs of pixels, on which holes and pieces cost little to find.

A run is a row (column, first row, row after the last). A region's runs are sorted by column and
then by row, and never touch within a column.
"""

import numpy as np

from tfpeaks.core.arrays import Integers
from tfpeaks.core.kernel import inlined, subroutine

COLUMN, START, STOP = 0, 1, 2
# 4-connected and 8-connected. As plain numbers, each would get a compiled copy of `pieces`.
SIDES_ONLY, CORNERS_TOO = np.arange(2)


@subroutine
def new_runs(count: int) -> Integers:
    """Return an uninitialised array [run, 3] for so many runs."""
    return np.empty((count, 3), dtype=np.int64)


@inlined
def set_run(runs: Integers, index: int, column: int, start: int, stop: int) -> None:
    """Write one run to `runs[index]`."""
    runs[index, COLUMN], runs[index, START], runs[index, STOP] = column, start, stop


@subroutine
def runs_by_label(labels: Integers) -> tuple[Integers, Integers]:
    """Return the runs of all labels but 0, and `bounds`: n has runs[bounds[n] : bounds[n + 1]]."""
    rows, flat = labels.shape[1], labels.ravel()
    starts = _run_starts(flat, rows)
    unsorted = new_runs(len(starts))
    count, highest, column = 0, 0, -1
    for index in range(len(starts) - 1):
        start, stop = starts[index], starts[index + 1]
        column += start == (column + 1) * rows
        # This always writes, and counts only what is to be kept, which spares a branch.
        set_run(unsorted, count, column, start - column * rows, stop - column * rows)
        count += flat[np.uintp(start)] != 0
        highest = max(highest, flat[np.uintp(start)])

    # A counting sort by label. Placing the runs moves each bound on to the next label's.
    bounds = np.empty(highest + 3, dtype=np.int64)
    bounds.fill(0)
    for index in range(count):
        bounds[labels[unsorted[index, COLUMN], unsorted[index, START]] + 2] += 1
    for label in range(1, len(bounds)):
        bounds[label] += bounds[label - 1]
    runs = new_runs(count)
    for index in range(count):
        column, start = unsorted[index, COLUMN], unsorted[index, START]
        place = labels[column, start] + 1
        set_run(runs, bounds[place], column, start, unsorted[index, STOP])
        bounds[place] += 1
    return runs, bounds[:-1]


@subroutine
def _run_starts(labels: Integers, rows: int) -> Integers:
    """Return the pixels of a flattened image at which a run starts, and then its length."""
    is_start = np.zeros(len(labels) // 8 * 8 + 8, dtype=np.uint8)
    for pixel in range(1, len(labels)):
        is_start[np.uintp(pixel)] = labels[np.uintp(pixel)] != labels[np.uintp(pixel - 1)]
    for pixel in range(0, len(labels) + 1, rows):
        is_start[pixel] = 1
    starts = np.empty(len(is_start) + 1, dtype=np.int64)
    count = 0
    eights = is_start.view(np.uint64)  # runs are long, so most eights hold no start
    for eight in range(len(eights)):
        if eights[eight]:
            for pixel in range(8 * eight, 8 * eight + 8):
                starts[np.uintp(count)] = pixel
                count += is_start[np.uintp(pixel)]
    return starts[:count]


@inlined
def row_limits(runs: Integers) -> tuple[int, int]:
    """Return the first row of a region, and the row after its last."""
    start, stop = runs[0, START], runs[0, STOP]
    for index in range(len(runs)):
        start, stop = min(start, runs[index, START]), max(stop, runs[index, STOP])
    return start, stop


@subroutine
def in_order(runs: Integers) -> Integers:
    """Return nearly sorted runs sorted in place, with those fused that overlap or touch."""
    for index in range(1, len(runs)):
        column, start, stop = runs[index, COLUMN], runs[index, START], runs[index, STOP]
        while index and _comes_after(runs, index - 1, column, start):
            before = index - 1
            set_run(runs, index, runs[before, COLUMN], runs[before, START], runs[before, STOP])
            index = before
        set_run(runs, index, column, start, stop)
    count = 0
    for index in range(len(runs)):
        column, start, stop = runs[index, COLUMN], runs[index, START], runs[index, STOP]
        if count and column == runs[count - 1, COLUMN] and start <= runs[count - 1, STOP]:
            runs[count - 1, STOP] = max(stop, runs[count - 1, STOP])
        else:
            set_run(runs, count, column, start, stop)
            count += 1
    return runs[:count]


@inlined
def _comes_after(runs: Integers, index: int, column: int, start: int) -> bool:
    """Return whether `runs[index]` sorts after a run at `column` and `start`."""
    return runs[index, COLUMN] > column or (
        runs[index, COLUMN] == column and runs[index, START] > start
    )


@subroutine
def pieces(runs: Integers, reach: np.int64) -> Integers:
    """Return for each run the index of the first run of the connected piece that it belongs to.

    `reach` is SIDES_ONLY or CORNERS_TOO.
    """
    leader = np.empty(len(runs), dtype=np.int64)
    behind = 0  # no run before this one can touch the current run
    for index in range(len(runs)):
        leader[index] = index
        before = runs[index, COLUMN] - 1
        start, stop = runs[index, START], runs[index, STOP]
        while runs[behind, COLUMN] < before or (
            runs[behind, COLUMN] == before and runs[behind, STOP] + reach <= start
        ):
            behind += 1
        other = behind
        while runs[other, COLUMN] == before and runs[other, START] < stop + reach:
            first, second = _first_of_piece(leader, index), _first_of_piece(leader, other)
            leader[max(first, second)] = min(first, second)
            other += 1
    for index in range(len(runs)):
        leader[index] = leader[leader[index]]
    return leader


@inlined
def _first_of_piece(leader: Integers, index: int) -> int:
    """Return the first run of a run's piece: the find of a union-find, with path halving."""
    while leader[index] != index:
        leader[index] = leader[leader[index]]
        index = leader[index]
    return index


@subroutine
def without_holes(runs: Integers) -> Integers:
    """Return the region with the background filled that is not 4-connected to the outside."""
    first_column, last_column = runs[0, COLUMN], runs[-1, COLUMN]
    splits = 0
    for index in range(1, len(runs)):
        splits += runs[index, COLUMN] == runs[index - 1, COLUMN]
    if splits == 0:  # a hole parts the runs of some column
        return runs
    low, high = row_limits(runs)
    # The background of a box one pixel larger all round; its first run is outside.
    background = new_runs(len(runs) + last_column - first_column + 3)
    above = np.empty(len(runs), dtype=np.int64)  # the background run just before each run
    count, index = 0, 0
    for column in range(first_column - 1, last_column + 2):
        start = low - 1
        while index < len(runs) and runs[index, COLUMN] == column:
            set_run(background, count, column, start, runs[index, START])
            above[index], start = count, runs[index, STOP]
            count += 1
            index += 1
        set_run(background, count, column, start, high + 1)
        count += 1
    piece = pieces(background, SIDES_ONLY)

    filled = new_runs(len(runs))
    count = 0
    for index in range(len(runs)):
        if piece[above[index]] == 0:
            set_run(filled, count, runs[index, COLUMN], runs[index, START], runs[index, STOP])
            count += 1
        else:
            filled[count - 1, STOP] = runs[index, STOP]
    return filled[:count]
