import numpy as np

from tfpeaks.io.results.signal_files import read_defects, read_trace, write_artifacts
from tfpeaks.jobs.job import Job
from tfpeaks.preprocess.artifacts import artifact_mask
from tfpeaks.preprocess.defects import SOUND
from tfpeaks.preprocess.options import StudyArtifactOptions
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs


def main(job: Job) -> None:
    options = StudyArtifactOptions.parse(job.params["options"])
    trace = read_trace(job.input["signal"])
    inputs = Inputs(Recording.parse(job.params["row"]))
    marked, poor = inputs.marked_artifacts(options.labels), inputs.annotations.labelled(["poor*"])
    unusable = read_defects(job.input["signal"]) != SOUND
    unusable |= trace.mask_of_spans(np.vstack([marked, *job.params["scored"]]))
    mask = artifact_mask(trace, unusable, options)
    attributes = {"poor_signal": poor.tolist(), "warnings": job.warnings}
    write_artifacts(job.output["artifacts"], trace, mask, options.plain(), attributes)
