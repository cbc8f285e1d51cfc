"""Every figure of results/group/, by the name of its file."""

from collections.abc import Callable
from functools import partial

from tfpeaks.cohort.options import measure_table_name
from tfpeaks.plots.agreement import draw_agreement
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.compared_histograms import draw_compared_histograms
from tfpeaks.plots.course import draw_course
from tfpeaks.plots.group import draw_components, draw_group_histograms
from tfpeaks.plots.group_scalp import draw_group_maps
from tfpeaks.plots.group_waveforms import draw_group_waveforms
from tfpeaks.plots.learning import draw_learning
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.plots.spectra import draw_spectra
from tfpeaks.plots.timing import draw_locked, draw_timing
from tfpeaks.results.stored_comparison import StoredComparison
from tfpeaks.results.stored_study import StoredStudy

OF_EVERY_STUDY: dict[str, Callable[[Canvas, StoredStudy], None]] = {
    "histograms": partial(draw_group_histograms, clear=False),
    "clear_histograms": draw_group_histograms,
    "spectra": draw_spectra,
    "course": draw_course,
    "timing": draw_timing,
    "waveforms": draw_group_waveforms,
    "scalp": draw_group_maps,
    "agreement": draw_agreement,
    "components": draw_components,
}


def draw_named(canvas: Canvas, study: StoredStudy, name: str) -> None:
    """Draw the figure whose path in results/group/ is `name`, without its suffix."""
    folder, _, rest = name.partition("/")
    if folder == "locked":
        draw_locked(canvas, study, rest)
    elif folder == "learned":
        draw_learning(canvas, study, rest.removesuffix("/curve"))
    elif folder == "comparisons" and rest in study.comparison_names:
        draw_compared_histograms(canvas, StoredComparison(study, rest))
    elif folder == "comparisons":
        names = study.comparison_names
        comparison = next(own for own in names if measure_table_name(own, names) == rest)
        MeasuresFigure(StoredComparison(study, comparison)).draw(canvas)
    else:
        OF_EVERY_STUDY[name](canvas, study)
