"""How well each measure repeats from one night of a subject to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from tfpeaks.cohort.design import Row as SheetRow
from tfpeaks.cohort.intraclass import ICC_MEANINGS, intraclass_correlations
from tfpeaks.core.arrays import Floats
from tfpeaks.measures.family import Row

RELIABILITY_MEANINGS = {
    "table": ("text", "the group table that has the measure"),
    "channel": ("text", "label of the channel"),
    "source": ("text", "the band, or the detector"),
    "stage": ("text", "as in that table"),
    "measure": ("text", "its name"),
    **ICC_MEANINGS,
}


def nights_of(sheet: list[SheetRow]) -> list[str]:
    """Return which night each recording is: its session if subjects share them, else its order.

    Sessions that are dates, for example, differ between subjects and so name no common night.
    """
    counts = Counter(row["subject"] for row in sheet)
    visits = [(row["subject"], row["session"]) for row in sheet if counts[row["subject"]] > 1]
    sessions = {session for _, session in visits}
    are_shared = len(sessions) <= max(*counts.values(), len(visits) / 4)
    if are_shared and "" not in sessions and len(set(visits)) == len(visits):
        return [row["session"] for row in sheet]
    seen, order = Counter[str](), []
    for row in sheet:
        seen[row["subject"]] += 1
        order.append(str(seen[row["subject"]]))
    return order


class Repeats:
    """The values of all nights, gathered one night at a time."""

    def __init__(self, sheet: list[SheetRow]) -> None:
        self._sheet = sheet
        self._values: dict[tuple[str, ...], Floats] = defaultdict(
            lambda: np.full(len(sheet), np.nan)
        )

    def add(self, night: int, rows: Iterable[Row]) -> None:
        """Take in the long rows of the night at this place in the sheet, but for angles."""
        for row in rows:
            family = row["family"]
            if family.is_auxiliary:
                continue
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
        """Return a row of RELIABILITY_MEANINGS for each measure that has an ICC."""
        values = np.array(list(self._values.values())).reshape(-1, len(self._sheet)).T
        subjects, groups = ([row[key] for row in self._sheet] for key in ("subject", "group"))
        found = intraclass_correlations(values, subjects, nights_of(self._sheet), groups)
        return [
            dict(zip(RELIABILITY_MEANINGS, key, strict=False))
            | {name: column[place] for name, column in found.items()}
            for place, key in enumerate(self._values)
            if np.isfinite(found["icc"][place])
        ]
