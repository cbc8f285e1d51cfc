"""A recording's electrodes, its average reference, and where its channels lie."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warnings_as_json, warnings_from_json
from tfpeaks.core.survey import Electrode, ElectrodeSurvey
from tfpeaks.methods.scalp.geometry import Positions
from tfpeaks.results.tsv import columns_from, read_table, write_table

ELECTRODE_MEANINGS = {
    "electrode": ("text", "its label in the file"),
    "fault": ("text", "why it is bad: `flat`, `noisy`, or who says so; empty if it is good"),
    "level": ("1", "its usual size over that of the median electrode, if they were compared"),
    "in_reference": ("boolean", "it is part of the sheet's `reference`"),
    "disturbed_minutes": ("min", "time for which it was left out of the average reference"),
}
POSITION_MEANINGS = {
    "name": ("text", "label of the channel"),
    "x": ("1", "towards the right ear, on a sphere of radius 1"),
    "y": ("1", "towards the nose"),
    "z": ("1", "upwards"),
}


def write_survey(path: Path, survey: ElectrodeSurvey, row: Mapping[str, Any]) -> None:
    """Write a recording's electrodes.tsv."""
    rows = [
        electrode._asdict()
        | {
            "electrode": electrode.label,
            "disturbed_minutes": sum(stop - start for start, stop in electrode.disturbed) / 60,
        }
        for electrode in survey.electrodes
    ]
    attributes = {
        "reference": survey.reference,
        "is_averaged": survey.is_averaged,
        "bad_channels": survey.bad_channels,
        "places": [electrode.place for electrode in survey.electrodes],
        "disturbed": [electrode.disturbed for electrode in survey.electrodes],
        **warnings_as_json(survey.warnings),
    }
    write_table(path, columns_from(rows, ELECTRODE_MEANINGS), ELECTRODE_MEANINGS, row, attributes)


def read_survey(path: Path) -> ElectrodeSurvey:
    """Return the survey in a recording's electrodes.tsv."""
    table, sidecar = read_table(path)
    electrodes = [
        Electrode(
            place,
            str(table["electrode"][row]),
            str(table["fault"][row]),
            float(table["level"][row]),
            tuple(map(tuple, sidecar["disturbed"][row])),
            bool(table["in_reference"][row]),
        )
        for row, place in enumerate(sidecar["places"])
    ]
    return ElectrodeSurvey(
        electrodes,
        sidecar["bad_channels"],
        sidecar["reference"],
        sidecar["is_averaged"],
        warnings_from_json(sidecar),
    )


def write_positions(path: Path, positions: Positions, attributes: Mapping[str, Any]) -> None:
    """Write a positions.tsv."""
    x, y, z = np.reshape(list(positions.values()), (-1, 3)).T
    columns = {"name": np.array(list(positions), dtype=object), "x": x, "y": y, "z": z}
    write_table(path, columns, POSITION_MEANINGS, {}, attributes)


def read_positions(path: Path) -> dict[str, Floats]:
    """Return the positions in a positions.tsv, by channel."""
    table, _ = read_table(path)
    places = np.column_stack([table[axis] for axis in "xyz"])
    return dict(zip(table["name"].tolist(), places, strict=True))
