"""What all figures share: sizes fit for print, the colour maps, and the recurring panels."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.image import AxesImage

from tfpeaks.core.arrays import Floats
from tfpeaks.core.hypnogram import Hypnogram, model_of, spans_of, stairs_of
from tfpeaks.core.stages import BY_DEPTH

PAGE_WIDTH = 7.2  # inches: two columns of a journal
HOUR = 3600
INK, FAINT, ALARM = "#222222", "#e4e4e4", "#d1495b"
PHASE_TICKS = np.pi * np.array([-1, -0.5, 0, 0.5, 1])
PHASE_LABELS = ["−π", "−π/2", "0", "π/2", "π"]
_STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,  # users' labels are text
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
}


@contextmanager
def house_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def colour_limits(values: Floats, low: float, high: float) -> tuple[float, float]:
    """Two percentiles of the known values, and never an empty range."""
    known = values[np.isfinite(values)]
    bottom, top = np.percentile(known, [low, high]) if len(known) else (0.0, 1.0)
    return float(bottom), float(top if top > bottom else bottom + 1)


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def edges(centres: Floats) -> tuple[float, float]:
    half = (centres[-1] - centres[0]) / (2 * len(centres) - 2) if len(centres) > 1 else 1e-3
    return float(centres[0] - half), float(centres[-1] + half)


def label_frequencies(axes: Axes) -> None:
    axes.set_ylabel("Frequency (Hz)")
    axes.locator_params(axis="y", steps=[1, 2, 5, 10], nbins=7)


def draw_image(
    axes: Axes, x: Floats, y: Floats, values: Floats, colours: str, limits: tuple[float, float]
) -> AxesImage:
    """`values` is indexed [frequency, x]. What is missing shows grey."""
    axes.set_facecolor(FAINT)
    label_frequencies(axes)
    return axes.imshow(
        values,
        cmap=colours,
        vmin=limits[0],
        vmax=limits[1],
        extent=(*edges(x), *edges(y)),
        origin="lower",
        aspect="auto",
        interpolation="nearest" if values.shape[1] < 1500 else "auto",
    )


def add_colour_bar(
    axes: Axes, shown: ScalarMappable, label: str, extend: str = "neither"
) -> Colorbar:
    """Beside the axes, without shrinking them, so that panels over one time axis stay aligned."""
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    room = axes.inset_axes((1 + 0.07 / inches, 0, 0.09 / inches, 1))
    return axes.figure.colorbar(shown, cax=room, label=label, extend=extend)


def draw_hypnogram(axes: Axes, hypnogram: Hypnogram | None) -> None:
    axes.set_ylim(-0.6, len(BY_DEPTH) - 0.2)
    axes.set_ylabel("Stage, by\na model" if model_of(hypnogram) else "Stage")
    if hypnogram is None:
        axes.set_yticks([])
        write_notice(axes, "No hypnogram: all clean time counts as sleep")
        return
    times, rows = stairs_of(hypnogram)
    axes.plot(times / HOUR, rows, color=INK, linewidth=0.7)
    rem = spans_of(hypnogram, ["REM"]) / HOUR
    axes.hlines(np.full(len(rem), BY_DEPTH.index("REM")), *rem.T, color=INK, linewidth=2.5)
    axes.set_yticks(range(len(BY_DEPTH)), BY_DEPTH)


def write_notice(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="#555555")


def shortened(text: str, most: int = 22) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
