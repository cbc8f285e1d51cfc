"""From the long table of measures to one value for each subject, session and measure."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.cohort.design import Design
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.two_counts import with_same_size_rates
from tfpeaks.cohort.within_night import wanted_rows, with_differences
from tfpeaks.core.arrays import Floats
from tfpeaks.measures.families import declared

KEYS = ["channel", "source", "stage", "band", "period", "measure"]
_RADIANS = dict.fromkeys(["rad", "radian", "radians"], 1.0)
_RADIANS |= dict.fromkeys(["deg", "degree", "degrees", "°"], np.pi / 180)


class SubjectValues(NamedTuple):
    """Every measure of a comparison, averaged over each subject's nights."""

    keys: pd.DataFrame  # KEYS and `unit`, a row for each measure
    values: Floats  # [subject, session, measure]; NaN unless the subject has it in all sessions
    radians: Floats  # in one unit of each measure; 0 unless it is an angle

    @property
    def outcomes(self) -> Floats:
        """What is tested, as [subject, measure]: the value, or its change between sessions."""
        if self.values.shape[1] == 1:
            return self.values[:, 0]
        return self.values[:, 0] - self.values[:, 1]


def radians_per_unit(measure: str, unit: str) -> float:
    """Return the radians in one unit of a measure, or 0 if the measure is no angle."""
    is_angle = measure in declared() and declared()[measure].is_angle
    return _RADIANS.get(unit.lower(), float(is_angle))


def subject_values(
    parts: Iterable[pd.DataFrame],
    design: Design,
    comparison: Comparison,
    pooled: str = "",
    regions: Collection[str] = (),
) -> SubjectValues:
    """Return each subject's mean of every measure, in each session; angles by their circular mean.

    `parts` are pieces of the long table, with KEYS, `unit`, `recording` and `value`. If `pooled` is
    given, all channels are averaged under that name, but no `regions` unless they are named. For a
    single sample, the two sessions are the two sides of its difference within the night.
    """
    sessions = 2 if comparison.sessions or comparison.is_one_sample else 1
    slot_count = sessions * len(design.subjects)
    slot_of = {
        recording: sessions * subject + session
        for subject, by_session in enumerate(design.recordings)
        for session, recordings in enumerate(by_session)
        for recording in recordings
    }
    if pooled and regions and not comparison.channels:
        parts = (part[~part["channel"].isin(regions)] for part in parts)
    parts = wanted_rows(parts, comparison)
    parts = with_same_size_rates(parts, list(slot_of), is_pooled=bool(pooled))

    # By measure, [term, slot]: the count, and the sum of the values or of their cosines and sines.
    sums: dict[tuple[str, ...], Floats] = {}
    for part in with_differences(parts, comparison):
        if pooled:
            part = part.assign(channel=np.where(part["channel"] == "", "", pooled))
        slots = (part["recording"].map(slot_of) + part.get("side", 0)).to_numpy(float)
        numbers = part["value"].to_numpy(float)
        is_used = np.isfinite(slots) & np.isfinite(numbers)
        for key, rows in _rows_by_key(part):
            rows = rows[is_used[rows]]
            terms = [numbers[rows]]
            if scale := radians_per_unit(*key[-2:]):
                terms = [np.cos(scale * numbers[rows]), np.sin(scale * numbers[rows])]
            added = [np.bincount(slots[rows].astype(int), t, slot_count) for t in [None, *terms]]
            sums[key] = sums.get(key, 0.0) + np.array(added)

    keys = pd.DataFrame(list(sums), columns=[*KEYS, "unit"], dtype=str)
    radians = np.array([radians_per_unit(*key[-2:]) for key in sums])
    values = np.empty((slot_count, len(keys)))
    for column, (key, scale) in enumerate(zip(list(sums), radians, strict=True)):
        count, *totals = sums.pop(key)  # popped, so that a large study is not held twice
        means = np.array(totals) / np.where(count > 0, count, np.nan)
        values[:, column] = np.arctan2(means[1], means[0]) / scale if scale else means[0]
    by_session = values.reshape(len(design.subjects), sessions, len(keys))
    lacks_a_session = np.isnan(by_session).any(axis=1, keepdims=True)
    return SubjectValues(keys, np.where(lacks_a_session, np.nan, by_session), radians)


def _rows_by_key(part: pd.DataFrame) -> Iterable[tuple[tuple[str, ...], np.ndarray]]:
    """Return each key with the numbers of its rows, in the order in which the keys first come."""
    found = part.groupby([*KEYS, "unit"], sort=False).indices
    return sorted(found.items(), key=lambda item: item[1][0])  # type: ignore[arg-type]
