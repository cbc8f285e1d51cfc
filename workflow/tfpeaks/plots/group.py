"""Group means, comparisons and principal components, a row of both histograms at a time."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tfpeaks.cohort.compare import Tested
from tfpeaks.cohort.design import Row
from tfpeaks.cohort.fingerprints import Components
from tfpeaks.cohort.options import Comparison
from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.variables import Variables
from tfpeaks.methods.slow_oscillation.histograms import KINDS, SO_AXES, axis_of
from tfpeaks.plots.curves import main_channels_in
from tfpeaks.plots.histograms import (
    BEYOND,
    COLOURS,
    QUANTITIES,
    TITLES,
    draw_over_bins,
    firm_values,
    firmness,
    histogram_limits,
    title_of,
)
from tfpeaks.plots.style import INK, PAGE_WIDTH, colour_limits, shortened, write_notice
from tfpeaks.results.group_histograms import Stack, group_of

MOST_ROWS = 12  # of a figure; the files have all
ROW_HEIGHT = 2.6  # inches
SIGNED = "RdBu_r"  # the colour map of values around 0
TOO_FEW_NIGHTS = "Needs two different nights"


class Panel(NamedTuple):
    """One group's mean histograms in one channel."""

    channel: str
    group: str
    subjects: int
    means: dict[str, Floats]  # [frequency, bin], by kind of histogram
    firm: dict[str, Floats]  # the `firmness` of each frequency, by kind of histogram


class Compared(NamedTuple):
    """The tests of one contrast in one channel, by kind of histogram."""

    channel: str
    tested: dict[str, Tested]
    firm: dict[str, Floats]


def size_for(rows: int) -> tuple[float, float]:
    """Return the width and height, in inches, of a figure with so many rows of panels."""
    return PAGE_WIDTH, 0.25 + ROW_HEIGHT * max(rows, 1)


def _grid(figure: Figure, rows: int, columns: int = 2) -> list[list[Axes]]:
    figure.set_layout_engine("constrained")
    return figure.subplots(rows, columns, squeeze=False).tolist()


def firmness_in(stack: Stack, channels: list[str], recordings: list[str]) -> dict[str, Floats]:
    """Return, by kind of histogram, each frequency's `firmness` in these nights together."""
    return {kind: firmness(kind, stack.counts(kind, channels, recordings)) for kind in KINDS}


def group_panels(stack: Stack, sheet: list[Row]) -> list[Panel]:
    """Return up to MOST_ROWS panels, of the main channels or the regions.

    A bin is NaN unless at least half of the group's subjects have a value for it.
    """
    file = stack.dataset
    panels: list[Panel] = []
    for channel in main_channels_in(stack):
        for place, group in enumerate(file["groups"][:]):
            at = place, stack.channels.index(channel)
            counts = {kind: file[f"{kind}_subjects"][at] for kind in KINDS}
            subjects = int(max(count.max() for count in counts.values()))
            means = {
                k: np.where(2 * counts[k] >= subjects, file[f"{k}_mean"][at], np.nan) for k in KINDS
            }
            if (subjects or not panels) and len(panels) < MOST_ROWS:
                recordings = [row["recording"] for row in sheet if group_of(row, sheet) == group]
                firm = firmness_in(stack, [channel], recordings)
                panels.append(Panel(channel, group, subjects, means, firm))
    return [panel for panel in panels if panel.subjects] or panels


def draw_group_means(
    figure: Figure, panels: list[Panel], kinds: Sequence[str], bins: Variables
) -> None:
    """Draw a row for each panel, with the SO-power and the SO-phase histogram in `kinds`.

    The groups of one channel share their colour scale.
    """
    for panel, row in zip(panels, _grid(figure, len(panels)), strict=True):
        for kind, axis, axes in zip(kinds, SO_AXES, row, strict=True):
            peers = [
                firm_values(p.means[kind], p.firm[kind])
                for p in panels
                if p.channel == panel.channel
            ]
            limits = histogram_limits(kind, np.vstack(peers))
            image = draw_over_bins(
                axes, kind, bins, panel.means[kind], COLOURS[axis], limits, panel.firm[kind]
            )
            axes.set_title(
                f"{shortened(panel.group)}, {shortened(panel.channel)} (n = {panel.subjects})"
            )
            figure.colorbar(image, ax=axes, label=QUANTITIES[axis], extend=BEYOND[axis])


def _draw_signed(
    axes: Axes, kind: str, bins: Variables, values: Floats, firm: Floats, label: str, if_empty: str
) -> None:
    """Draw values [frequency, bin] on a colour scale that is symmetric around 0."""
    reach = colour_limits(np.append(np.abs(firm_values(values, firm)), 0), 0, 99.5)[1]
    image = draw_over_bins(axes, kind, bins, values, SIGNED, (-reach, reach), firm, if_empty)
    if np.isfinite(values).any():
        axes.figure.colorbar(image, ax=axes, label=label, extend="both")


