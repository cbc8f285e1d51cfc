"""Follow a ridge through a table of scores: a heart's period, or a line's frequency."""

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import kernel


def ridge_of(scores: Floats, step_cost: float, jump_cost: float) -> Integers:
    """Return a column for each row, along the path with the highest score less costs (Viterbi).

    Moving from one row to the next costs `step_cost` for each column, but at most `jump_cost`.
    """
    return _viterbi(np.array(scores, dtype=np.float64, order="C"), step_cost, jump_cost)


@kernel
def _viterbi(totals: Floats, step_cost: float, jump_cost: float) -> Integers:
    """Return the best path's column in each row. The scores in `totals` are overwritten."""
    rows, columns = totals.shape
    came_from = np.zeros((rows, columns), dtype=np.int64)
    best = np.empty(columns)
    for row in range(1, rows):
        leader = totals[row - 1].argmax()
        origins = came_from[row]
        for column in range(columns):
            best[column], origins[column] = totals[row - 1, column], column
            if best[column] < totals[row - 1, leader] - jump_cost:
                best[column], origins[column] = totals[row - 1, leader] - jump_cost, leader
        # The cost grows evenly with distance, so one sweep each way finds the best of all origins.
        for column in range(1, columns):
            if best[column] < best[column - 1] - step_cost:
                best[column], origins[column] = best[column - 1] - step_cost, origins[column - 1]
        for column in range(columns - 2, -1, -1):
            if best[column] < best[column + 1] - step_cost:
                best[column], origins[column] = best[column + 1] - step_cost, origins[column + 1]
        for column in range(columns):
            totals[row, column] += best[column]
    path = np.empty(rows, dtype=np.int64)
    path[-1] = totals[-1].argmax()
    for row in range(rows - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]
    return path
