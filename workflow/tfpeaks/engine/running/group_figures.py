"""What a group's job needs to draw its figure from the files that it has just written."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tfpeaks.engine.running.job import Job
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.results.stored_study import StoredStudy


def stored_study(job: Job) -> StoredStudy:
    """Return the results that a job writes into, with what its parameters say of the study."""
    # As a module of another workflow, the results may lie under a prefix.
    results = next(
        folder for folder in reversed(job.log.parents) if folder.match("results/logs")
    ).parent
    return StoredStudy(results, job.params)


@contextmanager
def saved_canvas(path: Path) -> Iterator[Canvas]:
    """Yield the canvas of a figure that sizes itself, and save it."""
    with saved_figure(path, (PAGE_WIDTH, 1), SCREEN_DPI) as figure:
        yield Canvas(figure)
