"""The top of the report: what was found, and what could undermine it."""

from typing import Any

import pandas as pd

from tfpeaks.cohort.compare_measures import EXPLORATORY, PRIMARY
from tfpeaks.plots.histograms import title_of
from tfpeaks.report.wording import and_list

FEW_SUBJECTS = 12
MOST_NAMED = 6
HISTOGRAMS = {
    "clear_so_power": "Clear peaks by SO-power",
    "clear_so_phase": "Clear peaks by SO-phase",
    "so_power": "All peaks by SO-power",
    "so_phase": "All peaks by SO-phase",
}


def _some(names: list[str]) -> str:
    rest = len(names) - MOST_NAMED
    return "; ".join(names[:MOST_NAMED]) + (f"; and {rest} more" if rest > 0 else "")


def cluster_sentences(clusters: list[dict[str, Any]], has_pairs: bool) -> list[str]:
    """Return one for each significant cluster with a reading, and one for each kind of the rest."""

    def place(row: dict[str, Any]) -> str:
        sign = "more" if row["mean_difference"] > 0 else "fewer"
        band = f"at about {row['frequency_min']:.3g} to {row['frequency_max']:.3g} Hz"
        is_signed = "power" in row["histogram"] and not has_pairs
        where = ", ".join(map(str, [row["channel"], *([row["contrast"]] if has_pairs else [])]))
        return (
            f"{sign if is_signed else 'a difference'} {band} ({where}; p = {row['family_p']:.2g})"
        )

    sentences = []
    for kind in dict.fromkeys([*HISTOGRAMS, *(row["histogram"] for row in clusters)]):
        title = HISTOGRAMS.get(kind) or title_of(kind)
        own = [row for row in clusters if row["histogram"] == kind]
        read = [row for row in own if row["explained"]][:MOST_NAMED]
        sentences += [f"{title}: {place(row)}. {row['explained']}" for row in read]
        if others := [place(row) for row in own if not any(row is shown for shown in read)]:
            sentences.append(f"{title}: {_some(others)}.")
    return sentences


def cautions_about(comparison: dict[str, Any]) -> list[str]:
    """Return a sentence for each thing that could undermine a comparison's findings."""
    name, families = comparison["name"], comparison["families"]
    cautions = [f"{name}: {warning}" for warning in comparison["warnings"]]
    rows = [*families[PRIMARY]["rows"], *families[EXPLORATORY]["rows"], *comparison["clusters"]]
    if confounds := [c for row in rows for c in row["confounds"].split("; ") if c]:
        differences = and_list(list(dict.fromkeys(confounds))[:MOST_NAMED])
        cautions.append(f"{name}: a finding could be owed to the difference in {differences}.")
    tested = [sample["subjects"] for sample in comparison["samples"] if sample["tested"]]
    if tested and min(tested) < FEW_SUBJECTS:
        cautions.append(
            f"{name}: with {min(tested)} subjects only a large effect can show, and the size of "
            "one that does is likely to be overstated."
        )
    if tested and comparison["is_lopsided"]:
        design = (
            "the covariate is skewed"
            if comparison["parameters"]["covariate"]
            else "the groups are of unequal size"
        )
        cautions.append(
            f"{name}: {design}. If the few subjects on one side are also the more variable, or "
            "have sparse counts, 8 to 18 % of such studies give a false positive, and not 5 %. "
            "Distrust a p just under the level."
        )
    if families[EXPLORATORY]["significant"] and not families[PRIMARY]["rows"]:
        cautions.append(f"{name}: no measure was named beforehand, so all are exploratory.")
    return cautions


def flags_by_kind(quality: pd.DataFrame) -> list[str]:
    """Return a sentence for each flag, with the recordings that have it."""
    flagged: dict[str, dict[str, None]] = {}
    for recording, flags in zip(quality["recording"], quality["flags"], strict=True):
        for flag in filter(None, flags.split("; ")):
            flagged.setdefault(flag, {})[recording] = None
    return [
        f"{flag[0].upper()}{flag[1:]}: {_some(list(names))}." for flag, names in flagged.items()
    ]
