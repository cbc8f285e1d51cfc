"""One night on one page: its course, its peaks and its histograms."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.patheffects import withStroke

from tfpeaks.core.arrays import Columns, runs_of
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.variables import Variables
from tfpeaks.methods.slow_oscillation.histograms import KINDS
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.plots.histograms import draw_histogram, power_label
from tfpeaks.plots.style import (
    ALARM,
    HOUR,
    INK,
    PAGE_WIDTH,
    PHASE_LABELS,
    PHASE_TICKS,
    add_colour_bar,
    colour_limits,
    decibels,
    draw_hypnogram,
    draw_image,
    edges,
    label_frequencies,
    write_notice,
)

FILLED = "#5b9bd5"  # SO-power where its window was left out
SIZE = (PAGE_WIDTH, 10.4)  # inches
LEFT, WIDTH = 0.085, 0.81  # of the panels over time, as shares of the page


def draw_summary(
    figure: Figure,
    title: str,
    hypnogram: Hypnogram | None,
    slow: SlowOscillation,
    peaks: Columns,
    histograms: Variables,
    modes: Columns,
) -> None:
    """Draw one channel's night on a figure of SIZE.

    The hypnogram, spectrogram, SO-power and TF-peaks share a time axis. Below them come the four
    histograms, with the modes on those of the clear peaks.
    """

    def panel(
        bottom: float,
        height: float,
        left: float = LEFT,
        width: float = WIDTH,
        sharex: Axes | None = None,
    ) -> Axes:
        """Return new axes. `bottom` and `height` are in inches, the others in page widths."""
        return figure.add_axes((left, bottom / SIZE[1], width, height / SIZE[1]), sharex=sharex)

    stages = panel(9.45, 0.6)
    spectrogram = panel(8.15, 1.2, sharex=stages)
    slow_power = panel(7.45, 0.6, sharex=stages)
    scatter = panel(5.35, 1.8, sharex=stages)
    stages.set_title(title, fontweight="bold")
    draw_hypnogram(stages, hypnogram)
    draw_overview(spectrogram, slow)
    _draw_slow_power(slow_power, slow, histograms["so_power"].attributes["units"])
    _draw_peaks(scatter, peaks, edges(histograms["frequency"].values))
    for axes in (stages, spectrogram, slow_power):
        axes.tick_params(labelbottom=False)
    scatter.set_xlim(slow.trace.start / HOUR, slow.trace.stop / HOUR)
    scatter.set_xlabel("Time (h)")
    figure.align_ylabels([stages, spectrogram, slow_power, scatter])
    places = product([2.9, 0.42], [LEFT, LEFT + WIDTH - 0.32])
    panels = [panel(bottom, 1.8, left, 0.32) for bottom, left in places]
    for kind, axes in zip(KINDS, panels, strict=True):
        draw_histogram(axes, kind, histograms)
    _draw_modes(panels[2], panels[3], modes)


def _draw_modes(by_power: Axes, by_phase: Axes, modes: Columns) -> None:
    """Draw an ellipse of one SD around each mode, and a dot at the mode's mean phase.

    Unless the mode is confirmed, the ellipse is dashed and the dot is hollow.
    """
    outlined = [withStroke(linewidth=1.8, foreground=INK)]
    for axes in (by_power, by_phase):
        axes.set_autoscale_on(False)
    for place, frequency in enumerate(modes["frequency"]):
        is_confirmed = modes["confirmed"][place]
        sizes = 2 * modes["so_power_sd"][place], 2 * modes["frequency_sd"][place]
        ellipse = Ellipse((modes["so_power"][place], frequency), *sizes, fill=False, color="white")
        ellipse.set(linewidth=0.8, linestyle="-" if is_confirmed else (0, (3, 3)))
        by_power.add_patch(ellipse)
        by_power.annotate(
            f"{frequency:.1f} Hz",
            (0.99, frequency),
            xycoords=by_power.get_yaxis_transform(),
            color="white",
            size=6.5,
            ha="right",
            va="center",
            path_effects=outlined,
        )
        face = "white" if is_confirmed else "none"
        by_phase.plot(modes["so_phase"][place], frequency, "o", ms=4, mfc=face, mec="#00c853")
    if len(modes["frequency"]):
        by_power.set_title(f"{by_power.get_title()}, and modes")


def draw_overview(axes: Axes, slow: SlowOscillation) -> None:
    """Draw the whole night's coarse spectrogram over hours, with its colour bar."""
    levels = decibels(slow.overview.power.T)
    limits = colour_limits(levels[:, :: 1 + levels.shape[1] // 500], 5, 98)
    image = draw_image(
        axes, slow.power.times / HOUR, slow.overview.frequencies, levels, "turbo", limits
    )
    add_colour_bar(axes, image, "Power (dB re 1 µV²/Hz)")


def _draw_slow_power(axes: Axes, slow: SlowOscillation, units: str) -> None:
    trace = slow.trace
    known = np.isfinite(slow.power.values)
    times, values = slow.power.times, slow.power.values
    if known.any():
        filled = np.interp(times, times[known], values[known])
        axes.plot(times / HOUR, filled, color=FILLED, linewidth=0.7)
        axes.plot(times / HOUR, values, color=INK, linewidth=0.7)
    if known.any() and not known.all():
        axes.text(1.01, 0.25, "Filled in", transform=axes.transAxes, color=FILLED)
    axes.set_ylabel(power_label(units).replace("-oscillation ", " osc.\n", 1))
    runs = runs_of(slow.artifacts) / trace.sfreq / HOUR
    if len(runs):
        bars = [(trace.start / HOUR + start, stop - start) for start, stop in runs]
        along = axes.get_xaxis_transform()
        axes.broken_barh(bars, (0, 0.07), transform=along, color=ALARM, linewidth=0.1)
        axes.text(1.01, 0, "Artifacts", transform=axes.transAxes, color=ALARM)


def _draw_peaks(axes: Axes, peaks: Columns, band: tuple[float, float]) -> None:
    """Draw the histograms' TF-peaks over hours, sized by height and coloured by SO-phase.

    Peaks that are not clear are grey dots, unless no peak has an SNR to be judged by.
    """
    counted = peaks["in_histogram"]
    is_judged = np.isfinite(peaks["snr"]).any()
    clear = f", {(counted & peaks['clear']).sum():,} clear (in colour)" if is_judged else ""
    is_chance = counted & ~peaks["clear"] & is_judged
    at = peaks["time"][is_chance] / HOUR, peaks["frequency"][is_chance]
    axes.plot(
        *at, ".", color="#b0b0b0", markersize=1.6, markeredgewidth=0, rasterized=True, zorder=0
    )
    shown = np.flatnonzero(counted & ~is_chance)
    shown = shown[np.argsort(peaks["height"][shown], kind="stable")]  # the tall ones on top
    heights = peaks["height"][shown]
    tall = colour_limits(heights, 0, 97)[1]
    largest = np.clip(600 / np.sqrt(len(shown) + 1), 2.5, 14)  # points², less in a crowd
    points = axes.scatter(
        peaks["time"][shown] / HOUR,
        peaks["frequency"][shown],
        s=largest * np.minimum(heights / tall, 1),
        c=peaks["so_phase"][shown],
        cmap="hsv",
        vmin=-np.pi,
        vmax=np.pi,
        linewidths=0,
        rasterized=True,
    )
    axes.set_ylim(band)
    label_frequencies(axes)
    axes.set_title(f"{counted.sum():,} TF-peaks{clear}", loc="left", pad=4)
    add_colour_bar(axes, points, "Slow-oscillation phase (rad)").set_ticks(
        list(PHASE_TICKS), labels=PHASE_LABELS
    )
    if len(shown) == 0:
        missing = "clear peaks" if counted.any() else "peaks"
        write_notice(axes, f"No {missing} in clean sleep")
        return
    shares = [0.1, 0.5, 1.0]
    axes.legend(
        [axes.scatter([], [], s=largest * share, color=INK, linewidths=0) for share in shares],
        [f"{tall * share:,.0f}" for share in shares[:-1]] + [f"≥ {tall:,.0f} × baseline in height"],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(shares),
        borderaxespad=0,
        handletextpad=0,
        columnspacing=0.8,
    )
