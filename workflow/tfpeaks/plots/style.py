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
HOUR = 3600  # seconds
INK = "#222222"  # the colour of lines and points
FAINT = "#e4e4e4"  # the colour of grids and missing values
ALARM = "#d1495b"  # the colour of artifacts, and of whatever else must stand out
GUIDE = "#8a8a8a"  # the colour of a line that marks chance, or an onset
# For groups; after Okabe and Ito, whose colours stay apart for colour-blind readers.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#b8a900")
PHASE_TICKS = np.pi * np.array([-1, -0.5, 0, 0.5, 1])
PHASE_LABELS = ["−π", "−π/2", "0", "π/2", "π"]
_STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    # Text stays text in a PDF or an SVG, so that it can be edited.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,  # users' labels are text
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
}


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the package's Matplotlib settings in the block, and silence missing glyphs."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def colour_limits(values: Floats, low: float, high: float) -> tuple[float, float]:
    """Return the `low` and `high` percentiles of the finite values, never an empty range."""
    known = values[np.isfinite(values)]
    bottom, top = np.percentile(known, [low, high]) if len(known) else (0.0, 1.0)
    return float(bottom), float(top if top > bottom else bottom + 1)


def decibels(power: Floats) -> Floats:
    """Return 10 log10 of the power, with NaN where the power is not positive."""
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def edges(centres: Floats) -> tuple[float, float]:
    """Return the outer edges of the first and the last of evenly spaced bins."""
    half = (centres[-1] - centres[0]) / (2 * len(centres) - 2) if len(centres) > 1 else 1e-3
    return float(centres[0] - half), float(centres[-1] + half)


def label_frequencies(axes: Axes) -> None:
    """Label the y axis as frequency in Hz, with ticks at round numbers."""
    axes.set_ylabel("Frequency (Hz)")
    axes.locator_params(axis="y", steps=[1, 2, 5, 10], nbins=7)


def draw_image(
    axes: Axes, x: Floats, y: Floats, values: Floats, colours: Any, limits: tuple[float, float]
) -> AxesImage:
    """Draw values [frequency, x] on bins centred at `x` and `y`, and return the image.

    `colours` names a colour map, and `limits` are its ends. Missing values show grey.
    """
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
    """Add a colour bar beside the axes, and return the bar.

    The axes do not shrink, so that panels over one time axis stay aligned.
    """
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    bar_axes = axes.inset_axes((1 + 0.07 / inches, 0, 0.09 / inches, 1))
    return axes.figure.colorbar(shown, cax=bar_axes, label=label, extend=extend)


def draw_hypnogram(axes: Axes, hypnogram: Hypnogram | None) -> None:
    """Draw the stages over hours, with REM in bold, or a notice if there is no hypnogram."""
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
    """Write a grey text in the middle of the axes, to say why they are empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="#555555")


def shortened(text: str, most: int = 22) -> str:
    """Return the text cut to at most `most` characters, ending in `…` if it was cut."""
    return text if len(text) <= most else text[: most - 1] + "…"
