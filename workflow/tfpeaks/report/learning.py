"""What the report says of a detector that was trained on the study's marks."""

from pathlib import Path
from typing import Any

from tfpeaks.measures.naming import detector_in_words
from tfpeaks.report.thumbnails import embedded
from tfpeaks.report.wording import and_list
from tfpeaks.results.tsv import read_table

SMALL_GAIN = 0.02  # in F1, from the last doubling of the marks


def training_summary(curve: Path) -> dict[str, Any]:
    """Return what a detector was trained on, how well it did, and whether more marks would help."""
    table, sidecar = read_table(curve)
    rows = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
    # A file in the sheet that is given no scorer's name goes by that of its column.
    named = [scorer for scorer in sidecar["scorers"] if scorer != "marks"]
    who = f"by {and_list(named)}" if len(named) == len(sidecar["scorers"]) else "by hand"
    training = sidecar | {"name": detector_in_words(curve.parent.name), "who": who}
    if not rows:
        return training | {"last": None}
    halved = min(rows[:-1], key=lambda row: abs(2 * row["marks"] - rows[-1]["marks"]), default=None)
    advice = "There are too few marks to tell whether more would help. Mark more."
    if halved:
        is_flat = rows[-1]["f1"] - halved["f1"] < SMALL_GAIN
        advice = f"With {halved['marks']:.0f} marks it was {halved['f1']:.2f}, so more marks " + (
            "are unlikely to help much." if is_flat else "will probably still help."
        )
    return training | {
        "last": rows[-1],
        "advice": advice,
        "figure": embedded(curve.with_suffix(".png")),
    }


def training_sentence(training: dict[str, Any]) -> str:
    """Return the sentence of the methods paragraph on a `training_summary`."""
    subjects = f"{training['subjects']} subject" + ("s" if training["subjects"] > 1 else "")
    trained = (
        f"The {training['name']} was trained on {training['marks']} spindles marked in "
        f"{training['minutes']:.0f} min of {subjects}"
    )
    if not training["last"]:
        return f"{trained}; its agreement on other subjects is not known."
    return (
        f"{trained}; on subjects left out of training, its by-event F1 was "
        f"{training['last']['f1']:.2f} (intersection over union of {training['min_overlap']:g})."
    )
