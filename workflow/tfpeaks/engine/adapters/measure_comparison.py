"""The job that tests a comparison's scalar measures."""

from itertools import chain

from tfpeaks.cohort.compare_measures import TESTED_MEANINGS, measure_table
from tfpeaks.cohort.design import design_of
from tfpeaks.cohort.highlights import highlights_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.subject_values import KEYS, subject_values
from tfpeaks.engine.running.job import Job
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.results.electrode_files import read_positions
from tfpeaks.results.group_tables import long_parts
from tfpeaks.results.tsv import write_table


def main(job: Job) -> None:
    """Test every measure of measures.tsv, and write the table and its figure."""
    comparison = Comparison.parse(job.params["options"])
    design = design_of(comparison, job.params["sheet"], job.params["categorical"])
    pooled = comparison.pooled_name(job.params["labels"])
    parts = long_parts(job.input["measures"], [key for key in KEYS if key != "period"])
    if comparison.periods:
        parts = chain(parts, long_parts(job.input["by_period"], KEYS))
    found = subject_values(parts, design, comparison, pooled, job.params["regions"])
    positions = {c: p for path in job.input["positions"] for c, p in read_positions(path).items()}
    table = measure_table(found, design, comparison, positions)
    columns = {name: table[name].to_numpy() for name in TESTED_MEANINGS}
    asked = {"question": comparison.question}
    write_table(job.output["table"], columns, TESTED_MEANINGS, comparison.plain(), asked)
    with saved_figure(job.output["figure"], (PAGE_WIDTH, 1), SCREEN_DPI) as figure:
        shown = highlights_of(table, comparison.alpha)
        drawing = MeasuresFigure(table, shown, found, design, comparison, positions)
        figure.set_size_inches(drawing.size)
        drawing.draw(figure)
