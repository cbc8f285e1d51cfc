"""Which of a comparison's many measures a reader is shown, and what they are called."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tfpeaks.cohort.compare_measures import PRIMARY
from tfpeaks.cohort.subject_values import KEYS
from tfpeaks.measures.events import ALL
from tfpeaks.measures.peaks import ALL_SLEEP

MOST_SHOWN = 32
# Shown whatever came of them, so that the picture is not one of winners alone.
CUSTOMARY = {("density", ALL), ("rate", ALL_SLEEP)}


def highlights_of(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The primary measures, the significant ones and the customary rates, as `shown_as` says.

    Where there are too many, each measure keeps its channel with the least p.
    """
    is_customary = pd.MultiIndex.from_frame(table[["measure", "stage"]]).isin(CUSTOMARY)
    parts = {
        PRIMARY: table[table["family"] == PRIMARY],
        "significant": table[table["family_p"] <= alpha].sort_values("p", kind="stable"),
        "customary": table[is_customary & table["p"].notna()],
    }
    rows = pd.concat([part.assign(shown_as=name) for name, part in parts.items()])
    rows = rows.drop_duplicates([*KEYS, "contrast"]).reset_index(names="place")
    is_usual = rows["shown_as"] == "customary"
    if len(rows) > MOST_SHOWN:
        ranked = rows.assign(rank=rows["p"].where(~is_usual, -rows["n"])).sort_values(
            "rank", kind="stable"
        )
        rows = rows[~ranked.duplicated([*KEYS[1:], "contrast"]).sort_index()]
    return rows.head(max(MOST_SHOWN, (rows["shown_as"] == PRIMARY).sum()))


def label_of(row: Mapping[Any, Any], with_channel: bool = True) -> str:
    stage = "" if row["stage"] in (ALL, ALL_SLEEP) else row["stage"]
    what = " ".join(filter(None, [row["source"], row["band"], row["measure"]]))
    return ", ".join(filter(None, [what, stage, row["channel"] * with_channel]))
