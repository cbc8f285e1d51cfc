"""Peak outlines over a stretch of spectrogram."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.spectral.spectrogram import Spectrogram
from tfpeaks.plots.style import add_colour_bar, colour_limits, decibels, draw_image


def draw_outlines(
    axes: Axes, spectrogram: Spectrogram, columns: tuple[int, int], outlines: Iterable[Floats]
) -> None:
    """Draw the [first, stop) `columns` in dB over the baseline, and the outlines on top.

    Each outline has rows of (seconds, Hz).
    """
    grid = spectrogram.grid
    levels = decibels(spectrogram.ratio(*columns).T)
    times = grid.times[columns[0] : columns[1]]
    image = draw_image(
        axes, times, grid.frequencies, levels, "magma", colour_limits(levels, 5, 99.8)
    )
    lines = LineCollection(list(outlines), colors="white", linewidths=0.7)
    axes.add_collection(lines, autolim=False)
    axes.set_xlabel("Time (s)")
    add_colour_bar(axes, image, "Power over baseline (dB)")
