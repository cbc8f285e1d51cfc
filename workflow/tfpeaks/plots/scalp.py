"""Scalp maps, through MNE: of one night, of each group, and of an effect."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.measures.main import in_main_stage
from tfpeaks.measures.naming import Keys, Naming, axis_unit
from tfpeaks.methods.scalp.geometry import Positions, can_be_mapped, seen_from_above
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.style import shortened, write_notice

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


def draw_scalp_maps(canvas: Canvas, measures: list[MappedMeasure], positions: Positions) -> None:
    """Draw a map of each measure and group. The groups of a measure share their colour scale."""
    if not measures:
        (axes,) = canvas.panels(1, 1, 0.5)
        axes.set_axis_off()
        write_notice(axes, "There is no clean sleep to map")
        return
    groups = len(measures[0].values)
    across = groups * max(1, ACROSS // groups)
    panels = iter(canvas.panels(groups * len(measures), across, 0.5 + 5.2 / across))
    for measure in measures:
        every = [value for values in measure.values.values() for value in values.values()]
        lowest, highest = min(every), max(every)
        limits = lowest, highest if highest > lowest else lowest + 1
        own, image = [next(panels) for _ in measure.values], None
        for axes, (group, values) in zip(own, measure.values.items(), strict=True):
            placed = {label: value for label, value in values.items() if label in positions}
            image = (
                draw_scalp(axes, placed, positions, canvas.colour_map or "viridis", limits) or image
            )
            axes.set_title(textwrap.fill(measure.title, 27), size=6.5)
            axes.text(
                0.5, -0.02, shortened(group, 26), transform=axes.transAxes, ha="center", va="top"
            )
        if image is not None:
            own[0].figure.colorbar(
                image, ax=own, label=axis_unit(measure.unit), shrink=0.6, aspect=14
            )


def draw_scalp(
    axes: Axes,
    values: Mapping[str, float],
    positions: Positions,
    colours: Any,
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
