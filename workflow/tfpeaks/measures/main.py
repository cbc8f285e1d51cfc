"""The few measures that stand for a night: on its scalp maps, and in the table of subjects."""

from collections.abc import Iterable
from typing import TypeVar

from tfpeaks.core.stages import ALL_SLEEP, N2_AND_N3
from tfpeaks.measures.events import ALL
from tfpeaks.measures.naming import Keys

Row = TypeVar("Row", bound=Keys)
# In order of preference. Spindles and slow waves belong to N2 and N3, if there are stages.
MAIN_STAGES = (N2_AND_N3, ALL_SLEEP, ALL, "")


def is_mapped(row: Keys) -> bool:
    """Return whether a row is of a measure that gets a scalp map, in one of MAIN_STAGES."""
    is_spindle_band = row["source"] == "clear_peaks" and "sigma" in row["band"]
    return row["stage"] in MAIN_STAGES and (
        row["measure"] == "density"
        or (row["measure"] == "rate" and is_spindle_band)
        or (row["measure"] == "power" and row["band"] in ("delta", "sigma"))
    )


def in_main_stage(rows: Iterable[Row]) -> list[Row]:
    """Return of each measure only the rows in the first of MAIN_STAGES that it has."""
    rows = [row for row in rows if row["stage"] in MAIN_STAGES]
    best: dict[tuple[str, ...], str] = {}
    for row in sorted(rows, key=lambda row: MAIN_STAGES.index(row["stage"])):
        best.setdefault(_measure_of(row), row["stage"])
    return [row for row in rows if row["stage"] == best[_measure_of(row)]]


def _measure_of(row: Keys) -> tuple[str, ...]:
    return row["source"], row["band"], row["measure"]
