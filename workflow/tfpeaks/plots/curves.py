"""What the figures of group means over one axis share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tfpeaks.cohort.averages import mean_of
from tfpeaks.core.arrays import Floats
from tfpeaks.plots.style import PAGE_WIDTH, shortened
from tfpeaks.results.stacks import NightStack

MOST_CHANNELS = 3  # of a figure; the files have all
MOST_GROUPS = 10
ROW_HEIGHT = 2.2  # inches
GUIDE = "#8a8a8a"  # of a line that marks chance, or an onset


def main_channels(recordings: Mapping[str, int], most: int = MOST_CHANNELS) -> list[str]:
    """Return the channels to draw, given how many recordings have each: the commonest first."""
    return sorted(recordings, key=lambda channel: -recordings[channel])[:most]


def main_channels_in(stack: NightStack, most: int = MOST_CHANNELS) -> list[str]:
    """Return the channels of a group's file that are drawn."""
    return main_channels({channel: len(stack.having(channel)) for channel in stack.channels}, most)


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
