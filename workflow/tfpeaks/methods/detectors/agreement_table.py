"""The agreement of every pair of event lists in one channel."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, rows_of, spans_in
from tfpeaks.methods.detectors.agreement import (
    agreement,
    centred_in,
    with_tf_peak,
    with_tf_peak_by_chance,
)
from tfpeaks.methods.detectors.options import SPINDLES

TF_PEAKS = "TF-peaks"  # in place of a reference


class EventList(NamedTuple):
    name: str
    kind: str
    events: Columns
    searched: Floats  # rows of [start, stop): a detector's stages and cycles, or what was reviewed
    by_person: bool = False


def agreement_rows(
    lists: list[EventList], peaks: Columns, min_overlap: float
) -> list[dict[str, Any]]:
    """Two detectors meet where both searched. Against a person, all that was reviewed counts."""
    rows = []
    for first, second in combinations(sorted(lists, key=lambda entry: entry.by_person), 2):
        if first.kind == second.kind:
            limits = [e.searched for e in (first, second) if e.by_person or not second.by_person]
            ours, theirs = (_inside(spans_in(entry.events), limits) for entry in (first, second))
            names = {"detector": first.name, "reference": second.name, "kind": first.kind}
            rows.append(names | agreement(ours, theirs, min_overlap).scores())
    for entry in lists:
        if entry.kind == SPINDLES:
            events = rows_of(entry.events, centred_in(spans_in(entry.events), entry.searched))
            found = with_tf_peak(events, peaks)
            rows.append(
                {
                    "detector": entry.name,
                    "reference": TF_PEAKS,
                    "kind": SPINDLES,
                    "events": len(found),
                    "matches": int(found.sum()),
                    "precision": float(found.mean()) if len(found) else np.nan,
                    "chance_matches": with_tf_peak_by_chance(events, peaks),
                }
            )
    return rows


def _inside(events: Floats, limits: list[Floats]) -> Floats:
    return events[np.all([centred_in(events, spans) for spans in limits], axis=0)]
