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
    """A channel's masks, and the step's warnings."""

    found: Artifacts
    poor: Floats  # the spans of poor signal, which a detector may be told to search
    warnings: list[Notice]


@step(Per.CHANNEL)
def artifacts(work: Work) -> MaskResult:
    """Return the samples that no result may come from."""
    inputs, options = work.inputs, work.options("artifacts", StudyArtifactOptions)
    channel = clean(work)
    # Not from the step `hypnogram`, or a change of stages would find the peaks again.
    with ignoring_warnings():
        stages, _ = inputs.hypnogram() or (None, None)
        poor = inputs.annotations().labelled(["poor*"])
    marked = channel.trace.mask_of_spans(inputs.marked_artifacts(work.channel, options.labels))
    unusable = is_unusable(channel.defects) | marked
    found = find_mask(channel.trace, unusable, scored_time(channel.trace, stages), options)
    return MaskResult(found, poor, collected_warnings())


@artifacts.writer
def _write(work: Work, result: MaskResult) -> None:
    parameters = work.options("artifacts", StudyArtifactOptions).plain()
    attributes = {"poor_signal": result.poor.tolist(), **warnings_as_json(result.warnings)}
    path = work.file("artifacts.tsv")
    write_artifacts(path, clean(work).trace, result.found, parameters, attributes)


@artifacts.reader
def _read(work: Work) -> MaskResult:
    path = work.file("artifacts.tsv")
    found, sidecar = read_artifacts(path, clean(work).trace), read_sidecar(path)
    return MaskResult(
        found, np.reshape(sidecar["poor_signal"], (-1, 2)), warnings_from_json(sidecar)
    )
