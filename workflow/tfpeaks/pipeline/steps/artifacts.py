"""The artifact mask."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import (
    Notice,
    collected_warnings,
    ignoring_warnings,
    warnings_as_json,
    warnings_from_json,
)
from tfpeaks.core.hypnogram import scored_time
from tfpeaks.methods.preprocess.artifacts import find_mask
from tfpeaks.methods.preprocess.defects import Artifacts, is_unusable
from tfpeaks.methods.preprocess.options import StudyArtifactOptions
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.results.signal_files import read_artifacts, write_artifacts
from tfpeaks.results.tsv import read_sidecar


class MaskResult(NamedTuple):
    found: Artifacts
    poor: Floats  # the spans of poor signal, which a detector may be told to search
    warnings: list[Notice]


@step(Per.CHANNEL)
def artifacts(work: Work) -> MaskResult:
    given, options = work.inputs, work.options("artifacts", StudyArtifactOptions)
    trace, defects, *_ = clean(work)
    # Not from the step `hypnogram`, or a change of stages would find the peaks again.
    with ignoring_warnings():
        stages, _ = given.hypnogram() or (None, None)
        poor = given.annotations().labelled(["poor*"])
    marked = trace.mask_of_spans(given.marked_artifacts(work.channel, options.labels))
    found = find_mask(trace, is_unusable(defects) | marked, scored_time(trace, stages), options)
    return MaskResult(found, poor, collected_warnings())


@artifacts.writer
def _write(work: Work) -> None:
    found, poor, warnings = artifacts(work)
    parameters = work.options("artifacts", StudyArtifactOptions).plain()
    attributes = {"poor_signal": poor.tolist(), **warnings_as_json(warnings)}
    write_artifacts(work.file("artifacts.tsv"), clean(work).trace, found, parameters, attributes)


@artifacts.reader
def _read(work: Work) -> MaskResult:
    path = work.file("artifacts.tsv")
    found, sidecar = read_artifacts(path, clean(work).trace), read_sidecar(path)
    return MaskResult(
        found, np.reshape(sidecar["poor_signal"], (-1, 2)), warnings_from_json(sidecar)
    )
