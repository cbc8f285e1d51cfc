"""A comparison's measures: effect sizes, every subject's value, and scalp maps."""

import textwrap
from dataclasses import replace
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfpeaks.cohort.angles import circular_mean
from tfpeaks.cohort.background_checks import is_doubtful
from tfpeaks.cohort.compare_measures import PRIMARY
from tfpeaks.cohort.design import OVERALL
from tfpeaks.cohort.highlights import Tested, customary_rows
from tfpeaks.cohort.subject_values import KEYS
from tfpeaks.core.arrays import Floats, wrapped
from tfpeaks.core.errors import InputError
from tfpeaks.measures.naming import axis_unit, spoken
from tfpeaks.methods.scalp.geometry import can_be_mapped
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.histograms import SIGNED
from tfpeaks.plots.scalp import draw_scalp
from tfpeaks.plots.style import FAINT, GUIDE, INK, PAGE_WIDTH, shortened, write_notice
from tfpeaks.results.channel_choice import main_channels
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.stored_comparison import StoredComparison

SIGNIFICANT, DOUBTFUL = "#0b7fd6", "#d08a00"  # as in the report
ACROSS = 4  # panels in a row
MOST_FINDINGS = 12
MOST_MAPS = 4
LINE = 0.19  # inches of height for each effect size
PANEL = 2.0  # inches of height for each row of panels


