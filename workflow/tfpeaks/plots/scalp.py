"""Scalp maps, through MNE: of one night, of each group, and of an effect."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.measures.main import in_main_stage
from tfpeaks.measures.naming import Keys, Naming, capitalised, unit_in_words
from tfpeaks.methods.scalp.geometry import Positions, can_be_mapped, seen_from_above
from tfpeaks.plots.style import PAGE_WIDTH, shortened, write_notice

MOST_MEASURES = 8
ACROSS = 4  # maps in a row
SMALLEST_HEAD = 1.3  # rad from the top to the outline, so that a patch of electrodes stays a patch
TOO_FEW_SITES = "Too few channels\nwith a position"


class MappedMeasure(NamedTuple):
    """One measure over the scalp."""

    title: str
    unit: str
    values: dict[str, dict[str, float]]  # by group, and then by channel


def mapped_measures(
    rows_by_group: Mapping[str, Sequence[Keys]], naming: Naming
) -> list[MappedMeasure]:
    """Return the maps of rows like those of measures.tsv, with one value for each channel."""
    measures: dict[str, MappedMeasure] = {}
    grouped = [{**row, "group": group} for group, rows in rows_by_group.items() for row in rows]
    for row in in_main_stage(
        row for row in grouped if row["value"] is not None and np.isfinite(row["value"])
    ):
        title = naming.label(row, with_channel=False)
        by_group: dict[str, dict[str, float]] = {group: {} for group in rows_by_group}
        measure = measures.setdefault(title, MappedMeasure(title, row["unit"], by_group))
        measure.values[row["group"]][row["channel"]] = row["value"]
    return list(measures.values())[:MOST_MEASURES]


def draw_scalp_maps(figure: Figure, measures: list[MappedMeasure], positions: Positions) -> None:
    """Draw a map of each measure and group. The groups of a measure share their colour scale."""
    groups = list(measures[0].values) if measures else [""]
    measures_across = max(1, ACROSS // len(groups))
    rows = max(1, math.ceil(len(measures) / measures_across))
    figure.set_size_inches(PAGE_WIDTH, rows * (0.75 + 5.2 / max(ACROSS, len(groups))))
    figure.set_layout_engine("constrained")
    parts = figure.subfigures(rows, measures_across, squeeze=False).flat
    if not measures:
        figure.text(0.5, 0.5, "There is no clean sleep to map", ha="center")
    for measure, part in zip(measures, parts, strict=False):
        panels = part.subplots(1, len(groups), squeeze=False)[0]
        every = [value for values in measure.values.values() for value in values.values()]
        limits = min(every), max(*every, min(every) + 1e-9)
        part.suptitle(textwrap.fill(measure.title, 28 * len(groups)), size=7.5)
        image = None
        for axes, (group, values) in zip(panels, measure.values.items(), strict=True):
            placed = {label: value for label, value in values.items() if label in positions}
            image = draw_scalp(axes, placed, positions, "viridis", limits) or image
            axes.set_title(shortened(group, 26), size=7.5)
        if image is not None:
            label = (
                capitalised(unit_in_words(measure.unit))
                if measure.unit == "1/min"
                else measure.unit
            )
            part.colorbar(image, ax=list(panels), label=label, shrink=0.7, aspect=14)


def draw_scalp(
    axes: Axes,
    values: Mapping[str, float],
    positions: Positions,
    colours: str,
    limits: tuple[float, float],
    marked: Mask | None = None,
) -> Any:
    """Draw one value for each channel, and return the image; or None if there are too few.

    The channels that are `marked` get a white dot.
    """
    from mne.viz import plot_topomap

    places: Floats = np.reshape([positions[label] for label in values], (-1, 3))
    places, kept = np.unique(places, axis=0, return_index=True)  # two labels may share a site
    if not can_be_mapped(places):
        axes.set_axis_off()
        write_notice(axes, TOO_FEW_SITES)
        return None
    farthest = np.linalg.norm(seen_from_above(np.array(list(positions.values()))), axis=1).max()
    radius = 0.095  # metres: MNE draws a head of this size, and a nose and ears to fit
    style = {"marker": "o", "markerfacecolor": "w", "markeredgecolor": "k", "markersize": 4}
    return plot_topomap(
        np.array(list(values.values()))[kept],
        seen_from_above(places) * radius / max(1.06 * farthest, SMALLEST_HEAD),
        sphere=radius,
        axes=axes,
        mask=None if marked is None else marked[kept],
        mask_params=style,
        cmap=colours,
        vlim=limits,
        contours=0,
        show=False,
    )[0]
