"""Where a figure goes: into a file, or to the caller through pyplot."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.plots.style import house_style
from tfpeaks.results.stamp import atomically

PRINT_DPI, SCREEN_DPI = 300, 200
Drawing = Callable[[Figure], None]


@contextmanager
def saved_figure(path: Path, size: tuple[float, float], dpi: float = PRINT_DPI) -> Iterator[Figure]:
    """Yield a figure, and save it. If drawing fails, the picture says so and the work goes on."""
    with house_style(), atomically(path) as partial:
        try:
            figure = Figure(figsize=size, dpi=dpi)
            yield figure
            quick = {"pil_kwargs": {"compress_level": 3}} if path.suffix == ".png" else {}
            figure.savefig(partial, **quick)  # type: ignore[arg-type]
        except (InputError, OSError):  # these are no fault of the figure's, and have a remedy
            raise
        except Exception as error:
            problem = f"{path.name} could not be drawn ({type(error).__name__}: {error})"[:300]
            warn(
                WarningKind.FIGURE_FAILED,
                f"{problem}. No number depends on it. Please report this.",
            )
            figure = Figure(figsize=(size[0], 1), dpi=SCREEN_DPI)
            figure.text(
                0.5, 0.5, textwrap.fill(problem), ha="center", va="center", parse_math=False
            )
            figure.savefig(partial)


@contextmanager
def shown_figure(size: tuple[float, float]) -> Iterator[Figure]:
    """Yield a pyplot figure of this size in inches, with the house style in force."""
    from matplotlib import pyplot

    with house_style():
        yield pyplot.figure(figsize=size)
