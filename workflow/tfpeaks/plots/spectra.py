"""Each group's mean spectrum, by channel and stage."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tfpeaks.cohort.averages import mean_of
from tfpeaks.core.arrays import Floats
from tfpeaks.core.stages import ALL_SLEEP
from tfpeaks.methods.spectral.night_spectra import APERIODIC, FREQUENCIES
from tfpeaks.plots.canvas import MOST_GROUPS, Canvas
from tfpeaks.plots.style import decibels, shortened, write_notice
from tfpeaks.results.channel_choice import main_channels_in
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.spectra_files import aperiodic_power
from tfpeaks.results.stacks import NightStack, opened_nights
from tfpeaks.results.stored_study import StoredStudy

STAGES = (ALL_SLEEP, "N2", "N3", "REM")
SHOWN = (FREQUENCIES >= 0.3) & (FREQUENCIES <= 30)
FITTED = (APERIODIC[0] <= FREQUENCIES) & (APERIODIC[1] >= FREQUENCIES)
TICKS = [0.5, 1, 2, 5, 10, 20]  # Hz


def draw_spectra(canvas: Canvas, study: StoredStudy) -> None:
    """Draw each group's mean spectrum, with channels in rows and stages in columns.

    A subject's nights are averaged first, in dB.
    """
    groups = nights_by_group(study.sheet)
    names = list(groups)[:MOST_GROUPS]
    with opened_nights(study.file("group/spectra.nc")) as stack:
        channels = canvas.channels(stack.channels, main_channels_in(stack))
        stages = stack.axis("stage").values.tolist()
        levels = {
            label: [_levels(stack, label, groups[name]) for name in names] for label in channels
        }
    for label, row in zip(channels, canvas.grid(len(channels), len(STAGES), 1.9), strict=True):
        for stage, axes in zip(STAGES, row, strict=True):
            by_group = [subjects[:, stages.index(stage)] for subjects in levels[label]]
            for name, subjects in zip(names, by_group, strict=True):
                _draw_group(axes, subjects, canvas.colour(name, names))
            axes.set(
                title=f"{shortened(label, 14)}, {stage}",
                xscale="log",
                xlim=FREQUENCIES[SHOWN][[0, -1]],
                xlabel="Frequency (Hz)",
            )
            axes.set_xticks(TICKS, map("{:g}".format, TICKS))
            axes.minorticks_off()
            if axes is not row[0]:
                axes.sharey(row[0])
                axes.tick_params(labelleft=False)
            if all(np.isnan(subjects).all() for subjects in by_group):
                write_notice(axes, "No clean EEG\nof this stage")
        row[0].autoscale(axis="y")
        row[0].set_ylabel("Power (dB re 1 µV²/Hz)")
    canvas.add_legend(names)


def _levels(stack: NightStack, channel: str, subjects: Mapping[str, list[str]]) -> Floats:
    """Return [subject, stage, power or its aperiodic fit, frequency], in dB."""
    shape = len(stack.axis("stage").values), 2, len(FREQUENCIES)
    means = []
    for recordings in subjects.values():
        names = "power", "aperiodic_exponent", "aperiodic_offset"
        nights = zip(*(stack.each_of(name, [channel], recordings) for name in names), strict=True)
        levels = (
            decibels(np.stack([power, aperiodic_power(*fit)], axis=1)) for power, *fit in nights
        )
        means.append(np.broadcast_to(mean_of(levels)[0], shape))
    return np.array(means, dtype=np.float32)


def _draw_group(axes: Axes, subjects: Floats, colour: Any) -> None:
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
