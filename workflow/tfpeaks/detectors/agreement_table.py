"""The agreement of every pair of event lists in one channel."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.arrays import Columns, Floats, rows_of, spans_in
from tfpeaks.detectors.agreement import agreement, centred_in, with_tf_peak, with_tf_peak_by_chance
from tfpeaks.detectors.options import SPINDLES

TF_PEAKS = "TF-peaks"  # in place of a reference
AGREEMENT_MEANINGS = {
    "detector": ("text", "label of a detector, or name of a scorer"),
    "reference": ("text", f"what it is compared with: another of these, or {TF_PEAKS}"),
    "kind": ("text", "spindles or slow waves"),
    "events": ("1", "events of the detector in the span that both searched"),
    "reference_events": ("1", "those of the reference"),
    "matches": ("1", f"one-to-one matches; against {TF_PEAKS}, events that coincide with one"),
    "precision": ("1", "matches over events"),
    "recall": ("1", "matches over reference events"),
    "f1": ("1", "twice the matches over the sum of both counts"),
    "chance_matches": ("1", f"against {TF_PEAKS}: mean matches of the events moved by 5 to 17 s"),
}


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
