"""How well each summary measure repeats from one night of a subject to the next."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tfpeaks.cohort.design import Row
from tfpeaks.cohort.fingerprints import intraclass_correlation
from tfpeaks.cohort.sleep_statistics import SLEEP_MEANINGS

RELIABILITY_MEANINGS = {
    "table": ("text", "the group table that has the measure"),
    "channel": ("text", "label of the channel"),
    "source": ("text", "the band, or the detector"),
    "stage": ("text", "as in that table"),
    "measure": ("text", "its column"),
    "subjects": ("1", "those with at least two nights"),
    "nights": ("1", "their nights"),
    "icc": ("1", "intraclass correlation, ICC(1,1)"),
}
# Angles are left out: this ICC does not apply to them.
_MEASURES = {
    "peaks_summary": (
        "band",
        ["rate", "frequency", "duration", "bandwidth", "height", "volume", "phase_strength"],
    ),
    "events_summary": (
        "detector",
        ["density", "duration", "amplitude", "frequency", "slope", "coupling_strength"],
    ),
    "sleep_statistics": (None, list(SLEEP_MEANINGS)),
}


def reliability_rows(tables: Mapping[str, pd.DataFrame], sheet: list[Row]) -> list[dict[str, Any]]:
    subject_of, rows = {row["recording"]: row["subject"] for row in sheet}, []
    for name, (source, measures) in _MEASURES.items():
        parts = (
            tables[name].groupby(["channel", source, "stage"], sort=False)
            if source
            else [(("",) * 3, tables[name])]
        )
        for key, part in parts:
            subjects = part["recording"].map(subject_of).to_numpy(dtype=str)
            names = {"table": name, **dict(zip(("channel", "source", "stage"), key, strict=True))}
            for measure in measures:
                if result := intraclass_correlation(part[measure].to_numpy(dtype=float), subjects):
                    rows.append({**names, "measure": measure, **result})
    return rows
