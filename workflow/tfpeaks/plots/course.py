"""Slow-wave activity and spindles through the night, by cycle and by half."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tfpeaks.core.stages import ALL_SLEEP, N2_AND_N3
from tfpeaks.measures.events import ALL
from tfpeaks.measures.spectrum import BANDS
from tfpeaks.methods.sleep.periods import HALVES
from tfpeaks.plots.canvas import MOST_GROUPS, Canvas
from tfpeaks.plots.curves import mean_and_error
from tfpeaks.plots.style import shortened, write_notice
from tfpeaks.results.channel_choice import main_channels
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.stored_study import StoredStudy

SLOW_WAVE_BAND = "delta"
MOST_DETECTORS = 2
HALF_NAMES = dict(zip(HALVES, ["1st\nhalf", "2nd\nhalf"], strict=True))


def is_in_course(row: Mapping[Any, Any]) -> bool:
    """Return whether the figure may need a row of measures_by_period.tsv."""
    is_activity = row["measure"] == "power" and row["band"] == SLOW_WAVE_BAND
    return row["stage"] in (N2_AND_N3, ALL, ALL_SLEEP) and (
        is_activity or row["measure"] == "density"
    )


def draw_course(canvas: Canvas, study: StoredStudy, rows: pd.DataFrame | None = None) -> None:
    """Draw each group's mean and standard error. A job passes the `rows` that it has at hand."""
    if rows is None:
        rows = pd.concat(study.period_parts(["power", "density"]))
        rows = rows.loc[[is_in_course(row) for row in rows.to_dict("records")]]
    groups = dict(list(nights_by_group(study.sheet).items())[:MOST_GROUPS])
    counts = Counter(rows.drop_duplicates(["channel", "recording"])["channel"])
    channels = canvas.channels(list(counts), main_channels(counts, study.regions))
    sources = ["spectrum", *study.naming.spindle_sources[:MOST_DETECTORS]]
    grid = canvas.grid(len(channels) or 1, len(sources))
    if not channels:
        write_notice(grid[0][0], "No night has clean sleep")
    for channel, panels in zip(channels, grid, strict=False):
        for source, axes in zip(sources, panels, strict=True):
            own = rows[(rows["channel"] == channel) & (rows["source"] == source)]
            has_nrem = (own["stage"] == N2_AND_N3).any()
            own = own[(own["stage"] == N2_AND_N3) == has_nrem]
            _draw_panel(
                canvas, axes, own.pivot(index="recording", columns="period", values="value"), groups
            )
            where = f"{shortened(channel, 14)}{', N2+N3' if has_nrem else ''}"
            if source == "spectrum":
                low, high = BANDS[SLOW_WAVE_BAND]
                axes.set_title(f"Slow-wave activity\n{where}")
                axes.set_ylabel(f"Power at {low:g}–{high:g} Hz (µV²)")
            else:
                detector = shortened(study.naming.detector(source))
                axes.set(title=f"Spindles, {detector}\n{where}", ylabel="Per minute")
    canvas.add_legend(list(groups))


def _draw_panel(
    canvas: Canvas, axes: Axes, nights: pd.DataFrame, groups: Mapping[str, Mapping[str, list[str]]]
) -> None:
    """Draw the values [recording, period]: the cycles, and after a gap the two halves."""
    numbers = [int(name.removeprefix("cycle")) for name in nights.columns if name not in HALVES]
    count = max(numbers, default=0)
    cycles = [f"cycle{number}" for number in range(1, count + 1)]
    periods = [*cycles, "gap", *HALVES] if cycles else list(HALVES)
    nights = nights.reindex(columns=periods)
    places = np.arange(len(periods))
    for number, (group, subjects) in enumerate(groups.items()):
        values = np.array([nights.reindex(names).mean() for names in subjects.values()])
        mean, error = mean_and_error(values)
        shift = 0.3 * (number - (len(groups) - 1) / 2) / len(groups)
        axes.errorbar(
            places + shift,
            mean,
            error,
            fmt="o-",
            color=canvas.colour(group, list(groups)),
            ms=3,
            lw=1,
        )
    named = [place for place in places if periods[place] != "gap"]
    axes.set_xticks(
        named, [HALF_NAMES.get(periods[place], f"Cycle\n{place + 1}") for place in named]
    )
    axes.set(xlim=(-0.6, len(periods) - 0.4), ylim=(0, None))
    axes.set_xlabel("Part of the night")
    axes.tick_params(axis="x", labelsize=6)
    axes.spines[["top", "right"]].set_visible(False)