def draw_comparison(
    figure: Figure,
    shown: list[Compared],
    axes_by_kind: Mapping[str, Variables],
    comparison: Comparison,
) -> None:
    """Draw the maps of each contrast's effect, with the significant bins outlined.

    Each entry of `shown` gets a panel for each kind of histogram, two to a row.
    """
    lines = {}
    effect = "Slope" if comparison.covariate else "Difference"
    columns = min(2, len(axes_by_kind))
    rows = math.ceil(len(axes_by_kind) / 2)
    figure.set_size_inches(size_for(rows * len(shown)))
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(rows * len(shown), columns)
    for (row, compared), (place, kind) in product(enumerate(shown), enumerate(axes_by_kind)):
        bins = axes_by_kind[kind]
        contrast = compared.tested[kind].contrast
        maps = compared.tested[kind].maps
        axes = figure.add_subplot(grid[row * rows + place // 2, place % 2])
        axis = axis_of(kind)
        # Bins that could not be tested are hidden, unless no bin could be.
        is_shown = np.isfinite(maps["t"]) | np.isnan(maps["t"]).all()
        values = np.where(is_shown, maps["difference"], np.nan)
        quantity = f"{'Range' if contrast.terms > 1 else effect}: {QUANTITIES[axis].lower()}"
        firm = compared.firm.get(kind, np.ones(len(values)))
        _draw_signed(axes, kind, bins, values, firm, quantity, "Nothing to compare")
        title = f"{title_of(kind)}, {shortened(compared.channel)}"
        if len(comparison.groups or ()) > 2:
            title += f"\n{shortened(contrast.name, 40)}"
        axes.set_title(title)
        for name, label, colour, width in [
            ("family_p", "Clusters with family p", INK, 1.3),
            ("q", "Bins with q", "#00c853", 0.8),
        ]:
            inside = maps[name] <= comparison.alpha
            sides = outline_of(
                inside, bins[axis].values, bins["frequency"].values, axis == "so_phase"
            )
            lines[f"{label} ≤ {comparison.alpha:g}"] = axes.add_collection(
                LineCollection(sides, colors=colour, linewidths=width, capstyle="projecting"),
                autolim=False,
            )
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=2)


def outline_of(inside: Mask, x: Floats, y: Floats, circular: bool) -> list[Floats]:
    """Return the sides of bins that part inside from outside, each as two (x, y) points.

    `inside` is [y, x], and `x` and `y` are the bins' centres. If x is `circular`, the seam between
    its last bin and its first is no border.
    """
    widened = np.pad(inside, [(0, 0), (2, 2)], "wrap" if circular else "constant")
    padded = np.pad(widened, [(1, 1), (0, 0)])
    steps = np.array([np.ptp(axis) / max(len(axis) - 1, 1) for axis in (x, y)])
    origin = np.array([x[0], y[0]]) - steps * [2.5, 1.5]  # the padding, and half a bin
    vertical = [[(c + 1, r), (c + 1, r + 1)] for r, c in np.argwhere(np.diff(padded, axis=1))]
    horizontal = [[(c, r + 1), (c + 1, r + 1)] for r, c in np.argwhere(np.diff(padded, axis=0))]
    return [origin + steps * np.array(side) for side in vertical + horizontal]


def draw_components(
    figure: Figure,
    channel: str,
    components: Mapping[str, Components],
    bins: Variables,
    subjects: list[str],
    groups: list[str],
) -> None:
    """Draw each histogram's first principal component, and the nights' first two scores.

    `subjects` and `groups` have an entry for each night. A line joins the nights of one subject.
    """
    for (kind, pca), (left, right) in zip(
        components.items(), _grid(figure, len(KINDS)), strict=True
    ):
        loading = pca.loadings[0].reshape(-1, len(bins[axis_of(kind)].values))
        _draw_signed(left, kind, bins, loading, np.ones(len(loading)), "Loading", TOO_FEW_NIGHTS)
        left.set_title(f"{TITLES[kind]}, {shortened(channel)}: component 1")
        scores = np.pad(pca.scores, [(0, 0), (0, 1)])[:, :2]
        scores[:, 1] = np.nan_to_num(scores[:, 1])  # two nights give only one component
        shares = np.nan_to_num(np.append(pca.explained, 0))
        right.set(xlabel=f"Component 1 ({shares[0]:.0%})", ylabel=f"Component 2 ({shares[1]:.0%})")
        if np.isnan(scores).all():
            write_notice(right, TOO_FEW_NIGHTS)
            continue
        nights = [scores[np.array(subjects) == subject] for subject in dict.fromkeys(subjects)]
        right.add_collection(LineCollection(nights, colors="#999999", linewidths=0.5, zorder=0))
        names = list(dict.fromkeys(groups))
        x, y = scores.T
        size = np.clip(600 / len(scores), 2, 16)
        points = [
            right.scatter(x[in_group], y[in_group], s=size, linewidths=0)
            for in_group in np.equal.outer(names, groups)
        ]
        right.legend(
            points[:8],
            list(map(shortened, names[:8])),
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=3,
            borderaxespad=0,
        )
