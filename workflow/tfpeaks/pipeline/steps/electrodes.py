"""Which of a recording's electrodes are bad, and what its channels are referenced to."""

from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.results.electrode_files import read_survey, write_survey


@step(Per.RECORDING)
def electrodes(work: Work) -> ElectrodeSurvey:
    """Return the survey of the electrodes that are analysed or in the reference."""
    return work.inputs.survey()


@electrodes.writer
def _write(work: Work, survey: ElectrodeSurvey) -> None:
    row = work.inputs.described("channels", "reference", "bad_channels")
    write_survey(work.file("electrodes.tsv"), survey, row)


@electrodes.reader
def _read(work: Work) -> ElectrodeSurvey:
    return read_survey(work.file("electrodes.tsv"))
