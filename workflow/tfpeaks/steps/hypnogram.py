from tfpeaks.errors import warn
from tfpeaks.io.results.signal_files import write_hypnogram
from tfpeaks.jobs.job import Job
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs


def main(job: Job) -> None:
    inputs = Inputs(Recording.parse(job.params["row"]))
    hypnogram, offset = inputs.hypnogram() or (None, None)
    if hypnogram is None:
        warn("there is no hypnogram, so all clean time counts as sleep.")
    attributes = {"offset": offset, "warnings": job.warnings}
    write_hypnogram(
        job.output["hypnogram"], hypnogram, inputs.span(), job.params["row"], attributes
    )
