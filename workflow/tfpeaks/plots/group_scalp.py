"""Each group's scalp maps."""

import pandas as pd

from tfpeaks.measures.main import is_mapped
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.scalp import draw_scalp_maps, mapped_measures
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.stored_study import MEASURE_KEYS, StoredStudy

KEYS = [*MEASURE_KEYS, "unit"]
MOST_GROUPS = 6


def draw_group_maps(canvas: Canvas, study: StoredStudy, recording: str | None = None) -> None:
    """Draw the mean over each group's subjects, at the sites that at least half of them have.

    With a `recording`, draw that night alone.
    """
    nights = pd.concat(study.measure_parts(["rate", "density", "power"])).dropna(subset="value")
    keys = nights[KEYS].drop_duplicates()
    is_drawn = [
        is_mapped(row) and row["channel"] in study.positions for row in keys.to_dict("records")
    ]
    nights = nights.merge(keys.loc[is_drawn])
    nights["subject"] = nights["recording"].map({r["recording"]: r["subject"] for r in study.sheet})
    groups = nights_by_group(study.sheet) if recording is None else {"": {"": [recording]}}
    rows_by_group = {}
    for group, subjects in list(groups.items())[:MOST_GROUPS]:
        own = nights[
            nights["recording"].isin([name for names in subjects.values() for name in names])
        ]
        by_subject = own.groupby([*KEYS, "subject"], sort=False)["value"].mean()
        means = by_subject.groupby(KEYS, sort=False).agg(value="mean", n="count").reset_index()
        count = own["subject"].nunique()
        title = recording or f"{group} (n = {count})"
        rows_by_group[title] = means[2 * means["n"] >= count].to_dict("records")
    draw_scalp_maps(canvas, mapped_measures(rows_by_group, study.naming), study.positions)
