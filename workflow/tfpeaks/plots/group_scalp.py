"""Each group's scalp maps, from measures.tsv."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tfpeaks.cohort.design import Row
from tfpeaks.measures.main import is_mapped
from tfpeaks.measures.naming import Naming
from tfpeaks.methods.scalp.geometry import Positions
from tfpeaks.plots.scalp import draw_scalp_maps, mapped_measures
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.group_tables import long_parts

KEYS = ["channel", "source", "stage", "band", "measure", "unit"]
MOST_GROUPS = 6


def draw_group_maps(
    figure: Figure, measures: Path, sheet: list[Row], positions: Positions, naming: Naming
) -> None:
    """Draw the mean over each group's subjects, at the sites that at least half of them have."""
    parts = []
    for part in long_parts(measures, KEYS[:-1]):
        part = part[
            part["channel"].isin(list(positions))
            & part["measure"].isin(["rate", "density", "power"])
        ]
        parts.append(
            part[[is_mapped(row) for row in part.to_dict("records")]] if len(part) else part
        )
    nights = pd.concat(parts).dropna(subset="value")
    nights["subject"] = nights["recording"].map({row["recording"]: row["subject"] for row in sheet})
    rows_by_group = {}
    for group, subjects in list(nights_by_group(sheet).items())[:MOST_GROUPS]:
        own = nights[
            nights["recording"].isin([name for names in subjects.values() for name in names])
        ]
        by_subject = own.groupby([*KEYS, "subject"], sort=False)["value"].mean()
        means = by_subject.groupby(KEYS, sort=False).agg(value="mean", n="count").reset_index()
        count = own["subject"].nunique()
        rows_by_group[f"{group} (n = {count})"] = means[2 * means["n"] >= count].to_dict("records")
    draw_scalp_maps(figure, mapped_measures(rows_by_group, naming), positions)
