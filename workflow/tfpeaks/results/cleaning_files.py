"""A recording's heartbeats.tsv, and what signal.nc holds about the cleaning."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import Notice, warnings_as_json, warnings_from_json
from tfpeaks.methods.cleaning.findings import Beats, Findings
from tfpeaks.results.netcdf import opening
from tfpeaks.results.tsv import read_table, write_table

BEAT_MEANINGS = {
    "onset": ("s", "a point in the beat's spike, from the recording's first sample"),
    "duration": ("s", "always 0"),
    "found_in": ("text", "ECG or EEG"),
}


def write_beats(path: Path, beats: Beats, warnings: list[Notice], row: Mapping[str, Any]) -> None:
    """Store the beats, with the `row`'s cells as their parameters."""
    columns = {
        "onset": beats.times,
        "duration": np.zeros(len(beats.times)),
        "found_in": np.where(beats.from_ecg, "ECG", "EEG"),
    }
    write_table(path, columns, BEAT_MEANINGS, row, warnings_as_json(warnings))


def read_beats(path: Path) -> tuple[Beats, list[Notice]]:
    """Return the stored beats, and the warnings about them."""
    table, sidecar = read_table(path)
    return Beats(table["onset"], table["found_in"] == "ECG"), warnings_from_json(sidecar)


def stored_findings(findings: Findings, warnings: list[Notice]) -> dict[str, str]:
    """Return the attributes of signal.nc from which `read_findings` gets these back."""
    return {"found": json.dumps({"findings": findings, **warnings_as_json(warnings)})}


def read_findings(path: Path) -> tuple[Findings, list[Notice]]:
    """Return what the cleaning found in the channel of a signal.nc, and its warnings."""
    with opening(path) as file:
        found = json.loads(file.found)
    return Findings.from_json(found["findings"]), warnings_from_json(found)


def read_removed(path: Path) -> Floats | None:
    """Return the µV that the cleaning took from each sample of a signal.nc, if it took any."""
    with opening(path) as file:
        return np.asarray(file["removed"][:]) if "removed" in file.variables else None
