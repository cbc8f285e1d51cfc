"""From the long table of measures to one value for each subject, session and measure."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.cohort.design import Design
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.two_counts import with_same_size_rates
from tfpeaks.core.arrays import Floats
from tfpeaks.measures.families import declared

KEYS = ["channel", "source", "stage", "band", "measure"]
_RADIANS = dict.fromkeys(["rad", "radian", "radians"], 1.0)
_RADIANS |= dict.fromkeys(["deg", "degree", "degrees", "°"], np.pi / 180)


class SubjectValues(NamedTuple):
    keys: pd.DataFrame  # KEYS and `unit`, a row for each measure
    values: Floats  # [subject, session, measure]; NaN unless the subject has it in all sessions
    radians: Floats  # in one unit of each measure; 0 unless it is an angle


def radians_per_unit(measure: str, unit: str) -> float:
    is_angle = measure in declared() and declared()[measure].is_angle
    return _RADIANS.get(unit.lower(), float(is_angle))


def subject_values(
    parts: Iterable[pd.DataFrame], design: Design, comparison: Comparison, pooled: str = ""
) -> SubjectValues:
    """The parts have KEYS, `unit`, `recording` and `value`. `pooled` names all channels as one."""
    sessions = 2 if comparison.sessions else 1
    slots = {
        recording: sessions * subject + session
        for subject, sides in enumerate(design.recordings)
        for session, side in enumerate(sides)
        for recording in side
    }
    sums: dict[tuple[str, ...], Floats] = {}  # of ones, and of the values or their cosine and sine
    size = sessions * len(design.subjects)
    if comparison.channels:
        parts = (part[part["channel"].isin(["", *comparison.channels])] for part in parts)
    for part in with_same_size_rates(parts, list(slots), is_pooled=bool(pooled)):
        if pooled:
            part = part.assign(channel=np.where(part["channel"] == "", "", pooled))
        slot, value = part["recording"].map(slots).to_numpy(float), part["value"].to_numpy(float)
        known = np.isfinite(slot) & np.isfinite(value)
        for key, rows in _rows_by_key(part):
            rows, scale = rows[known[rows]], radians_per_unit(*key[-2:])
            own = value[rows]
            terms = [np.cos(scale * own), np.sin(scale * own)] if scale else [own]
            added = [np.bincount(slot[rows].astype(int), t, size) for t in [None, *terms]]
            sums[key] = sums.get(key, 0.0) + np.array(added)

    keys = pd.DataFrame(list(sums), columns=[*KEYS, "unit"], dtype=str)
    radians = np.array([radians_per_unit(*key[-2:]) for key in sums])
    values = np.empty((size, len(keys)))
    for column, scale in enumerate(radians):
        count, *totals = sums.pop(next(iter(sums)))
        means = np.array(totals) / np.where(count > 0, count, np.nan)
        values[:, column] = np.arctan2(means[1], means[0]) / scale if scale else means[0]
    by_session = values.reshape(len(design.subjects), sessions, len(keys))
    by_session += 0 * by_session[:, ::-1]
    return SubjectValues(keys, by_session, radians)


def _rows_by_key(part: pd.DataFrame) -> Iterable[tuple[tuple[str, ...], np.ndarray]]:
    """In the order in which they first come."""
    found = part.groupby([*KEYS, "unit"], sort=False).indices
    return sorted(found.items(), key=lambda item: item[1][0])  # type: ignore[arg-type]
