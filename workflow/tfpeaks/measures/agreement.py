"""How far detectors, scorers and TF-peaks agree."""

from collections.abc import Iterator

from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.results import Results
from tfpeaks.methods.detectors.agreement_table import TF_PEAKS


def rows(night: Results) -> Iterator[Row]:
    """Yield a row for each pair of detectors or scorers."""
    for cells in zip(*night.agreement.values(), strict=True):
        row = dict(zip(night.agreement, cells, strict=True))
        yield row | {"source": f"{row['detector']} against {row['reference']}", "band": row["kind"]}


_MEANINGS = {
    "events": "events of the detector in the span that both searched",
    "reference_events": "those of the reference",
    "matches": f"one-to-one matches; against {TF_PEAKS}, events that coincide with one",
    "precision": "matches over events",
    "recall": "matches over reference events",
    "f1": "twice the matches over the sum of both counts",
    "chance_matches": f"against {TF_PEAKS}: mean matches of the events moved by 5 to 17 s",
}
FAMILY = Family(
    "agreement",
    "Each pair of detectors or scorers. The `source` is `A against B`, and `band` their kind.",
    {
        name: Measure("1", meaning, "reference_events" if name == "recall" else "events")
        for name, meaning in _MEANINGS.items()
    },
    rows,
    table="agreement",
    keys={
        "detector": ("text", "label of a detector, or name of a scorer"),
        "reference": ("text", f"what it is compared with: another of these, or {TF_PEAKS}"),
        "kind": ("text", "spindles or slow waves"),
    },
)
