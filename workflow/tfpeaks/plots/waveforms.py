"""The mean spindle, and the mean slow wave with the sigma power around it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import Variables
from tfpeaks.measures.naming import detector_in_words
from tfpeaks.plots.style import GUIDE, PAGE_WIDTH, PALETTE, shortened, write_notice

NIGHT_SIZE = (PAGE_WIDTH, 2.5)  # inches
# Each panel's variable, the kind of event, its title and its quantity.
PANELS = [
    ("spindle", "spindle", "Mean spindle", "EEG (µV)"),
    ("slow_wave", "slow_wave", "Mean slow wave", "EEG (µV)"),
    (
        "slow_wave_sigma_power",
        "slow_wave",
        "Sigma at slow waves",
        "11–16 Hz power (% of its mean)",
    ),
]


def as_drawn(name: str, values: Floats) -> Floats:
    """Return curves [..., lag] as they are drawn: power in per cent of its mean over the lags."""
    return 100 * values / values.mean(axis=-1, keepdims=True) if name.endswith("power") else values


def label_panel(axes: Axes, title: str, quantity: str, lags: Floats, is_empty: bool) -> None:
    """Give a panel its words, and a line at the trough."""
    axes.set(title=title, xlabel="Time from the trough (s)", ylabel=quantity, xlim=lags[[0, -1]])
    axes.spines[["top", "right"]].set_visible(False)
    if is_empty:
        axes.set_yticks([])
        write_notice(axes, "No such events")
    else:
        axes.axvline(0, color=GUIDE, linewidth=0.5, zorder=0)


def draw_night_waveforms(figure: Figure, variables: Variables, title: str) -> None:
    """Draw one channel's means on a figure of NIGHT_SIZE."""
    panels = [figure.add_axes((0.08 + 0.33 * place, 0.17, 0.24, 0.65)) for place in range(3)]
    figure.suptitle(shortened(title, 80), size=8.5, fontweight="bold")
    draw_detectors(panels, variables)


def draw_detectors(panels: Sequence[Axes], variables: Variables) -> None:
    """Draw a curve for each detector of a waveforms.nc, into three panels."""
    for axes, (name, kind, title, quantity) in zip(panels, PANELS, strict=True):
        lags, curves = variables[f"{kind}_lag"].values, as_drawn(name, variables[name].values)
        labels, counts = (variables[f"{kind}_{part}"].values for part in ("detector", "count"))
        for curve, label, count, colour in zip(curves, labels, counts, PALETTE, strict=False):
            if count:
                named = f"{shortened(detector_in_words(label))}, {count:,.0f}"
                axes.plot(lags, curve, color=colour, linewidth=0.8, label=named)
        label_panel(axes, title, quantity, lags, bool(np.isnan(curves).all()))
        if counts.any() and name == kind:
            axes.margins(y=0.15 + 0.08 * len(labels))
            axes.legend(loc="upper left", fontsize=5.5, handlelength=1, borderaxespad=0.2)
