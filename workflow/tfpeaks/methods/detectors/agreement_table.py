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
    """The events of one kind that one detector found, or that one person marked."""

    name: str
    kind: str
    events: Columns
    searched: Floats  # rows of [start, stop): a detector's stages and cycles, or what was reviewed
    by_person: bool = False
    # A detector that learnt from this subject's marks would be flattered by a score against them.
    for_people: Floats | None = None  # spans from a model that did not, to be scored in its place
    saw_marks: bool = False  # the detector learnt from the marks, and there are no such spans


def agreement_rows(
    lists: list[EventList], peaks: Columns, min_overlap: float
) -> list[dict[str, Any]]:
    """Return a row of scores for each pair of lists of one kind, and for spindles with TF-peaks.

    Two detectors are compared where both searched. Against a person, all the time that the person
    reviewed counts.
    """
    rows = []
    people_last = sorted(lists, key=lambda entry: entry.by_person)  # so that they are references
    for first, second in combinations(people_last, 2):
        if first.kind != second.kind:
            continue
        if second.by_person and not first.by_person:
            limits = [second.searched]
        else:
            limits = [first.searched, second.searched]
        spans = _inside(spans_in(first.events), limits)
        reference = _inside(spans_in(second.events), limits)
        names = {"detector": first.name, "reference": second.name, "kind": first.kind}
        if second.by_person and first.for_people is not None:
            spans = _inside(first.for_people, limits)
        is_fair = not (second.by_person and first.saw_marks)
        scores = agreement(spans, reference, min_overlap).scores() if is_fair else {}
        rows.append(names | scores)
    for entry in lists:
        if entry.kind == SPINDLES:
            events = rows_of(entry.events, centred_in(spans_in(entry.events), entry.searched))
            has_peak = with_tf_peak(events, peaks)
            rows.append(
                {
                    "detector": entry.name,
                    "reference": TF_PEAKS,
                    "kind": SPINDLES,
                    "events": len(has_peak),
                    "matches": int(has_peak.sum()),
                    "precision": float(has_peak.mean()) if len(has_peak) else np.nan,
                    "chance_matches": with_tf_peak_by_chance(events, peaks),
                }
            )
    return rows


def _inside(events: Floats, limits: list[Floats]) -> Floats:
    """Return the events whose middle lies in a span of every one of `limits`."""
    return events[np.all([centred_in(events, spans) for spans in limits], axis=0)]
