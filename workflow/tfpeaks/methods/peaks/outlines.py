"""The outline and the pixel values of each peak."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.methods.spectral.grid import Grid


def outlines_and_pixels(
    ratio: Floats,
    trimmed: Integers,
    labels: Integers,
    measures: NDArray[np.void],
    first_column: int,
    grid: Grid,
) -> dict[str, NDArray[Any]]:
    """Return the columns `outline` and `pixels`, which hold an array for each of `labels`.

    An outline is closed, and has rows of (seconds, Hz). The pixels are rows of (seconds, Hz, ratio
    to the baseline). `first_column` is the column of `grid` at which the images begin.
    """
    from skimage.measure import find_contours

    def placed(columns: Floats | Integers, rows: Floats | Integers) -> list[Floats]:
        """Return the seconds and the Hz of these columns and rows of the images."""
        return [grid.time_of(first_column + columns), grid.frequency_of(rows)]

    outlines = np.empty(len(labels), dtype=object)
    pixels = np.empty(len(labels), dtype=object)
    for index, (label, measure) in enumerate(zip(labels, measures, strict=True)):
        left, low = measure["first_column"], measure["first_row"]
        box = np.s_[left : left + measure["columns"], low : low + measure["rows"]]
        inside = trimmed[box] == label
        contours = find_contours(np.pad(inside, 1), 0.5, fully_connected="high")
        # The outer contour is the one of the greatest extent. Subtracting 1 undoes the padding.
        outer = max(contours, key=lambda contour: np.ptp(contour, axis=0).sum()) - 1
        outlines[index] = np.column_stack(placed(left + outer[:, 0], low + outer[:, 1]))
        columns, rows = np.nonzero(inside)
        pixels[index] = np.column_stack([*placed(left + columns, low + rows), ratio[box][inside]])
    return {"outline": outlines, "pixels": pixels}
