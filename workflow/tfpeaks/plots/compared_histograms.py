"""A comparison's histograms: the maps of its effect, with the significant bins outlined."""

from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.variables import Variable, Variables
from tfpeaks.measures.naming import channel_in_words
from tfpeaks.methods.slow_oscillation.histograms import KINDS, axis_of
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.histograms import QUANTITIES, draw_signed, firmness, title_of
from tfpeaks.plots.style import INK, shortened, write_notice
from tfpeaks.results.group_histograms import opened_stack
from tfpeaks.results.netcdf import Dataset, attributes_of, opening
from tfpeaks.results.stored_comparison import StoredComparison

MOST_SHOWN = 3  # channels or pairs of groups; the file has all
ROW_HEIGHT = 2.6  # inches
DISCOVERY_COLOUR = "#00c853"


class _Shown(NamedTuple):
    """One contrast in one channel."""

    site: int  # its place on the axis `channel`
    contrast: int  # its place in the design: 0, or from 1 a pair of several groups


def _map(file: Dataset, kind: str, name: str, shown: _Shown) -> Floats:
    if name == "family_p" and f"{kind}_family_p" not in file.variables:  # release 1
        name = "cluster_p"
    if shown.contrast:
        return file[f"{kind}_pair_{name}"][shown.site, shown.contrast - 1]
    return file[f"{kind}_{name}"][shown.site]


def _bins(file: Dataset, kind: str) -> Variables:
    _, *axes = file[f"{kind}_difference"].dimensions
    return {
        name: Variable((name,), file[axis][:], attributes_of(file[axis]))
        for name, axis in zip(("frequency", axis_of(kind)), axes, strict=True)
    }


def _chosen(
    canvas: Canvas, file: Dataset, kinds: list[str], comparison: StoredComparison
) -> list[_Shown]:
    """Return what to draw: the caller's channels, or else those with the strongest clusters."""
    labels = list(file["channel"][:])
    sites = [labels.index(label) for label in canvas.channels(labels, labels)]
    every = [_Shown(*pair) for pair in product(sites, range(len(comparison.design.contrasts)))]
    if canvas.chosen_channels:
        return every

    def rank(shown: _Shown) -> tuple[bool, float, float]:
        least_p = min(
            np.fmin.reduce(_map(file, kind, "family_p", shown), axis=None, initial=1)
            for kind in kinds
        )
        is_region = labels[shown.site] in comparison.study.regions
        return not is_region, least_p, -_map(file, kinds[0], "n", shown).max()

    return sorted(sorted(every, key=rank)[:MOST_SHOWN])


def _firmness(comparison: StoredComparison, label: str, kinds: list[str]) -> dict[str, Floats]:
    """Return how many peaks each row of the phase histograms rests on, in the first session."""
    recordings = [name for sessions in comparison.design.recordings for name in sessions[0]]
    with opened_stack(comparison.study.file("group/histograms.nc")) as stack:
        channels = [c for c in stack.channels if c == label or c in label.split(" + ")]
        return {k: firmness(k, stack.counts(k, channels, recordings)) for k in kinds if k in KINDS}


def draw_compared_histograms(canvas: Canvas, comparison: StoredComparison) -> None:
    """Draw a panel for each kind of histogram, two to a row, in a few channels."""
    options = comparison.options
    with opening(comparison.file(".nc")) as file:
        kinds = [
            n.removesuffix("_difference")
            for n in file.variables
            if n.endswith("_difference") and not n.endswith("_pair_difference")
        ]
        if not kinds:
            (axes,) = canvas.panels(1, 1, 0.5)
            axes.set_axis_off()
            write_notice(axes, "Parts of the night have no histograms")
            return
        kinds.sort(key=lambda kind: not kind.startswith("clear"))
        chosen = _chosen(canvas, file, kinds, comparison)
        panels = iter(canvas.panels(len(chosen) * len(kinds), min(2, len(kinds)), ROW_HEIGHT))
        for shown in chosen:
            label, contrast = (
                file["channel"][shown.site],
                comparison.design.contrasts[shown.contrast],
            )
            firm = _firmness(comparison, label, kinds)
            effect = (
                "Range" if contrast.terms > 1 else "Slope" if options.covariate else "Difference"
            )
            for kind in kinds:
                axes, axis, bins = next(panels), axis_of(kind), _bins(file, kind)
                # Bins that could not be tested are hidden, unless no bin could be.
                is_tested = np.isfinite(_map(file, kind, "p", shown))
                values = np.where(
                    is_tested | ~is_tested.any(), _map(file, kind, "difference", shown), np.nan
                )
                quantity = f"{effect}: {QUANTITIES[axis].lower()}"
                own_firm = firm.get(kind, np.ones(len(values)))
                draw_signed(
                    axes,
                    kind,
                    bins,
                    values,
                    own_firm,
                    quantity,
                    "Nothing to compare",
                    canvas.colour_map,
                )
                where = shortened(channel_in_words(label))
                axes.set_title(f"{title_of(kind)}, {where}\n{shortened(contrast.name, 40)}")
                for name, colour, width in [("family_p", INK, 0.8), ("q", DISCOVERY_COLOUR, 0.6)]:
                    inside = _map(file, kind, name, shown) <= options.alpha
                    sides = outline_of(
                        inside, bins[axis].values, bins["frequency"].values, axis == "so_phase"
                    )
                    lines = LineCollection(
                        sides, colors=colour, linewidths=width, capstyle="projecting"
                    )
                    axes.add_collection(lines, autolim=False)
    if not canvas.axes:
        handles = [Line2D([], [], color=colour) for colour in (INK, DISCOVERY_COLOUR)]
        meanings = [
            "Significant cluster, corrected for the whole search",
            "Any bins that pass the false discovery rate: a guide only",
        ]
        canvas.figure.legend(handles, meanings, loc="outside lower center", ncols=2)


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
