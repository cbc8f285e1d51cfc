"""Where a figure of the group is drawn, and in which colours."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from tfpeaks.core.errors import InputError, listing
from tfpeaks.plots.style import PAGE_WIDTH, PALETTE, shortened
from tfpeaks.readers.signals.channels import channel_meant

ROW_HEIGHT = 2.2  # inches
MOST_GROUPS = len(PALETTE)


@dataclass(frozen=True)
class Canvas:
    """A figure, and whatever a caller has chosen for it. Each choice is empty by default."""

    figure: FigureBase
    axes: Sequence[Axes] = ()  # the caller's own, in place of new ones
    colours: Mapping[str, Any] = field(default_factory=dict)  # by group or session
    colour_map: Any = None
    chosen_channels: Sequence[str] = ()

    def panels(self, count: int, across: int, row_height: float = ROW_HEIGHT) -> list[Axes]:
        """Return so many panels, row by row. A figure of our own is sized to hold them."""
        if self.axes:
            if len(self.axes) != count:
                raise InputError(
                    f"this figure has {count} panels, {across} to a row, and `ax` has "
                    f"{len(self.axes)}. Pass as many, or choose other `channels`."
                )
            return list(self.axes)
        rows = math.ceil(count / across)
        if isinstance(self.figure, Figure):
            self.figure.set_size_inches(PAGE_WIDTH, 0.35 + row_height * rows)
            self.figure.set_layout_engine("constrained")
        grid = self.figure.add_gridspec(rows, across)
        return [self.figure.add_subplot(grid[place]) for place in range(count)]

    def grid(self, rows: int, columns: int, row_height: float = ROW_HEIGHT) -> list[list[Axes]]:
        """Return the `panels` in a list for each row."""
        panels = self.panels(rows * columns, columns, row_height)
        return [panels[row * columns : (row + 1) * columns] for row in range(rows)]

    def channels(self, available: Sequence[str], usual: Sequence[str]) -> list[str]:
        """Return the channels that the caller chose, or else the `usual` ones."""
        chosen = {name: channel_meant(name, available) or "" for name in self.chosen_channels}
        chosen |= {name: name for name in chosen if name in available}
        if unknown := [name for name, label in chosen.items() if not label]:
            raise InputError(
                f"there is no channel {listing(unknown)}. Choose from {listing(available, 40)}."
            )
        return list(chosen.values() or usual)

    def colour(self, name: str, among: Sequence[str]) -> Any:
        """Return the colour of a group or session: the caller's, or by its place `among` all."""
        return self.colours.get(name, PALETTE[list(among).index(name) % len(PALETTE)])

    def add_legend(self, groups: Sequence[str]) -> None:
        """Name the groups' colours, if there are several."""
        lines = [Line2D([], [], color=self.colour(group, groups)) for group in groups]
        if len(groups) > 1 and self.axes:
            self.axes[0].legend(lines, list(map(shortened, groups)))
        elif len(groups) > 1:
            self.figure.legend(
                lines, list(map(shortened, groups)), loc="outside lower center", ncols=5
            )
