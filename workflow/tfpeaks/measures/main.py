"""The few measures that stand for a night: on its scalp maps, and in the table of subjects."""

from collections.abc import Iterable
from typing import TypeVar

from tfpeaks.core.stages import ALL_SLEEP, N2_AND_N3, SLEEP
from tfpeaks.measures.events import ALL
from tfpeaks.measures.naming import Keys

Row = TypeVar("Row", bound=Keys)
# In order of preference. Spindles and slow waves belong to N2 and N3, if there are stages.
MAIN_STAGES = (N2_AND_N3, ALL_SLEEP, ALL, "")

OF_SLEEP = (
    "total_sleep_time",
    "sleep_efficiency",
    "sleep_latency",
    "wake_after_sleep_onset",
    *(f"{stage}_minutes" for stage in SLEEP),
)
OF_EVENTS = (
    "density",
    "duration",
    "amplitude",
    "frequency",
    "coupling_angle",
    "coupling_ppc",
    "slow_wave_share",
)
OF_TIMING = ("rebound_ratio", "infraslow_frequency", "infraslow_strength")
MAIN_NAMES = {
    *OF_SLEEP,
    *OF_EVENTS,
    *OF_TIMING,
    "rate",
    "power",
    "aperiodic_exponent",
    "rate_ratio",
}


def is_main(row: Keys) -> bool:
    """Return whether a row's measure is in the table of subjects, unless others are chosen."""
    source, measure = row["source"], row["measure"]
    if source == "clear_peaks":
        return measure == "rate" or (measure == "frequency" and "sigma" in row["band"])
    if source == "spectrum":
        return measure == "aperiodic_exponent" or is_mapped(row)
    return source not in ("peaks", "modes", "quality") and measure in MAIN_NAMES


def is_mapped(row: Keys) -> bool:
    """Return whether a row is of a measure that gets a scalp map, in one of MAIN_STAGES."""
    is_spindle_band = row["source"] == "clear_peaks" and "sigma" in row["band"]
    return row["stage"] in MAIN_STAGES and (
        row["measure"] == "density"
        or (row["measure"] == "rate" and is_spindle_band)
        or (row["measure"] == "power" and row["band"] in ("delta", "sigma"))
    )


def in_main_stage(rows: Iterable[Row], stages: tuple[str, ...] = MAIN_STAGES) -> list[Row]:
    """Return of each measure only the rows in the first of these stages that it has."""
    rows = [row for row in rows if row["stage"] in stages]
    best: dict[tuple[str, ...], str] = {}
    for row in sorted(rows, key=lambda row: stages.index(row["stage"])):
        best.setdefault(_measure_of(row), row["stage"])
    return [row for row in rows if row["stage"] == best[_measure_of(row)]]


def _measure_of(row: Keys) -> tuple[str, ...]:
    return row["source"], row["band"], row["measure"]
