"""All families of measures, and their rows as one long table."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from tfpeaks.measures.family import Family, Measure, Row

MEASURE_MEANINGS = {
    "channel": ("text", "label of the channel; empty for what concerns the whole recording"),
    "source": ("text", "the family of the measure, or the label of a detector"),
    "stage": ("text", "a stage; `sleep` for N1 to REM; `all` for all that a detector searched"),
    "band": ("text", "name of the frequency band; for agreement, the kind of event"),
    "measure": ("text", "its name; the sidecar's `measures` explains each"),
    "value": ("as in unit", "missing where the night does not define it"),
    "unit": ("text", "of the value"),
    "n": ("1", "the events or minutes behind the value"),
}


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
        for row in rows[family.name] if family.per_channel or is_first else ():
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


def source_of(label: str) -> str:
    """Return a detector's `source`: its label, marked if that is also the name of a family."""
    return f"{label} (detector)" if any(label == family.name for family in families()) else label


def described() -> dict[str, Any]:
    """Return the unit and the meaning of every measure, by family, for the sidecar."""
    return {
        family.name: {
            name: {"units": m.unit, "description": m.meaning, "n": m.n, "is_angle": m.is_angle}
            for name, m in family.measures.items()
        }
        for family in families()
    }


@cache
def declared() -> dict[str, Measure]:
    """Return every measure by name. Families that share a name agree on its being an angle."""
    return {name: measure for family in families() for name, measure in family.measures.items()}
