"""All families of measures, and their rows as one long table."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.results import Results
from tfpeaks.methods.sleep.periods import periods_of

MEASURE_MEANINGS = {
    "channel": ("text", "label of the channel; empty for what concerns the whole recording"),
    "source": ("text", "the family of the measure, a detector's label, or an entry of `locked`"),
    "stage": ("text", "a stage or `N2+N3`; `sleep` for N1 to REM; `all` for all that was searched"),
    "band": ("text", "name of the frequency band; for agreement, the kind of event"),
    "measure": ("text", "its name; the sidecar's `measures` explains each"),
    "value": ("as in unit", "missing where the night does not define it"),
    "unit": ("text", "of the value"),
    "n": ("1", "the events or minutes behind the value"),
}
PERIOD_MEANING = {"period": ("text", "`cycle1`, `cycle2` and so on, `first_half` or `second_half`")}


def family_modules() -> list[str]:
    """Return the modules that have a FAMILY. They are found by their text, without importing."""
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return [path.stem for path in paths if re.search(rb"(?m)^FAMILY\b", path.read_bytes())]


@cache
def families() -> list[Family]:
    """Return every family of measures, in the order of their modules' names."""
    return [import_module(f"{__package__}.{name}").FAMILY for name in family_modules()]


def long_rows(rows: Mapping[str, list[Row]], channel: str, is_first: bool = True) -> Iterator[Row]:
    """Yield a row of measures.tsv for each value, from one channel's rows by family.

    What concerns the whole recording is yielded only if the channel `is_first`.
    """
    for family in families():
        for row in rows.get(family.name, []) if family.per_channel or is_first else ():
            place = {
                "family": family,
                "channel": channel if family.per_channel else "",
                "source": source_of(row["source"]) if "source" in row else family.name,
                "stage": row.get("stage", ""),
                "band": row.get("band", ""),
            }
            for name, measure in family.measures.items():
                if measure.only_for in (None, row.get("kind")):
                    values = {"value": row.get(name), "unit": measure.unit, "n": row.get(measure.n)}
                    yield place | {"measure": name} | values


def rows_by_period(night: Results) -> dict[str, dict[str, list[Row]]]:
    """Return each period's rows, by family. A stage without clean time in a period has none."""
    by_period = {}
    for period, span in periods_of(night.trace, night.hypnogram, night.cycles).items():
        during = night.during(period, *span)
        by_period[period] = {
            family.name: [row for row in family.rows_of(during) if row["minutes"]]
            for family in families()
            if family.by_period
        }
    return by_period


def long_period_rows(by_period: Mapping[str, Mapping[str, list[Row]]], channel: str) -> list[Row]:
    """Return a row of measures_by_period.tsv for each value of `rows_by_period`."""
    rows = []
    for period, by_family in by_period.items():
        for row in long_rows(by_family, channel):
            row["period"] = period
            rows.append(row)
    return rows


def source_of(label: str) -> str:
    """Return a detector's `source`: its label, marked if that is also the name of a family."""
    return f"{label} (detector)" if any(label == family.name for family in families()) else label


def described(only_by_period: bool = False) -> dict[str, Any]:
    """Return the unit and the meaning of every measure, by family, for the sidecar."""
    return {
        family.name: {
            name: {"units": m.unit, "description": m.meaning, "n": m.n, "is_angle": m.is_angle}
            for name, m in family.measures.items()
        }
        for family in families()
        if family.by_period or not only_by_period
    }


@cache
def declared() -> dict[str, Measure]:
    """Return every measure by name. Families that share a name agree on its being an angle."""
    return {name: measure for family in families() for name, measure in family.measures.items()}
