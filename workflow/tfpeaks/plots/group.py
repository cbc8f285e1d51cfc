"""Each group's mean histograms, and the principal components of the nights'."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.slow_oscillation.histograms import KINDS, SO_AXES
from tfpeaks.plots.canvas import MOST_GROUPS, Canvas
from tfpeaks.plots.histograms import (
    BEYOND,
    COLOURS,
    QUANTITIES,
    TITLES,
    draw_over_bins,
    draw_signed,
    firm_values,
    firmness,
    histogram_limits,
)
from tfpeaks.plots.style import GUIDE, shortened, write_notice
from tfpeaks.results.channel_choice import main_channels_in
from tfpeaks.results.group_histograms import Stack, group_of, nights_by_group, opened_stack
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.netcdf import read_netcdf
from tfpeaks.results.stored_study import StoredStudy

MOST_ROWS = 12  # unless the channels are chosen
ROW_HEIGHT = 2.6  # inches
TOO_FEW_NIGHTS = "Needs two different nights"


class _Row(NamedTuple):
    """One group's mean histograms in one channel."""

    channel: str
    group: str
    subjects: int
    means: dict[str, Floats]  # [frequency, bin], by kind of histogram
    firm: dict[str, Floats]  # the `firmness` of each frequency, by kind of histogram


def _rows(
    stack: Stack, study: StoredStudy, channels: list[str], kinds: Sequence[str]
) -> list[_Row]:
    """Return the means, with NaN in bins that under half of the group's subjects have."""
    file, rows = stack.dataset, []
    for channel in channels:
        for place, (group, subjects) in enumerate(nights_by_group(study.sheet).items()):
            at, having = (place, stack.channels.index(channel)), set(stack.having(channel))
            count = sum(not having.isdisjoint(nights) for nights in subjects.values())
            recordings = [name for nights in subjects.values() for name in nights]
            means = {
                kind: np.where(
                    2 * file[f"{kind}_subjects"][at] >= count, file[f"{kind}_mean"][at], np.nan
                )
                for kind in kinds
            }
            firm = {
                kind: firmness(kind, stack.counts(kind, [channel], recordings)) for kind in kinds
            }
            if count:
                rows.append(_Row(channel, group, count, means, firm))
    return rows


def draw_group_histograms(canvas: Canvas, study: StoredStudy, clear: bool = True) -> None:
    """Draw a row for each channel and group. The groups of one channel share their colour scale."""
    kinds = KINDS[2:] if clear else KINDS[:2]
    with opened_stack(study.file("group/histograms.nc")) as stack:
        rows = _rows(stack, study, canvas.channels(stack.channels, main_channels_in(stack)), kinds)
    rows = rows if canvas.chosen_channels else rows[:MOST_ROWS]
    for row, panels in zip(rows, canvas.grid(len(rows), 2, ROW_HEIGHT), strict=True):
        for kind, axis, axes in zip(kinds, SO_AXES, panels, strict=True):
            peers = [
                firm_values(r.means[kind], r.firm[kind]) for r in rows if r.channel == row.channel
            ]
            limits = histogram_limits(kind, np.vstack(peers))
            colours = canvas.colour_map or COLOURS[axis]
            image = draw_over_bins(
                axes, kind, stack.axes, row.means[kind], colours, limits, row.firm[kind]
            )
            axes.set_title(f"{shortened(row.group)}, {shortened(row.channel)} (n = {row.subjects})")
            axes.figure.colorbar(image, ax=axes, label=QUANTITIES[axis], extend=BEYOND[axis])


def draw_components(canvas: Canvas, study: StoredStudy) -> None:
    """Draw each histogram's first principal component in one channel, and the nights' scores.

    A line joins the nights of one subject.
    """
    stored, _ = read_netcdf(study.file("group/components.nc"))
    with opened_stack(study.file("group/histograms.nc")) as stack:
        channel = canvas.channels(stack.channels, main_channels_in(stack))[0]
    place = stored["channel"].values.tolist().index(channel)
    scores = read_frame(study.file("group/component_scores.tsv"))
    scores["group"] = scores["recording"].map(
        {row["recording"]: group_of(row, study.sheet) for row in study.sheet}
    )
    groups = list(nights_by_group(study.sheet))
    kinds = [kind for kind in KINDS if f"{kind}_loading" in stored]
    for kind, (left, right) in zip(kinds, canvas.grid(len(kinds), 2, ROW_HEIGHT), strict=True):
        loading = stored[f"{kind}_loading"].values[place, 0]
        draw_signed(
            left,
            kind,
            stored,
            loading,
            np.ones(len(loading)),
            "Weight",
            TOO_FEW_NIGHTS,
            canvas.colour_map,
        )
        left.set_title(f"{TITLES[kind]}, {shortened(channel)}: component 1")
        shares = np.nan_to_num(np.append(stored[f"{kind}_explained"].values[place], 0))
        right.set(xlabel=f"Component 1 ({shares[0]:.0%})", ylabel=f"Component 2 ({shares[1]:.0%})")
        nights = scores[(scores["channel"] == channel) & (scores["histogram"] == kind)]
        if nights["pc1"].isna().all():
            write_notice(right, TOO_FEW_NIGHTS)
            continue
        nights = nights.assign(
            pc2=np.nan_to_num(nights.get("pc2", 0.0))
        )  # two nights give only one
        joined = [own[["pc1", "pc2"]].to_numpy() for _, own in nights.groupby("subject")]
        right.add_collection(LineCollection(joined, colors=GUIDE, linewidths=0.5, zorder=0))
        colours = [canvas.colour(group, groups) for group in nights["group"]]
        size = float(np.clip(600 / len(nights), 2, 16))
        right.scatter(nights["pc1"], nights["pc2"], size, colours, linewidths=0)
    canvas.add_legend(groups[:MOST_GROUPS])