class MeasuresFigure:
    """The figures of one comparison's measures, each alone or all on one page."""

    def __init__(self, comparison: StoredComparison) -> None:
        self._comparison = comparison
        self._options = comparison.options
        self._naming = comparison.study.naming
        table = comparison.measures
        leads = [finding.lead for finding in comparison.findings][:MOST_FINDINGS]
        tested = table[table["p"].notna() & (table["channel"] != "")]
        channels = main_channels(
            dict(tested.groupby("channel", sort=False)["n"].max()), comparison.study.regions, 2
        )
        rows = {
            tuple(row[key] for key in [*KEYS, "contrast"]): row
            for row in leads + customary_rows(table, channels)
        }
        self.effects = [
            row for row in rows.values() if row["contrast"] != OVERALL and np.isfinite(row["p"])
        ]
        of_measures = {tuple(row[key] for key in KEYS): row for row in leads if row["n"] > 0}
        self.subjects = list(of_measures.values())
        maps = {
            tuple(row[key] for key in [*KEYS[1:], "contrast"]): self.map_of(row)
            for row in self.effects
        }
        self.maps = [rows for rows in maps.values() if rows is not None][:MOST_MAPS]

    def map_of(self, row: Tested) -> pd.DataFrame | None:
        """Return a measure's row at each site, or None if those are too few for a map."""
        positions, table = self._comparison.study.positions, self._comparison.measures
        is_chosen = table["channel"].isin(list(positions)) & table["p"].notna()
        for key in [*KEYS[1:], "contrast"]:
            is_chosen &= table[key] == row[key]
        places = np.array([positions[label] for label in table["channel"][is_chosen]])
        return table[is_chosen] if can_be_mapped(places) else None

    def draw(self, canvas: Canvas) -> None:
        """Draw the effect sizes, and below them any subjects' values and scalp maps."""
        heights = {
            self.draw_effects: 1.0 + LINE * len(self.effects),
            self.draw_subjects: PANEL * ceil(len(self.subjects) / ACROSS),
            self.draw_maps: PANEL * ceil(len(self.maps) / ACROSS),
        }
        parts = {draw: height for draw, height in heights.items() if height}
        figure = canvas.figure
        assert isinstance(figure, Figure)
        figure.set_size_inches(PAGE_WIDTH, sum(parts.values()))
        figure.set_layout_engine("constrained")
        subfigures = figure.subfigures(
            len(parts), squeeze=False, height_ratios=list(parts.values())
        )
        for draw, subfigure in zip(parts, subfigures.flat, strict=True):
            draw(replace(canvas, figure=subfigure))

    @property
    def _effect_name(self) -> str:
        return "Partial correlation" if self._options.covariate else "Effect size (Cohen's d)"

    def _label(self, row: Tested, with_channel: bool = True) -> str:
        label = self._naming.label(row, with_channel)
        return (
            f"{label}: {row['contrast']}" if len(self._comparison.design.contrasts) > 1 else label
        )

    def _colour_of(self, row: Tested) -> str:
        alpha = self._options.alpha
        if not row["family_p"] <= alpha:
            return INK
        return (
            DOUBTFUL
            if is_doubtful(row, self._comparison.measures, self._naming, alpha)
            else SIGNIFICANT
        )

    def draw_effects(self, canvas: Canvas) -> None:
        """Draw the effect sizes of the findings and of the customary measures."""
        (axes,) = canvas.panels(1, 1, 0.65 + LINE * len(self.effects))
        if not self.effects:
            axes.set_axis_off()
            write_notice(axes, "No primary or customary measure could be tested")
            return
        axes.axvline(0, color=GUIDE, linewidth=0.6)
        for place, row in enumerate(self.effects):
            colour = self._colour_of(row)
            limits = row["effect_size_low"], row["effect_size_high"]
            axes.plot(limits, [place, place], color=colour, linewidth=1)
            filling = colour if row["family"] == PRIMARY else "white"
            axes.plot(row["effect_size"], place, "o", color=colour, markersize=4, mfc=filling)
        axes.set_yticks(
            range(len(self.effects)), [shortened(self._label(row), 80) for row in self.effects]
        )
        axes.set_ylim(len(self.effects) - 0.4, -0.6)
        axes.grid(axis="y", color=FAINT, linewidth=0.4)
        label = self._effect_name
        if self._options.covariate:
            label += f" with {self._options.covariate}"
        elif len(self._comparison.design.contrasts) == 1:
            label += f": {self.effects[0]['contrast']}"
        axes.set_xlabel(textwrap.fill(spoken(label), 50))
        if not canvas.axes:
            canvas.figure.suptitle(
                "Black: not significant after correction. Blue: significant. Amber: significant, "
                "but the background may explain it.\nBars are uncorrected 95 % intervals, so some "
                "exclude zero by chance. A filled dot is a primary outcome.",
                size=7,
            )

    def draw_subjects(self, canvas: Canvas, rows: list[Tested] | None = None) -> None:
        """Draw every subject's value in some measures; by default in those of the findings."""
        rows = rows or self.subjects or self.effects[:ACROSS]
        if not rows:
            raise InputError("no measure of this comparison has any values to draw.")
        options, design = self._options, self._comparison.design
        panels = canvas.panels(len(rows), ACROSS, PANEL)
        for axes, row, (values, radians) in zip(
            panels, rows, self._comparison.values_of(rows), strict=True
        ):
            axes.set_title(_wrapped_title(self._naming.label(row)), size=7)
            axes.spines[["top", "right"]].set_visible(False)
            axes.set_ylabel(axis_unit(row["unit"]))
            if options.is_paired:
                values = _around_their_mean(values, radians)
                sides = dict(zip(options.side_names(row["period"]), values.T, strict=True))
                sides = {name: sides[name] for name in self._in_time_order(list(sides))}
                axes.plot([0, 1], list(sides.values()), color=GUIDE, linewidth=0.4, alpha=0.6)
                self._draw_sides(canvas, axes, sides, spread=0)
                continue
            # With two sessions this is the first minus the second, and else the only value.
            by_subject = _around_their_mean(values[:, 0] - values[:, 1:].sum(axis=1), radians)
            if options.sessions:
                axes.set_ylabel(f"Change {axis_unit(row['unit']).lower()}".strip())
            levels = np.array(design.values)
            if options.groups:
                self._draw_sides(
                    canvas, axes, {g: by_subject[levels == g] for g in options.groups}, 0.2
                )
            else:
                axes.scatter(levels, by_subject, self._point_size, INK, linewidths=0, alpha=0.7)
                axes.set_xlabel(shortened(spoken(options.tested_column)))

    def _in_time_order(self, sides: list[str]) -> list[str]:
        """Return sessions in the sheet's order, and periods in the night's."""
        if not self._options.sessions:
            return sides if self._options.locked else sorted(sides)
        listed = [row["session"] for row in self._comparison.study.sheet] + sides
        return sorted(sides, key=listed.index)

    @property
    def _point_size(self) -> float:
        return float(np.clip(500 / len(self._comparison.design.subjects), 1.5, 14))

    def _draw_sides(
        self, canvas: Canvas, axes: Axes, sides: dict[str, Floats], spread: float
    ) -> None:
        """Draw each group or session as points, jittered by `spread`, with their mean."""
        # A group has the colour that it has in all figures, and a session none of theirs.
        among = list(dict.fromkeys([*nights_by_group(self._comparison.study.sheet), *sides]))
        for place, (name, values) in enumerate(sides.items()):
            known = values[np.isfinite(values)]
            across = place + spread * np.random.default_rng(0).uniform(-1, 1, len(known))
            axes.scatter(
                across,
                known,
                self._point_size,
                color=canvas.colour(name, among),
                linewidths=0,
                zorder=3,
            )
            if len(known):
                axes.hlines(known.mean(), place - 0.3, place + 0.3, INK, linewidth=1, zorder=4)
        names = [shortened(spoken(name), 24 // len(sides) + 2) for name in sides]
        axes.set_xticks(range(len(sides)), names)
        axes.set_xlim(-0.6, len(sides) - 0.4)

    def draw_maps(self, canvas: Canvas, maps: list[pd.DataFrame] | None = None) -> None:
        """Draw the effect size over the scalp, with the significant channels marked."""
        maps = maps or self.maps
        if not maps:
            raise InputError("a scalp map needs six channels with known positions.")
        reach = max(rows["effect_size"].abs().max() for rows in maps) or 1.0
        panels, positions = (
            canvas.panels(len(maps), ACROSS, PANEL),
            self._comparison.study.positions,
        )
        for axes, rows in zip(panels, maps, strict=True):
            marked = (rows["family_p"] <= self._options.alpha).to_numpy()
            values = dict(zip(rows["channel"], rows["effect_size"], strict=True))
            image = draw_scalp(
                axes, values, positions, canvas.colour_map or SIGNED, (-reach, reach), marked
            )
            axes.set_title(
                _wrapped_title(self._label(dict(rows.iloc[0]), with_channel=False)), size=7
            )
        note, below = "White dots: significant", panels[0].transAxes
        if not self._options.covariate:
            note = f"{shortened(spoken(maps[0]['contrast'].iloc[0]), 34)}\n{note}"
        panels[0].text(0.5, -0.02, note, transform=below, ha="center", va="top", size=7)
        panels[-1].figure.colorbar(image, ax=panels, label=self._effect_name, shrink=0.8, aspect=25)


def _wrapped_title(text: str) -> str:
    return textwrap.fill(text, 25, max_lines=4, break_on_hyphens=False, placeholder="…")


def _around_their_mean(values: Floats, radians: float) -> Floats:
    """Return angles moved by whole turns to lie around their mean, so no cluster is cut.

    `radians` is the radians in one unit of the values. If it is 0, the values are no angles and
    come back unchanged.
    """
    if not radians:
        return values
    centre = circular_mean(radians * values[np.isfinite(values)])
    return (centre + wrapped(radians * values - centre)) / radians
