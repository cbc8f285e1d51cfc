"""Agreement between detectors and scorers, and their overlap with the TF-peaks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tfpeaks.methods.detectors.agreement_table import TF_PEAKS
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.style import FAINT, write_notice
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.stored_study import StoredStudy


def draw_agreement(canvas: Canvas, study: StoredStudy) -> None:
    """Draw the F1 of each pair of detectors, and each one's share of events on a TF-peak.

    The counts are pooled over all recordings and channels.
    """
    table = read_frame(study.file("group/agreement.tsv"))
    counts = ["events", "reference_events", "matches", "chance_matches"]
    table = table[table["events"].notna()]
    pooled = table.groupby(["detector", "reference"], sort=False)[counts].sum().reset_index()
    for column in ("detector", "reference"):
        pooled[column] = pooled[column].map(study.naming.detector)
    pairs, shares = canvas.panels(2, 2, 3.0)
    _draw_pairs(pairs, pooled[pooled["reference"] != TF_PEAKS], canvas.colour_map or "viridis")
    _draw_shares(shares, pooled[pooled["reference"] == TF_PEAKS])


def _draw_pairs(axes: Axes, pooled: pd.DataFrame, colours: Any) -> None:
    """Draw the symmetric matrix of by-event F1 scores."""
    axes.set_title("Agreement, event by event")
    names = list(dict.fromkeys([*pooled["detector"], *pooled["reference"]]))
    if not names:
        axes.set_axis_off()
        write_notice(axes, "No two detectors of one kind")
        return
    scores = np.full((len(names), len(names)), np.nan)
    f1 = 2 * pooled["matches"] / (pooled["events"] + pooled["reference_events"])
    for one, other, score in zip(pooled["detector"], pooled["reference"], f1, strict=True):
        scores[names.index(one), names.index(other)] = score
    scores = np.fmax(scores, scores.T)
    image = axes.imshow(scores, cmap=colours, vmin=0, vmax=1)
    for row, column in np.argwhere(np.isfinite(scores)):
        colour = "white" if scores[row, column] < 0.6 else "black"
        axes.text(
            column,
            row,
            f"{scores[row, column]:.2f}",
            ha="center",
            va="center",
            color=colour,
            size=min(7.5, 45 / len(names)),
        )
    short = [name[:24] for name in names]
    axes.set_xticks(range(len(names)), short, rotation=35, ha="right")
    axes.set_yticks(range(len(names)), short)
    axes.set_facecolor(FAINT)
    axes.figure.colorbar(image, ax=axes, label="F1 score (1 is perfect)", shrink=0.8)


def _draw_shares(axes: Axes, pooled: pd.DataFrame) -> None:
    """Draw the per cent of each detector's events that match a TF-peak, and by chance."""
    shares = (100 * pooled["matches"] / pooled["events"]).to_numpy(dtype=float)
    bars = axes.barh(range(len(pooled)), np.nan_to_num(shares), color="#3b6ea5", height=0.6)
    axes.bar_label(
        bars, [f"{s:.0f} %" if np.isfinite(s) else "no events" for s in shares], padding=2
    )
    chance = (100 * pooled["chance_matches"] / pooled["events"]).to_numpy(dtype=float)
    axes.barh(
        range(len(pooled)), np.nan_to_num(chance), color="#a9c1de", height=0.6, label="By chance"
    )
    axes.legend(loc="upper right", bbox_to_anchor=(1, -0.09), borderaxespad=0)
    axes.set_yticks(range(len(pooled)), [name[:24] for name in pooled["detector"]])
    axes.set(xlim=(0, 115), xticks=range(0, 101, 25), ylim=(max(len(pooled), 4) - 0.4, -0.6))
    axes.set(title="Spindles that coincide with any peak", xlabel="Share (%)")
    axes.xaxis.label.set(x=0.2)  # beside the legend
    axes.spines[["top", "right"]].set_visible(False)
