"""Which of a comparison's many measures a reader is shown, and what they are called."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tfpeaks.cohort.compare_measures import PRIMARY
from tfpeaks.cohort.subject_values import KEYS
from tfpeaks.core.stages import ALL_SLEEP, SLEEP
from tfpeaks.measures.agreement import FAMILY as AGREEMENT
from tfpeaks.measures.events import ALL

MOST_SHOWN = {PRIMARY: 32, "significant": 16, "customary": 20}
# Shown whatever came of them, so that the picture is not one of winners alone.
CUSTOMARY = {("density", ALL), ("rate", ALL_SLEEP), ("frequency", "")}  # the last of modes


def highlights_of(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the primary, the significant and the customary rows; `shown_as` says which.

    Where there are too many, each measure keeps one channel: the scalp maps have the others. Counts
    and agreement mostly repeat a rate, and stand aside.
    """
    rows = table.reset_index(names="place").assign(
        is_aside=lambda t: t["measure"].isin([*AGREEMENT.measures, "count"])
    )
    is_customary = pd.MultiIndex.from_frame(rows[["measure", "stage"]]).isin(CUSTOMARY)
    # Where all sleep is of one stage, that stage stands for it.
    is_overall = rows["stage"].isin([ALL, ALL_SLEEP, ""])
    has_overall = is_overall.groupby([rows["source"], rows["band"], rows["measure"]]).transform(
        "any"
    )
    is_customary |= (
        ~has_overall & rows["measure"].isin(["density", "rate"]) & rows["stage"].isin(SLEEP)
    )
    is_customary |= rows["measure"] == "rate_ratio"
    conditions = (
        rows["family"] == PRIMARY,
        rows["family_p"] <= alpha,
        is_customary & rows["p"].notna(),
    )
    rows["shown_as"] = np.select(conditions, list(MOST_SHOWN), "")
    parts = []
    for name, most in MOST_SHOWN.items():
        part = rows[rows["shown_as"] == name]
        if name == "significant" and not part["is_aside"].all():
            part = part[~part["is_aside"]]
        is_usual = name == "customary"
        ranked = part.sort_values("n" if is_usual else "p", ascending=not is_usual, kind="stable")
        if len(part) > most:
            ranked = ranked.drop_duplicates([*KEYS[1:], "contrast"]).head(most)
        parts.append(ranked if name == "significant" else ranked.sort_index())
    return pd.concat(parts)


def label_of(row: Mapping[Any, Any], with_channel: bool = True) -> str:
    """Return a short name for a row's measure, stage and channel."""
    stage = "" if row["stage"] in (ALL, ALL_SLEEP) else row["stage"]
    what = " ".join(filter(None, [row["source"], row["band"], row["measure"]]))
    channel = "pooled" if row["channel"].count(" + ") > 1 else row["channel"]
    return ", ".join(filter(None, [what, stage, row["period"], channel if with_channel else ""]))
