"""The job that writes one row for each subject."""

from tfpeaks.cohort.options import Comparison
from tfpeaks.engine.running.group_figures import stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.results.subject_table import subject_table
from tfpeaks.results.tsv import write_table


def main(job: Job) -> None:
    """Write subjects.tsv, with the main measures and those that a comparison names as primary."""
    comparisons = map(Comparison.parse, job.params["comparisons"])
    primaries = [
        # Pooled channels, and the difference of two entries, have no rows in measures.tsv.
        primary.model_copy(update={"channel": None}) if comparison.pool_channels else primary
        for comparison in comparisons
        if not comparison.locked
        for primary in comparison.measures
    ]
    frame, meanings = subject_table(stored_study(job), primaries)
    columns = {name: frame[name].to_numpy() for name in meanings}
    # R and SPSS take an empty cell for a missing number, and `n/a` for a word.
    write_table(job.output["table"], columns, meanings, {}, missing="")
