"""How well each measure repeats from one night of a subject to the next."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from tfpeaks.cohort.fingerprints import intraclass_correlation
from tfpeaks.core.arrays import Floats
from tfpeaks.measures.family import Row

RELIABILITY_MEANINGS = {
    "table": ("text", "the group table that has the measure"),
    "channel": ("text", "label of the channel"),
    "source": ("text", "the band, or the detector"),
    "stage": ("text", "as in that table"),
    "measure": ("text", "its name"),
    "subjects": ("1", "those with at least two nights"),
    "nights": ("1", "their nights"),
    "icc": ("1", "intraclass correlation, ICC(1,1)"),
}


class Repeats:
    """Gathers the values of all nights, one night at a time."""

    def __init__(self, subjects: list[str]) -> None:
        _, self._subjects = np.unique(subjects, return_inverse=True)
        self._values: dict[tuple[str, ...], Floats] = defaultdict(
            lambda: np.full(len(subjects), np.nan)
        )

    def add(self, night: int, rows: Iterable[Row]) -> None:
        """Angles are left out: this ICC does not apply to them."""
        for row in rows:
            family = row["family"]
            if row["value"] is not None and not family.measures[row["measure"]].is_angle:
                is_implied = family.table and row["source"] == family.name
                source = f"{'' if is_implied else row['source']} {row['band']}".strip()
                key = (
                    family.table or "measures",
                    row["channel"],
                    source,
                    row["stage"],
                    row["measure"],
                )
                self._values[key][night] = row["value"]

    def reliability_rows(self) -> list[dict[str, Any]]:
        return [
            dict(zip(RELIABILITY_MEANINGS, key, strict=False)) | result
            for key, values in self._values.items()
            if (result := intraclass_correlation(values, self._subjects))
        ]
