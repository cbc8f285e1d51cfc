"""How far detectors, scorers and TF-peaks agree."""

from collections.abc import Iterator
from functools import partial

from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.results import Results
from tfpeaks.methods.detectors.agreement_table import TF_PEAKS


def rows(night: Results) -> Iterator[Row]:
    """Yield a row for each pair of detectors or scorers."""
    for cells in zip(*night.agreement.values(), strict=True):
        row = dict(zip(night.agreement, cells, strict=True))
        yield row | {"source": f"{row['detector']} against {row['reference']}", "band": row["kind"]}


_of_events = partial(Measure, "1", n="events")
MEASURES = {
    "events": _of_events(
        "events of the detector in the span that both searched", words="number of events, {source}"
    ),
    "reference_events": _of_events(
        "events of the reference", words="number of reference events, {source}"
    ),
    "matches": _of_events(
        f"one-to-one matches; against {TF_PEAKS}, events that coincide with one",
        words="number of matches, {source}",
    ),
    "precision": _of_events("matches over events", words="precision of {source}"),
    "recall": _of_events(
        "matches over reference events", n="reference_events", words="recall of {source}"
    ),
    "f1": _of_events(
        "twice the matches over the sum of both counts", words="agreement (F1) of {source}"
    ),
    "chance_matches": _of_events(
        f"against {TF_PEAKS}: mean matches of the events moved by 5 to 17 s",
        words="number of matches by chance, {source}",
    ),
}
FAMILY = Family(
    "agreement",
    "Each pair of detectors or scorers. The `source` is `A against B`, and `band` their kind.",
    MEASURES,
    rows,
    table="agreement",
    keys={
        "detector": ("text", "label of a detector, or name of a scorer"),
        "reference": ("text", f"what it is compared with: another of these, or {TF_PEAKS}"),
        "kind": ("text", "spindles or slow waves"),
    },
)
