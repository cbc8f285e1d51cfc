"""The job that tests a comparison's scalar measures."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd

from tfpeaks.cohort.compare_measures import TESTED_MEANINGS, measure_table
from tfpeaks.cohort.design import design_of
from tfpeaks.cohort.highlights import highlights_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.subject_values import KEYS, subject_values
from tfpeaks.core.cells import from_text
from tfpeaks.engine.running.job import Job
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.results.tsv import MISSING, write_table

ROWS_AT_ONCE = 200_000


def main(job: Job) -> None:
    """Test every measure of measures.tsv, and write the table and its figure."""
    comparison = Comparison.parse(job.params["options"])
    design = design_of(comparison, job.params["sheet"], job.params["categorical"])
    pooled = comparison.pooled_name(list(dict.fromkeys(c for _, c in job.params["members"])))
    parts = _parts(job.input["measures"], [key for key in KEYS if key != "period"])
    if comparison.periods:
        parts = chain(parts, _parts(job.input["by_period"], KEYS))
    found = subject_values(parts, design, comparison, pooled)
    table = measure_table(found, design, comparison)
    columns = {name: table[name].to_numpy() for name in TESTED_MEANINGS}
    asked = {"question": comparison.question}
    write_table(job.output["table"], columns, TESTED_MEANINGS, comparison.plain(), asked)
    with saved_figure(job.output["figure"], (PAGE_WIDTH, 1), SCREEN_DPI) as figure:
        shown = highlights_of(table, comparison.alpha)
        drawing = MeasuresFigure(table, shown, found, design, comparison)
        figure.set_size_inches(drawing.size)
        drawing.draw(figure)


def _parts(path: Path, keys: list[str]) -> Iterator[pd.DataFrame]:
    """Yield the long table in pieces, so that it is never held whole."""
    names = ["recording", *keys, "unit"]
    with pd.read_csv(
        path,
        sep="\t",
        usecols=[*names, "value"],
        dtype=dict.fromkeys(names, object),
        keep_default_na=False,
        na_values={"value": [MISSING]},
        chunksize=ROWS_AT_ONCE,
    ) as parts:
        for part in parts:
            texts = {
                name: {cell: from_text(cell) for cell in part[name].unique()} for name in names
            }
            yield part.assign(**{name: part[name].map(texts[name]) for name in names})
