"""Images as text, so that the report is one file."""

import base64
import io
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from PIL import Image

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.plots.histograms import COLOURS, firm_values, firmness, histogram_limits
from tfpeaks.plots.style import FAINT

SIZE = (192, 88)  # pixels; about 4 kB


def embedded(path: Path) -> str:
    """Return a PNG file as a data address."""
    return _address("png", path.read_bytes())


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
