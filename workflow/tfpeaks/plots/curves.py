"""What the figures of group means over one axis share."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tfpeaks.cohort.averages import mean_of
from tfpeaks.core.arrays import Floats
from tfpeaks.plots.style import PAGE_WIDTH, shortened
from tfpeaks.readers.signals.sensors import electrodes_of
from tfpeaks.results.stacks import NightStack

MOST_CHANNELS = 3  # of a figure; the files have all
MOST_GROUPS = 10
CUSTOMARY_SITES = ("cz", "fz", "pz", "c3", "f3", "p3", "c4", "f4", "p4")
ROW_HEIGHT = 2.2  # inches
GUIDE = "#8a8a8a"  # of a line that marks chance, or an onset


def main_channels(
    recordings: Mapping[str, int], regions: Collection[str] = (), most: int = MOST_CHANNELS
) -> list[str]:
    """Return the channels to draw, given how many recordings have each.

    Regions stand for their channels. Without any, those that the most recordings have come first;
    and if not all fit, then those at the customary sites.
    """
    labels = [label for label in recordings if label in regions] or list(recordings)
    if len(labels) > most:
        ranks = {site: rank for rank, site in enumerate(CUSTOMARY_SITES)}
        labels.sort(key=lambda label: ranks.get(electrodes_of(label)[0], len(ranks)))
    everywhere = 0.8 * max(recordings.values(), default=0)  # a few bad ones do not count against it
    return sorted(labels, key=lambda label: -min(recordings[label], everywhere))[:most]


def main_channels_in(stack: NightStack, most: int = MOST_CHANNELS) -> list[str]:
    """Return the channels of a group's file that are drawn."""
    recordings = {channel: len(stack.having(channel)) for channel in stack.channels}
    return main_channels(recordings, stack.regions, most)


def panel_grid(figure: Figure, rows: int, columns: int) -> list[list[Axes]]:
    """Size the figure for so many rows of panels, and return the panels."""
    figure.set_size_inches(PAGE_WIDTH, 0.35 + ROW_HEIGHT * rows)
    figure.set_layout_engine("constrained")
    return figure.subplots(rows, columns, squeeze=False).tolist()


def mean_and_error(subjects: Floats) -> tuple[Floats, Floats]:
    """Return the mean of [subject, ...] and its standard error.

    Both are NaN where under half of the subjects who have any value have one.
    """
    mean, count = mean_of(subjects)
    variance = mean_of((subjects - mean) ** 2)[0]
    error = np.sqrt(variance / np.where(count > 1, count - 1, np.nan))
    is_shown = 2 * count >= count.max(initial=0)
    return np.where(is_shown, mean, np.nan), np.where(is_shown, error, np.nan)


def draw_mean_curve(axes: Axes, x: Floats, subjects: Floats, colour: str, **style: Any) -> None:
    """Draw the mean of [subject, x], with a band of one standard error."""
    mean, error = mean_and_error(subjects)
    axes.plot(x, mean, color=colour, linewidth=1.1, **style)
    axes.fill_between(x, mean - error, mean + error, color=colour, alpha=0.22, linewidth=0)


def add_group_legend(figure: Figure, groups: Sequence[str]) -> None:
    """Name the groups' colours under the figure, if there are several."""
    if len(groups) > 1:
        lines = [Line2D([], [], color=f"C{place}") for place in range(len(groups))]
        figure.legend(lines, list(map(shortened, groups)), loc="outside lower center", ncols=5)
