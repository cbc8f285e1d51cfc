import warnings

import numpy as np

from tfpeaks.hypnogram import scored_time
from tfpeaks.io.results.signal_files import (
    read_defects,
    read_trace,
    write_artifacts,
)
from tfpeaks.jobs.job import Job
from tfpeaks.preprocess.artifacts import find_mask
from tfpeaks.preprocess.defects import is_unusable
from tfpeaks.preprocess.options import StudyArtifactOptions
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs


def main(job: Job) -> None:
    options = StudyArtifactOptions.parse(job.params["options"])
    trace = read_trace(job.input["signal"])
    inputs = Inputs(Recording.parse(job.params["row"]))
    marked, poor = inputs.marked_artifacts(options.labels), inputs.annotations.labelled(["poor*"])
    unusable = is_unusable(read_defects(job.input["signal"]))
    unusable |= trace.mask_of_spans(np.vstack([marked, *job.params["scored"]]))
    with warnings.catch_warnings(action="ignore"):  # the hypnogram's own step gives them
        hypnogram, _ = inputs.hypnogram() or (None, None)
    found = find_mask(trace, unusable, scored_time(trace, hypnogram), options)
    attributes = {"poor_signal": poor.tolist(), "warnings": job.warnings}
    write_artifacts(job.output["artifacts"], trace, found, options.plain(), attributes)
