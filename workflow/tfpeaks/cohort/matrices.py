"""Small tools of linear algebra that the tests and the intraclass correlations share."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask

NEGLIGIBLE = 1e-9  # a relative size that only rounding can explain
RANK_TOLERANCE = 1e-7  # a column that adds less than this share repeats the others


def missingness_patterns(is_present: Mask) -> Iterator[tuple[Mask, Integers]]:
    """Yield each different column of the mask [row, column], with the numbers of those columns.

    Columns that have the same rows can share one model, and real data have few such patterns.
    """
    columns_by_pattern: dict[bytes, list[int]] = {}
    for column, packed in enumerate(np.packbits(is_present, axis=0).T):
        columns_by_pattern.setdefault(packed.tobytes(), []).append(column)
    for columns in columns_by_pattern.values():
        yield is_present[:, columns[0]], np.array(columns)


def orthonormal_basis(columns: Floats) -> Floats:
    """Return orthonormal columns that span the given ones, which may repeat each other."""
    vectors, singular_values, _ = np.linalg.svd(columns, full_matrices=False)
    smallest_kept = RANK_TOLERANCE * max(singular_values.max(initial=0), 1)
    return vectors[:, singular_values > smallest_kept]


def residuals_of(values: Floats, basis: Floats) -> Floats:
    """Return each column of `values` less its least-squares fit by an orthonormal `basis`."""
    return values - basis @ (basis.T @ values)
