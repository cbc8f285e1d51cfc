"""The SO-power and the SO-phase histogram, as panels."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import Variables
from tfpeaks.methods.slow_oscillation.histograms import axis_of
from tfpeaks.plots.style import (
    PHASE_LABELS,
    PHASE_TICKS,
    add_colour_bar,
    colour_limits,
    draw_image,
    write_notice,
)

TITLES = {
    "so_power": "SO-power histogram",
    "so_phase": "SO-phase histogram",
    "clear_so_power": "Clear peaks by SO-power",
    "clear_so_phase": "Clear peaks by SO-phase",
}
QUANTITIES = {"so_power": "Peaks per minute", "so_phase": "Proportion"}
BEYOND = {"so_power": "max", "so_phase": "both"}  # the ends of the colour scale that values pass
COLOURS = {"so_power": "viridis", "so_phase": "magma"}
# Peaks in a row's average phase bin. With fewer, its shares are mostly chance.
ENOUGH, FAINTEST = 20, 0.12


def power_label(units: str) -> str:
    return f"SO-power ({'proportion' if units == '1' else units})"


def firmness(kind: str, counts: Floats) -> Floats:
    """From 0 to 1 by row. A row of shares is as bright with two peaks as with two thousand."""
    if axis_of(kind) == "so_power":
        return np.ones(len(counts))
    typical = np.nan_to_num(counts).mean(axis=1)
    return np.minimum(typical / np.clip(typical.max() / 2, 1, ENOUGH), 1)


def firm_values(values: Floats, firm: Floats) -> Floats:
    """Those that may set a colour scale."""
    return values[firm >= firm.max()]


def draw_over_bins(
    axes: Axes,
    kind: str,
    bins: Variables,
    values: Floats,
    colours: str,
    limits: tuple[float, float],
    firm: Floats,
    if_empty: str = "Nothing to count",
) -> AxesImage:
    """Any values [frequency, bin] on the axes of that `kind`. Rows that are not `firm` fade."""
    axis = axis_of(kind)
    centres = bins[axis].values
    if axis == "so_phase":  # the bin at -π is also the one at π
        centres, values = np.append(centres, np.pi), np.column_stack([values, values[:, 0]])
    image = draw_image(axes, centres, bins["frequency"].values, values, colours, limits)
    if firm.min() < 1:
        image.set_alpha(np.broadcast_to(np.maximum(firm, FAINTEST)[:, None], values.shape))
    if axis == "so_phase":
        axes.set_xticks(PHASE_TICKS, PHASE_LABELS)
        axes.set_xlabel("SO-phase (rad)")
    else:
        axes.set_xlabel(power_label(bins[axis].attributes["units"]))
    if np.isnan(values).all():
        write_notice(axes, if_empty)
    return image


def histogram_limits(kind: str, values: Floats) -> tuple[float, float]:
    return colour_limits(values, 0 if axis_of(kind) == "so_power" else 1, 99.5)


def draw_histogram(axes: Axes, kind: str, histograms: Variables) -> None:
    values, axis = histograms[f"{kind}_histogram"].values, axis_of(kind)
    firm = firmness(kind, histograms[f"{kind}_counts"].values)
    limits = histogram_limits(kind, firm_values(values, firm))
    image = draw_over_bins(axes, kind, histograms, values, COLOURS[axis], limits, firm)
    axes.set_title(TITLES[kind])
    add_colour_bar(axes, image, QUANTITIES[axis], BEYOND[axis])
