"""The SO-power and the SO-phase histogram, as panels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from tfpeaks.cohort.locked_maps import LOCKED_PREFIX
from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import Variables
from tfpeaks.measures.naming import spoken
from tfpeaks.methods.slow_oscillation.histograms import axis_of
from tfpeaks.plots.style import (
    PHASE_LABELS,
    PHASE_TICKS,
    add_colour_bar,
    colour_limits,
    draw_image,
    shortened,
    write_notice,
)

TITLES = {
    "so_power": "All peaks by depth of sleep",
    "so_phase": "All peaks by phase",
    "clear_so_power": "Clear peaks by depth of sleep",
    "clear_so_phase": "Clear peaks by phase",
}
QUANTITIES = {
    "so_power": "Peaks per minute",
    "so_phase": "Share of that frequency's peaks",
    "lag": "Rate ratio",
}
BEYOND = {"so_power": "max", "so_phase": "both"}  # the ends of the colour scale that values pass
COLOURS = {"so_power": "viridis", "so_phase": "magma"}
SIGNED = "RdBu_r"  # the colour map of values around 0
ENOUGH = 20  # peaks in a row's average phase bin; with fewer, the row's shares are mostly chance
FAINTEST = 0.12  # the opacity of a row without peaks


def title_of(kind: str) -> str:
    """Return the title of a kind of histogram, which may be that of an entry of `locked`."""
    return (
        TITLES.get(kind)
        or f"Clear peaks, {shortened(spoken(kind.removeprefix(LOCKED_PREFIX)), 30)}"
    )


def power_label(units: str) -> str:
    """Return the label of an SO-power axis with these units, where `1` is a proportion."""
    return f"Slow-oscillation power ({'proportion' if units == '1' else units})"


def firmness(kind: str, counts: Floats) -> Floats:
    """Return how far each row of `counts` [frequency, bin] can be trusted, from 0 to 1.

    A row of an SO-phase histogram holds shares, which are as bright with two peaks as with two
    thousand, so rows with few peaks get less than 1. Rows of an SO-power histogram all get 1.
    """
    if axis_of(kind) == "so_power":
        return np.ones(len(counts))
    typical = np.nan_to_num(counts).mean(axis=1)
    return np.minimum(typical / np.clip(typical.max() / 2, 1, ENOUGH), 1)


def firm_values(values: Floats, firm: Floats) -> Floats:
    """Return the rows of `values` with the greatest firmness, which set the colour scale."""
    return values[firm >= firm.max()]


def draw_over_bins(
    axes: Axes,
    kind: str,
    bins: Variables,
    values: Floats,
    colours: Any,
    limits: tuple[float, float],
    firm: Floats,
    if_empty: str = "Nothing to count",
) -> AxesImage:
    """Draw values [frequency, bin] on the axes of a `kind` of histogram; return the image.

    Rows fade where their firmness, `firm`, is below 1. `if_empty` is written if all values are NaN.
    """
    axis = axis_of(kind)
    centres = bins[axis].values
    if axis == "so_phase":  # the bin at -π is also the one at π
        centres = np.append(centres, np.pi)
        values = np.column_stack([values, values[:, 0]])
    image = draw_image(axes, centres, bins["frequency"].values, values, colours, limits)
    if firm.min() < 1:
        image.set_alpha(np.broadcast_to(np.maximum(firm, FAINTEST)[:, None], values.shape))
    if axis == "so_phase":
        axes.set_xticks(PHASE_TICKS, PHASE_LABELS)
        axes.set_xlabel("Slow-oscillation phase (rad)")
    elif axis == "lag":
        axes.set_xlabel("Time after the onset (s)")
    else:
        axes.set_xlabel(power_label(bins[axis].attributes["units"]))
    if np.isnan(values).all():
        write_notice(axes, if_empty)
    return image


def histogram_limits(kind: str, values: Floats) -> tuple[float, float]:
    """Return the ends of a histogram's colour scale, which leave out extreme values."""
    return colour_limits(values, 0 if axis_of(kind) == "so_power" else 1, 99.5)


def draw_histogram(axes: Axes, kind: str, histograms: Variables) -> None:
    """Draw one night's histogram of this `kind`, with its title and colour bar."""
    values = histograms[f"{kind}_histogram"].values
    axis = axis_of(kind)
    firm = firmness(kind, histograms[f"{kind}_counts"].values)
    limits = histogram_limits(kind, firm_values(values, firm))
    image = draw_over_bins(axes, kind, histograms, values, COLOURS[axis], limits, firm)
    axes.set_title(TITLES[kind])
    add_colour_bar(axes, image, QUANTITIES[axis], BEYOND[axis])


def draw_signed(
    axes: Axes,
    kind: str,
    bins: Variables,
    values: Floats,
    firm: Floats,
    label: str,
    if_empty: str,
    colours: Any = None,
) -> None:
    """Draw values [frequency, bin] on a colour scale that is symmetric around 0."""
    reach = colour_limits(np.append(np.abs(firm_values(values, firm)), 0), 0, 99.5)[1]
    image = draw_over_bins(
        axes, kind, bins, values, colours or SIGNED, (-reach, reach), firm, if_empty
    )
    if np.isfinite(values).any():
        axes.figure.colorbar(image, ax=axes, label=label, extend="both")
