"""Each group's rebound, infraslow spectrum, and response to the onsets of an entry of `locked`."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.image import AxesImage

from tfpeaks.cohort.design import Row
from tfpeaks.core.arrays import Floats
from tfpeaks.measures.naming import detector_in_words
from tfpeaks.methods.timing.options import Locked
from tfpeaks.methods.timing.rebound import REBOUND_LAGS
from tfpeaks.plots.canvas import MOST_GROUPS, Canvas
from tfpeaks.plots.curves import draw_mean_curve, mean_and_error
from tfpeaks.plots.style import FAINT, GUIDE, colour_limits, draw_image, shortened, write_notice
from tfpeaks.results.channel_choice import main_channels_in
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.netcdf import parameters_of
from tfpeaks.results.stacks import NightStack, opened_nights
from tfpeaks.results.stored_study import StoredStudy

RATIO = "Rate, relative to the minute around"
LINE_STYLES = ["-", "--", ":", "-."]
MOST_ROWS = 8


def draw_timing(canvas: Canvas, study: StoredStudy) -> None:
    """Draw the rebound on the left and the infraslow spectrum on the right, for each channel."""
    with opened_nights(study.file("group/timing.nc")) as stack:
        _draw_timing(canvas, stack, study.sheet)


def _draw_timing(canvas: Canvas, stack: NightStack, sheet: list[Row]) -> None:
    groups = dict(list(nights_by_group(sheet).items())[:MOST_GROUPS])
    channels = canvas.channels(stack.channels, main_channels_in(stack))
    for channel, (left, right) in zip(channels, canvas.grid(len(channels), 2), strict=True):
        left.axvspan(*REBOUND_LAGS, color=FAINT, linewidth=0)
        left.set(title=f"After a spindle, {shortened(channel)}", xlabel="Time (s)", ylabel=RATIO)
        right.set(title=f"Rhythm of sigma power, {shortened(channel)}", xlabel="Frequency (Hz)")
        right.set_ylabel("Power, relative to 0.08–0.15 Hz")
        for axes, name, axis in [(left, "rebound", "lag"), (right, "infraslow", "frequency")]:
            x = stack.axis(axis).values
            curves = [stack.by_subject(name, channel, group.values()) for group in groups.values()]
            for group, subjects in zip(groups, curves, strict=True):
                draw_mean_curve(axes, x, subjects, canvas.colour(group, list(groups)))
            axes.set_xlim(0, x[-1])
            axes.spines[["top", "right"]].set_visible(False)
            if all(np.isnan(subjects).all() for subjects in curves):
                axes.set_yticks([])
                write_notice(axes, "Too little N2 and N3")
            else:
                axes.axhline(1, color=GUIDE, linewidth=0.6)
    canvas.add_legend(list(groups))


def draw_locked(canvas: Canvas, study: StoredStudy, entry: str) -> None:
    """Draw for each channel and group the clear peaks by lag, and beside them the spindles."""
    with opened_nights(study.file(f"group/locked/{entry}.nc")) as stack:
        _draw_locked(canvas, stack, study)


def _draw_locked(canvas: Canvas, stack: NightStack, study: StoredStudy) -> None:
    options = Locked.parse(parameters_of(stack.dataset))
    groups = nights_by_group(study.sheet)
    channels = canvas.channels(stack.channels, main_channels_in(stack))
    shown = list(product(channels, groups))[:MOST_ROWS]
    lags, frequencies = stack.axis("lag").values, stack.axis("frequency").values
    is_detector = options.to in study.naming.detectors
    onsets = (
        study.naming.events(options.to).partition(" (")[0] if is_detector else f"“{options.to}”"
    )
    label = f"Time after {shortened(onsets, 30)} (s)"
    by_subject = {
        (channel, group): stack.by_subject("peak_ratio", channel, groups[group].values())
        for channel, group in shown
    }
    means = {row: mean_and_error(ratios)[0] for row, ratios in by_subject.items()}
    # All rows have one scale, so that groups can be compared by eye.
    highest = max(colour_limits(np.array(list(means.values())), 0, 99.5)[1], 2.0)
    panels = canvas.grid(len(shown), 2)
    for (channel, group), (left, right) in zip(shown, panels, strict=True):
        subjects = groups[group].values()
        count = np.isfinite(by_subject[channel, group]).any(axis=(1, 2)).sum()
        colours = canvas.colour_map or "RdBu_r"
        image = draw_ratios(left, lags, frequencies, means[channel, group], colours, highest)
        left.figure.colorbar(image, ax=left, label=RATIO, extend="max")
        where = f"{shortened(group, 16)}, {shortened(channel, 14)}"
        left.set(title=f"Clear peaks: {where} (n = {count})", xlabel=label)

        right.axvspan(*options.response, color=FAINT, linewidth=0)
        right.axhline(1, color=GUIDE, linewidth=0.6)
        right.axvline(0, color=GUIDE, linewidth=0.6)
        detectors = stack.axis("detector").values[: len(LINE_STYLES)]
        by_detector = stack.by_subject("spindle_ratio", channel, subjects)
        for place, (detector, style) in enumerate(zip(detectors, LINE_STYLES, strict=False)):
            curves, name = by_detector[:, place], shortened(detector_in_words(detector))
            draw_mean_curve(
                right, lags, curves, canvas.colour(group, list(groups)), linestyle=style, label=name
            )
        if len(detectors):
            right.legend()
        right.set(title=f"Spindles: {where}", xlabel=label, ylabel=RATIO, xlim=lags[[0, -1]])
        right.spines[["top", "right"]].set_visible(False)
    top = max(right.get_ylim()[1] for _, right in panels)
    for _, right in panels:
        right.set_ylim(0, top)


def draw_ratios(
    axes: Axes, lags: Floats, frequencies: Floats, ratios: Floats, colours: Any, highest: float
) -> AxesImage:
    """Draw ratios [frequency, lag] on a scale that is white at 1, and return the image."""
    image = draw_image(axes, lags, frequencies, ratios, colours, (0, highest))
    image.set_norm(TwoSlopeNorm(1, 0, highest))
    axes.axvline(0, color=GUIDE, linewidth=0.6)
    if np.isnan(ratios).all():
        write_notice(axes, "Too few onsets or peaks")
    return image
