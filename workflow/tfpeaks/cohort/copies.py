"""Measures that only repeat others, because all of the sleep in a study is of one stage."""

import numpy as np

from tfpeaks.cohort.subject_values import SubjectValues
from tfpeaks.core.arrays import Mask
from tfpeaks.core.stages import ALL_SLEEP, SLEEP
from tfpeaks.measures.events import ALL


def copies_among(values: SubjectValues, is_primary: Mask) -> Mask:
    """Return which measures to leave out, so that none is tested and listed twice.

    Of `sleep` (or a detector's `all`) and the one stage that equals it, the stage is kept, unless
    only the other was named as primary.
    """
    is_copy = np.zeros(len(values.keys), dtype=bool)
    for _, keys in values.keys.groupby(["channel", "source"], sort=False):
        columns = {
            (stage, band, measure): column
            for column, stage, band, measure in keys[["stage", "band", "measure"]].itertuples()
        }
        for whole, part in _pairs_of_equal_stage(values, columns):
            is_copy[part if is_primary[whole] and not is_primary[part] else whole] = True
        # The quality measures have the stage in their names, and the convaluess need that of sleep.
        of_sleep = columns.get(("", "", f"artifact_share_{ALL_SLEEP}"))
        for stage in SLEEP:
            of_stage = columns.get(("", "", f"artifact_share_{stage}"))
            if of_sleep is None or of_stage is None:
                continue
            if _are_equal(values, [(of_sleep, of_stage)]):
                is_copy[of_stage] = not is_primary[of_stage]
    return is_copy


def _pairs_of_equal_stage(
    values: SubjectValues, columns: dict[tuple[str, str, str], int]
) -> list[tuple[int, int]]:
    """Return the columns of all sleep, each with that of the one stage that equals it in all."""
    for stage in SLEEP:
        pairs = [
            (column, columns[stage, band, measure])
            for (whole, band, measure), column in columns.items()
            if whole in (ALL_SLEEP, ALL) and (stage, band, measure) in columns
        ]
        if pairs and _are_equal(values, pairs):
            return pairs
    return []


def _are_equal(values: SubjectValues, pairs: list[tuple[int, int]]) -> bool:
    wholes, parts = (values.values[..., list(columns)] for columns in zip(*pairs, strict=True))
    return bool(np.isfinite(parts).any() and np.allclose(wholes, parts, 1e-6, 0, equal_nan=True))
