"""The SO-power and the SO-phase histogram, as panels."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import Variables
from tfpeaks.plots.style import (
    PHASE_LABELS,
    PHASE_TICKS,
    add_colour_bar,
    colour_limits,
    draw_image,
    write_notice,
)

TITLES = {"so_power": "SO-power histogram", "so_phase": "SO-phase histogram"}
QUANTITIES = {"so_power": "Peaks per minute", "so_phase": "Proportion"}
BEYOND = {"so_power": "max", "so_phase": "both"}  # the ends of the colour scale that values pass
COLOURS = {"so_power": "viridis", "so_phase": "magma"}


def power_label(units: str) -> str:
    return f"SO-power ({'proportion' if units == '1' else units})"


def draw_over_bins(
    axes: Axes,
    kind: str,
    bins: Variables,
    values: Floats,
    colours: str,
    limits: tuple[float, float],
    if_empty: str = "Nothing to count",
) -> AxesImage:
    """Any values [frequency, bin] on the axes of the histogram of that `kind`."""
    centres = bins[kind].values
    if kind == "so_phase":  # the bin at -π is also the one at π
        centres, values = np.append(centres, np.pi), np.column_stack([values, values[:, 0]])
    image = draw_image(axes, centres, bins["frequency"].values, values, colours, limits)
    if kind == "so_phase":
        axes.set_xticks(PHASE_TICKS, PHASE_LABELS)
        axes.set_xlabel("SO-phase (rad)")
    else:
        axes.set_xlabel(power_label(bins[kind].attributes["units"]))
    if np.isnan(values).all():
        write_notice(axes, if_empty)
    return image


def histogram_limits(kind: str, values: Floats) -> tuple[float, float]:
    return colour_limits(values, 0 if kind == "so_power" else 1, 99.5)


def draw_histogram(axes: Axes, kind: str, histograms: Variables) -> None:
    values = histograms[f"{kind}_histogram"].values
    limits = histogram_limits(kind, values)
    image = draw_over_bins(axes, kind, histograms, values, COLOURS[kind], limits)
    axes.set_title(TITLES[kind])
    add_colour_bar(axes, image, QUANTITIES[kind], BEYOND[kind])
