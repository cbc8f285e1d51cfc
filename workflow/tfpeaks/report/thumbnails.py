"""Images as text, so that the report is one file."""

import base64
import io
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.histograms import COLOURS, firm_values, firmness, histogram_limits
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.plots.style import FAINT, house_style
from tfpeaks.results.stored_comparison import StoredComparison

SIZE = (192, 88)  # pixels; about 4 kB


def embedded(path: Path) -> str:
    """Return a PNG file as a data address."""
    return _address("png", path.read_bytes())


def main_figure(comparison: StoredComparison) -> tuple[str, str]:
    """Return a data address with the figure of a comparison's first finding, and its caption.

    Both are empty if there is no such finding.
    """
    findings = [comparison.example] if comparison.example else comparison.findings
    rows = [finding.lead for finding in findings if finding.lead["n"] > 0][:1]
    if not rows:
        return "", ""
    drawing, buffer = MeasuresFigure(comparison), io.BytesIO()
    over_scalp = drawing.map_of(rows[0])
    caption = "Each dot is a subject" + (
        "." if comparison.options.covariate else ", and the bars are the means."
    )
    if comparison.options.adjust:
        caption += " The values are not adjusted."
    try:
        with house_style():
            figure = Figure(
                figsize=(2.7, 2.5 if over_scalp is None else 4.5), dpi=240, layout="constrained"
            )
            panels = figure.subplots(1 if over_scalp is None else 2, squeeze=False)[:, 0]
            drawing.draw_subjects(Canvas(figure, [panels[0]]), rows)
            if over_scalp is not None:
                drawing.draw_maps(Canvas(figure, [panels[1]]), [over_scalp])
                panels[1].set_title("")
            figure.savefig(buffer, format="png")
    except Exception as error:  # no picture may cost a study its report
        warn(
            WarningKind.FIGURE_FAILED,
            f"a finding's figure could not be drawn ({error!r}). Please report this.",
        )
        return "", ""
    return _address("png", buffer.getvalue()), caption


def thumbnail(histograms: dict[str, tuple[Floats, Floats]]) -> str:
    """Return a data address with both histograms side by side, given with their counts."""
    picture = Image.new("RGB", SIZE, "white")
    for place, (kind, (values, counts)) in enumerate(histograms.items()):
        try:
            picture.paste(_half(kind, values, counts), (place * SIZE[0] // 2, 0))
        except Exception as error:  # no picture may cost a study its report
            warn(
                WarningKind.FIGURE_FAILED,
                f"a thumbnail could not be drawn ({type(error).__name__}). Please report this.",
            )
    buffer = io.BytesIO()
    picture.save(buffer, "JPEG", quality=70)
    return _address("jpeg", buffer.getvalue())


def _half(kind: str, values: Floats, counts: Floats) -> Image.Image:
    low, high = histogram_limits(kind, firm_values(values, firmness(kind, counts)))
    colours = colormaps[COLOURS[kind]].with_extremes(bad=FAINT)
    pixels = np.asarray(colours((values[::-1] - low) / (high - low), bytes=True))[..., :3]
    return Image.fromarray(pixels).resize((SIZE[0] // 2, SIZE[1]))


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
