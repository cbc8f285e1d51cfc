"""Events as boxes on the spectrogram, under the hypnogram."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from tfpeaks.core.arrays import Columns, Floats, accepted, rows_of
from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.trace import Trace
from tfpeaks.methods.detectors.boxes import boxes_of
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import SpectrogramOptions
from tfpeaks.plots.style import (
    ALARM,
    HOUR,
    INK,
    PAGE_WIDTH,
    add_colour_bar,
    colour_limits,
    decibels,
    draw_hypnogram,
    draw_image,
)

SIZE = (PAGE_WIDTH, 4.2)  # inches


def draw_events(
    figure: Figure,
    title: str,
    trace: Trace,
    events: Columns,
    hypnogram: Hypnogram | None,
    start: float | None = None,
    seconds: float = 60.0,
) -> None:
    """Draw the accepted events under the hypnogram, and as boxes on a stretch of spectrogram.

    The stretch lasts `seconds` from `start`. By default it is the stretch with the most events.
    """
    events = accepted(events)
    if start is None:
        start = max(trace.start, min(_busiest(events["onset"], seconds), trace.stop - seconds))
    multitaper = Multitaper(trace, SpectrogramOptions(max_frequency=25))
    first, stop = multitaper.grid.columns_between(start, start + seconds)
    if first >= stop:
        raise InputError(f"choose a start between {trace.start:g} and {trace.stop:g} s.")

    night = figure.add_axes((0.08, 0.74, 0.815, 0.19))
    draw_hypnogram(night, hypnogram)
    night.plot(
        events["onset"] / HOUR,
        np.full(len(events["onset"]), -1.0),
        "|",
        color=INK,
        markersize=3,
        markeredgewidth=0.3,
    )
    night.axvspan(start / HOUR, (start + seconds) / HOUR, color=ALARM, alpha=0.5)
    night.set(xlim=(trace.start / HOUR, trace.stop / HOUR), ylim=(-1.5, 4.6), xlabel="Time (h)")
    count = f"{len(events['onset']):,} events"
    night.set_title(f"{title}: {count}" if title else count, fontweight="bold")

    axes = figure.add_axes((0.08, 0.1, 0.815, 0.52))
    levels = decibels(multitaper.power(first, stop).T)
    grid = multitaper.grid
    image = draw_image(
        axes,
        grid.times[first:stop],
        grid.frequencies,
        levels,
        "magma",
        colour_limits(levels, 10, 98),
    )
    shown = (events["onset"] < start + seconds) & (events["onset"] + events["duration"] > start)
    boxes = PolyCollection(
        list(_corners(rows_of(events, shown))),
        facecolors="none",
        edgecolors="#5ff2ff",
        linewidths=0.9,
    )
    axes.add_collection(boxes, autolim=False)
    axes.set_xlabel("Time (s)")
    add_colour_bar(axes, image, "Power (dB re 1 µV²/Hz)")


def _busiest(onsets: Floats, seconds: float) -> float:
    """Return the start of the window of so many seconds that holds the most onsets."""
    ordered = np.sort(onsets)
    following = ordered.searchsorted(ordered + 0.9 * seconds) - np.arange(len(ordered))
    return float(ordered[following.argmax()] - 0.03 * seconds) if len(ordered) else 0.0


def _corners(events: Columns) -> Floats:
    """Return the events' boxes as [event, corner, (seconds, Hz)]."""
    boxes = boxes_of(events)
    left, right = boxes["left"], boxes["right"]
    low, high = boxes["bottom"], boxes["top"]
    return np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1)
