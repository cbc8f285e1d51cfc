"""Measures that only repeat others, as when all of the sleep in a study is of one stage."""

import numpy as np

from tfpeaks.cohort.subject_values import SubjectValues
from tfpeaks.core.arrays import Mask
from tfpeaks.core.stages import ALL_SLEEP, N2_AND_N3, SLEEP
from tfpeaks.measures.events import ALL


def copies_among(values: SubjectValues, is_primary: Mask) -> Mask:
    """Return which measures to leave out, so that none is tested and listed twice.

    Of `sleep` (or a detector's `all`) and the one stage that equals it, the stage is kept, unless
    only the other was named as primary. `N2+N3` gives way likewise to whatever equals it.
    """
    is_copy = np.zeros(len(values.keys), dtype=bool)
    of_nights = values.keys[values.keys["period"] == ""]
    for _, keys in of_nights.groupby(["channel", "source"], sort=False):
        columns = {
            (stage, band, measure): column
            for column, stage, band, measure in keys[["stage", "band", "measure"]].itertuples()
        }
        copies = _equal_pairs(values, columns, (ALL_SLEEP, ALL), SLEEP)
        copies += _equal_pairs(values, columns, (N2_AND_N3,), (*SLEEP, ALL_SLEEP, ALL))
        for whole, part in copies:
            is_copy[part if is_primary[whole] and not is_primary[part] else whole] = True
        # The quality measures have the stage in their names, and the confounds need that of sleep.
        of_sleep = columns.get(("", "", f"artifact_share_{ALL_SLEEP}"))
        for stage in SLEEP:
            of_stage = columns.get(("", "", f"artifact_share_{stage}"))
            if of_sleep is None or of_stage is None:
                continue
            if _are_equal(values, [(of_sleep, of_stage)]):
                is_copy[of_stage] = not is_primary[of_stage]
    return is_copy


def _equal_pairs(
    values: SubjectValues,
    columns: dict[tuple[str, str, str], int],
    wholes: tuple[str, ...],
    parts: tuple[str, ...],
) -> list[tuple[int, int]]:
    """Return the columns of the stages `wholes`, each with its twin in the first equal part."""
    for part in parts:
        pairs = [
            (column, columns[part, band, measure])
            for (stage, band, measure), column in columns.items()
            if stage in wholes and (part, band, measure) in columns
        ]
        if pairs and _are_equal(values, pairs):
            return pairs
    return []


def _are_equal(values: SubjectValues, pairs: list[tuple[int, int]]) -> bool:
    wholes, parts = (values.values[..., list(columns)] for columns in zip(*pairs, strict=True))
    return bool(np.isfinite(parts).any() and np.allclose(wholes, parts, 1e-6, 0, equal_nan=True))
