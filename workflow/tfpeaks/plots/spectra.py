"""Each group's mean spectrum, by channel and stage."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfpeaks.cohort.averages import mean_of
from tfpeaks.core.arrays import Floats
from tfpeaks.core.stages import ALL_SLEEP
from tfpeaks.methods.spectral.night_spectra import APERIODIC, FREQUENCIES, PARTS
from tfpeaks.plots.style import PAGE_WIDTH, decibels, shortened, write_notice

MOST_CHANNELS, MOST_GROUPS = 6, 10
STAGES = (ALL_SLEEP, "N2", "N3", "REM")
SHOWN = (FREQUENCIES >= 0.3) & (FREQUENCIES <= 30)
FITTED = (APERIODIC[0] <= FREQUENCIES) & (APERIODIC[1] >= FREQUENCIES)
TICKS = [0.5, 1, 2, 5, 10, 20]  # Hz


def size_for(channels: int) -> tuple[float, float]:
    """Return the width and height, in inches, of the figure for so many channels."""
    return PAGE_WIDTH, 0.55 + 1.9 * channels


def draw_spectra(
    figure: Figure, channels: Mapping[str, Floats], subjects: list[str], groups: list[str]
) -> None:
    """Draw each group's mean spectrum, with channels in rows and stages in columns.

    Each channel's array is [recording, stage, power or its aperiodic fit, frequency], in µV²/Hz.
    `subjects` and `groups` have an entry for each recording. A subject's nights are averaged first,
    in dB.
    """
    figure.set_layout_engine("constrained")
    nights: dict[str, dict[str, list[int]]] = {}  # the recordings' indexes, by group and subject
    for place, (subject, group) in enumerate(zip(subjects, groups, strict=True)):
        nights.setdefault(group, {}).setdefault(subject, []).append(place)
    names = list(nights)[:MOST_GROUPS]
    grid = figure.subplots(len(channels), len(STAGES), squeeze=False, sharex=True, sharey="row")
    for (label, power), row in zip(channels.items(), grid, strict=True):
        for stage, axes in zip(STAGES, row, strict=True):
            levels = decibels(power[:, PARTS.index(stage)])
            for number, name in enumerate(names):
                means = np.array(
                    [mean_of(levels[recordings])[0] for recordings in nights[name].values()]
                )
                _draw_group(axes, means, f"C{number}")
            axes.set(
                title=f"{shortened(label, 14)}, {stage}",
                xscale="log",
                xlim=FREQUENCIES[SHOWN][[0, -1]],
            )
            axes.set_xticks(TICKS, map("{:g}".format, TICKS))
            axes.minorticks_off()
            if np.isnan(levels).all():
                write_notice(axes, "No clean time")
        row[0].set_ylabel("Power (dB re 1 µV²/Hz)")
    for axes in grid[-1]:
        axes.set_xlabel("Frequency (Hz)")
    figure.legend(
        grid[0, 0].lines[::2], list(map(shortened, names)), loc="outside lower center", ncols=5
    )


def _draw_group(axes: Axes, subjects: Floats, colour: str) -> None:
    """Draw the mean of [subject, power or fit, frequency], with one standard error shaded."""
    means, counts = mean_of(subjects)
    mean, fit = means
    count = counts[0]
    variance = mean_of((subjects[:, 0] - mean) ** 2)[0]
    error = np.sqrt(variance / np.where(count > 1, count - 1, np.nan))
    axes.plot(FREQUENCIES[SHOWN], mean[SHOWN], color=colour, linewidth=1)
    axes.plot(FREQUENCIES[FITTED], fit[FITTED], color=colour, linewidth=0.6, linestyle="--")
    limits = (mean - error)[SHOWN], (mean + error)[SHOWN]
    axes.fill_between(FREQUENCIES[SHOWN], *limits, color=colour, alpha=0.25, linewidth=0)
