"""A comparison's measures: effect sizes, every subject's value, and scalp maps."""

import textwrap
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from tfpeaks.cohort.angles import circular_mean
from tfpeaks.cohort.compare_measures import PRIMARY
from tfpeaks.cohort.design import OVERALL, Design
from tfpeaks.cohort.highlights import label_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.subject_values import KEYS, SubjectValues
from tfpeaks.core.arrays import Floats, wrapped
from tfpeaks.methods.scalp.geometry import Positions, can_be_mapped
from tfpeaks.plots.scalp import draw_scalp
from tfpeaks.plots.style import ALARM, FAINT, INK, PAGE_WIDTH, shortened, write_notice

ACROSS = 4  # panels in a row
MOST_MAPS = 8  # of the scalp
LINE = 0.17  # inches of height for each effect size
PANEL = 1.75  # inches of height for each row of panels
GREY = "#8a8a8a"


class MeasuresFigure:
    """The figure of one comparison's measures. Its `size`, in inches, follows its content."""

    def __init__(
        self,
        table: pd.DataFrame,
        shown: pd.DataFrame,
        found: SubjectValues,
        design: Design,
        comparison: Comparison,
        positions: Positions,
    ) -> None:
        """Choose what to draw.

        `table` has the tests of all measures, `shown` has the rows to highlight, and `found` has
        every subject's values.
        """
        self.subject_values = found
        self.design = design
        self.positions = positions
        self.comparison = comparison
        signed = shown[(shown["contrast"] != OVERALL) & shown["p"].notna()]
        self.effects = signed.to_dict("records")
        chosen = shown[shown["shown_as"] != "customary"].drop_duplicates("place")
        self.panels = chosen[chosen["n"] > 0].to_dict("records")
        self.maps = self._scalps(table[table["p"].notna()], signed)
        self.heights = {
            self._draw_effects: 0.9 + LINE * len(self.effects),
            self._draw_subjects: PANEL * ceil(len(self.panels) / ACROSS),
            self._draw_scalps: PANEL * ceil(len(self.maps) / ACROSS),
        }
        self.size = PAGE_WIDTH, sum(self.heights.values())

    def _scalps(self, tested: pd.DataFrame, shown: pd.DataFrame) -> list[pd.DataFrame]:
        """Return the rows, one for each site, of every shown measure that can be mapped."""
        keys = [*KEYS[1:], "contrast"]  # all that names a test, but for the channel
        maps = []
        placed = tested[tested["channel"].isin(list(self.positions))]
        for _, key in shown[keys].drop_duplicates().iterrows():
            rows = placed[(placed[keys] == key).all(axis=1)]
            if can_be_mapped(np.array([self.positions[label] for label in rows["channel"]])):
                maps.append(rows)
        return maps[:MOST_MAPS]

    def draw(self, figure: Figure) -> None:
        """Draw the effect sizes, and below them any subjects' values and scalp maps."""
        figure.set_layout_engine("constrained")
        parts = {draw: height for draw, height in self.heights.items() if height}
        subfigures = figure.subfigures(
            len(parts), squeeze=False, height_ratios=list(parts.values())
        )
        for draw, subfigure in zip(parts, subfigures.flat, strict=True):
            draw(subfigure)

    @property
    def _effect_name(self) -> str:
        return "Partial r" if self.comparison.covariate else "Cohen's d"

    def _label(self, row: Any, with_channel: bool = True) -> str:
        label = label_of(row, with_channel)
        return f"{label}: {row['contrast']}" if len(self.design.contrasts) > 1 else label

    def _draw_effects(self, subfigure: FigureBase) -> None:
        axes = subfigure.subplots()
        alpha = self.comparison.alpha
        if not self.effects:
            axes.set_axis_off()
            write_notice(axes, "No primary or customary measure could be tested")
            return
        axes.axvline(0, color=GREY, linewidth=0.6)
        for place, row in enumerate(self.effects):
            colour = ALARM if row["family_p"] <= alpha else INK
            limits = row["effect_size_low"], row["effect_size_high"]
            axes.plot(limits, [place, place], color=colour, linewidth=1)
            filling = colour if row["family"] == PRIMARY else "white"
            axes.plot(row["effect_size"], place, "o", color=colour, markersize=4, mfc=filling)
        labels = [shortened(self._label(row), 70) for row in self.effects]
        axes.set_yticks(range(len(labels)), labels)
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.grid(axis="y", color=FAINT, linewidth=0.4)
        axes.set_xlabel(f"{self._effect_name}, with its 95 % interval")
        subfigure.suptitle(
            f"Filled: primary. Open: exploratory. Red: family p ≤ {alpha:g}.", size=7.5
        )

    def _draw_subjects(self, subfigure: FigureBase) -> None:
        for axes, row in zip(_panels(subfigure, len(self.panels)), self.panels, strict=True):
            values = self.subject_values.values[..., row["place"]]  # [subject, session]
            radians = self.subject_values.radians[row["place"]]
            axes.set_title(_wrapped_title(label_of(row)), size=7)
            unit = "" if row["unit"] == "1" else row["unit"]
            if self.comparison.is_paired:
                values = _around_their_mean(values, radians)
                axes.plot([0, 1], values.T, color=GREY, linewidth=0.4, alpha=0.6)
                names = self.comparison.side_names(row["period"])
                self._draw_sides(axes, dict(zip(names, values.T, strict=True)), 0)
            else:
                # With two sessions this is the first minus the second, and else the only value.
                by_subject = _around_their_mean(values[:, 0] - values[:, 1:].sum(axis=1), radians)
                unit = f"change {unit}" if self.comparison.sessions else unit
                levels = np.array(self.design.values)
                if self.comparison.groups:
                    self._draw_sides(
                        axes, {g: by_subject[levels == g] for g in self.comparison.groups}, 0.2
                    )
                else:
                    axes.scatter(levels, by_subject, self._point_size, INK, linewidths=0, alpha=0.7)
                    axes.set_xlabel(shortened(self.comparison.tested_column))
            axes.set_ylabel(unit)

    @property
    def _point_size(self) -> float:
        return float(np.clip(500 / len(self.design.subjects), 1.5, 12))

    def _draw_sides(self, axes: Axes, sides: dict[str, Floats], spread: float) -> None:
        """Draw each group or session as points, jittered by `spread`, with their mean."""
        for place, values in enumerate(sides.values()):
            known = values[np.isfinite(values)]
            across = place + spread * np.random.default_rng(0).uniform(-1, 1, len(known))
            axes.scatter(across, known, self._point_size, f"C{place}", linewidths=0, zorder=3)
            if len(known):
                axes.hlines(known.mean(), place - 0.3, place + 0.3, INK, linewidth=1, zorder=4)
        axes.set_xticks(
            range(len(sides)), [shortened(name, 24 // len(sides) + 2) for name in sides]
        )
        axes.set_xlim(-0.6, len(sides) - 0.4)

    def _draw_scalps(self, subfigure: FigureBase) -> None:
        reach = max(rows["effect_size"].abs().max() for rows in self.maps) or 1.0
        panels = _panels(subfigure, len(self.maps))
        for axes, rows in zip(panels, self.maps, strict=True):
            marked = (rows["family_p"] <= self.comparison.alpha).to_numpy()
            values = dict(zip(rows["channel"], rows["effect_size"], strict=True))
            image = draw_scalp(axes, values, self.positions, "RdBu_r", (-reach, reach), marked)
            axes.set_title(_wrapped_title(self._label(rows.iloc[0], with_channel=False)), size=7)
        label = f"{self._effect_name}; white dots: significant"
        subfigure.colorbar(image, ax=panels, label=textwrap.fill(label, 24), shrink=0.8, aspect=25)


def _panels(subfigure: FigureBase, count: int) -> list[Axes]:
    grid = subfigure.add_gridspec(ceil(count / ACROSS), ACROSS)
    return [subfigure.add_subplot(grid[place]) for place in range(count)]


def _wrapped_title(text: str) -> str:
    return textwrap.fill(text, 28, max_lines=3, placeholder="…")


def _around_their_mean(values: Floats, radians: float) -> Floats:
    """Return angles moved by whole turns to lie around their mean, so no cluster is cut.

    `radians` is the radians in one unit of the values. If it is 0, the values are no angles and
    come back unchanged.
    """
    if not radians:
        return values
    centre = circular_mean(radians * values[np.isfinite(values)])
    return (centre + wrapped(radians * values - centre)) / radians
