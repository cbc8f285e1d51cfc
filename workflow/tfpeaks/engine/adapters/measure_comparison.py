"""The job that tests a comparison's scalar measures."""

from itertools import chain

from tfpeaks.cohort.compare_measures import TESTED_MEANINGS, measure_table
from tfpeaks.cohort.design import design_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.subject_values import subject_values
from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.results.stored_comparison import StoredComparison
from tfpeaks.results.tsv import write_table


def main(job: Job) -> None:
    """Test every measure of measures.tsv, and write the table and its figure."""
    study, comparison = stored_study(job), Comparison.parse(job.params["options"])
    design = design_of(comparison, study.sheet, study.categorical)
    parts = study.measure_parts()
    if comparison.periods:
        parts = chain(parts, study.period_parts())
    pooled = comparison.pooled_name(job.params["labels"])
    found = subject_values(parts, design, comparison, pooled, study.regions)
    table = measure_table(found, design, comparison, study.positions)
    columns = {name: table[name].to_numpy() for name in TESTED_MEANINGS}
    asked = {"question": comparison.question}
    write_table(job.output["table"], columns, TESTED_MEANINGS, comparison.plain(), asked)
    with saved_canvas(job.output["figure"]) as canvas:
        MeasuresFigure(StoredComparison(study, job.params["name"], comparison, found)).draw(canvas)
