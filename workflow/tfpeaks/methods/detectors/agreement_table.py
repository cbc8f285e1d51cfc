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
    for_people: Floats | None = None  # the spans to score against a person, if not its events
    saw_marks: bool = False  # and there are no such spans, so any score would flatter it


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
            if second.by_person and first.for_people is not None:
                ours = _inside(first.for_people, limits)
            is_fair = not (second.by_person and first.saw_marks)
            rows.append(names | (agreement(ours, theirs, min_overlap).scores() if is_fair else {}))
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
