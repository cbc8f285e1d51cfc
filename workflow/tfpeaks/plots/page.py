"""Where a figure goes: into a file, or to the caller through pyplot."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from tfpeaks.plots.style import house_style
from tfpeaks.results.stamp import atomically

PRINT_DPI, SCREEN_DPI = 300, 200
Drawing = Callable[[Figure], None]


@contextmanager
def saved_figure(path: Path, size: tuple[float, float], dpi: float = PRINT_DPI) -> Iterator[Figure]:
    with house_style(), atomically(path) as partial:
        figure = Figure(figsize=size, dpi=dpi)
        yield figure
        figure.savefig(partial, pil_kwargs={"compress_level": 3})


@contextmanager
def shown_figure(size: tuple[float, float]) -> Iterator[Figure]:
    from matplotlib import pyplot

    with house_style():
        yield pyplot.figure(figsize=size)
