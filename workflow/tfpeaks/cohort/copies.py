"""Measures that only repeat others, because all of the sleep in a study is of one stage."""

import numpy as np

from tfpeaks.cohort.subject_values import SubjectValues
from tfpeaks.core.arrays import Mask
from tfpeaks.core.stages import ALL_SLEEP, SLEEP
from tfpeaks.measures.events import ALL


def copies_among(found: SubjectValues, is_primary: Mask) -> Mask:
    """Return which measures to leave out, so that none is tested and listed twice.

    Of `sleep` (or a detector's `all`) and the one stage that equals it, the stage is kept, unless
    only the other was named as primary.
    """
    is_copy = np.zeros(len(found.keys), dtype=bool)
    for _, family in found.keys.groupby(["channel", "source"], sort=False):
        places = {key[1:]: key[0] for key in family[["stage", "band", "measure"]].itertuples()}
        overall = {key[1:]: place for key, place in places.items() if key[0] in (ALL_SLEEP, ALL)}
        for stage in SLEEP:
            pairs = [
                (at, places[stage, *key]) for key, at in overall.items() if (stage, *key) in places
            ]
            if pairs and _are_equal(found, pairs):
                for whole, part in pairs:
                    is_copy[part if is_primary[whole] and not is_primary[part] else whole] = True
                break
        # The quality measures have the stage in their names, and the confounds need that of sleep.
        for stage in SLEEP:
            pair = [
                places.get(("", "", f"artifact_share_{name}"), -1) for name in (ALL_SLEEP, stage)
            ]
            if min(pair) >= 0 and _are_equal(found, [(pair[0], pair[1])]):
                is_copy[pair[1]] = not is_primary[pair[1]]
    return is_copy


def _are_equal(found: SubjectValues, pairs: list[tuple[int, int]]) -> bool:
    wholes, parts = (found.values[..., list(columns)] for columns in zip(*pairs, strict=True))
    return bool(np.isfinite(parts).any() and np.allclose(wholes, parts, 1e-6, 0, equal_nan=True))
