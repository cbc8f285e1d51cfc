"""What one detector finds in one channel, before the channels are set side by side."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats
from tfpeaks.core.errors import Notice, collected_warnings, warnings_as_json, warnings_from_json
from tfpeaks.methods.detectors.detect import find_events
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.detectors.registry import from_settings
from tfpeaks.methods.detectors.selection import Selection, select
from tfpeaks.methods.detectors.two_step.options import POOLED, Cnn, Snr
from tfpeaks.pipeline.learning import models_of
from tfpeaks.pipeline.searching import night_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.snr_labels import snr_labels
from tfpeaks.pipeline.steps.train_cnn import train_cnn
from tfpeaks.results.event_files import DETECTED_MEANINGS
from tfpeaks.results.model_files import read_model
from tfpeaks.results.tsv import read_table, write_table


class Unmerged(NamedTuple):
    """A detector's events in one channel alone, where it searched, and its warnings."""

    table: Columns
    searched: Floats  # rows of [start, stop), in seconds
    warnings: list[Notice]


@step(Per.DETECTOR)
def unmerged_events(work: Work) -> Unmerged:
    """Return the detector's events in this channel alone."""
    options = from_settings(work.detector_settings)
    selection = select(night_of(work, options), options)
    table = detected(work, selection, options)
    return Unmerged(table, selection.trace.spans_of_mask(selection.searched), collected_warnings())


def detected(work: Work, selection: Selection, options: DetectorOptions) -> Columns:
    """Return the events that the detector's recipe finds in the selection."""
    return find_events(selection, options, **_prepared(work, options))


def _prepared(work: Work, options: DetectorOptions) -> dict[str, Any]:
    """Return what earlier steps have worked out for the recipe: a model, or a threshold."""
    if isinstance(options, Learned):
        return {"model": models_of(work, options)[0]}
    if not isinstance(options, Snr):
        return {}
    pool = replace(work, channel=POOLED) if options.pool_channels else work
    if not isinstance(options, Cnn):
        return {"threshold": snr_labels(pool).threshold}
    if options.model:
        return {"model": read_model(work.inputs.located(options.model))}
    return {"model": train_cnn(pool)}


@unmerged_events.writer
def _write(work: Work, result: Unmerged) -> None:
    path = work.file(f"unmerged/{work.detector}.tsv")
    attributes = {"searched": result.searched.tolist(), **warnings_as_json(result.warnings)}
    write_table(path, result.table, DETECTED_MEANINGS, work.detector_settings, attributes)


@unmerged_events.read_back
def _read(work: Work) -> Unmerged:
    table, sidecar = read_table(work.file(f"unmerged/{work.detector}.tsv"))
    return Unmerged(table, np.reshape(sidecar["searched"], (-1, 2)), warnings_from_json(sidecar))
