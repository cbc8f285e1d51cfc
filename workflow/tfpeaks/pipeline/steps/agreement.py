"""The detectors compared with each other, with people's marks and with the TF-peaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, accepted
from tfpeaks.core.errors import (
    Notice,
    collected_warnings,
    listing,
    warn,
    warnings_as_json,
    warnings_from_json,
)
from tfpeaks.core.hypnogram import LONGEST_SECONDS, spans_of
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.agreement import FAMILY
from tfpeaks.methods.detectors.agreement_table import EventList, agreement_rows
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES, AgreementOptions
from tfpeaks.pipeline.inputs import ScorerMarks
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.events import events
from tfpeaks.pipeline.steps.features import features
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.readers.scoring.events import REVIEWED
from tfpeaks.results.tsv import columns_from, read_table, write_table

EVERYWHERE = np.array([[0.0, LONGEST_SECONDS]])


class AgreementResult(NamedTuple):
    """The rows of agreement.tsv, and the step's warnings."""

    table: Columns
    warnings: list[Notice]


@step(Per.CHANNEL)
def agreement(work: Work) -> AgreementResult:
    """Return the agreement of each pair of detectors and scorers, and with the TF-peaks."""
    options = work.options("agreement", AgreementOptions)
    lists = [_detected(detector) for detector in work.each_detector()]
    for scored in work.inputs.marks(work.channel):
        is_taken = scored.in_viewer and any(scored.scorer == entry.name for entry in lists)
        name = f"{scored.scorer} (viewer)" if is_taken else scored.scorer
        lists += _marked(name, scored, options)
    for entry in lists:
        if entry.saw_marks and any(other.by_person for other in lists):
            warn(
                WarningKind.NO_HELD_OUT_MODEL,
                f"{entry.name} was trained on this subject, and no model is at hand that was not. "
                "So its agreement with the marks is missing. Train on marks in more subjects.",
            )
    rows = agreement_rows(lists, accepted(features(work).table), options.min_overlap)
    return AgreementResult(columns_from(rows, FAMILY.columns), collected_warnings())


def _detected(work: Work) -> EventList:
    """Return a detector's events, with the spans that it searched."""
    detected, scoring = events(work), hypnogram(work)
    options = detected.options
    searched = EVERYWHERE if scoring.stages is None else spans_of(scoring.stages, options.stages)
    if options.cycles:
        cycles = scoring.cycles.spans_numbered(options.cycles)
        searched = np.reshape([np.clip(searched, *cycle) for cycle in cycles], (-1, 2))
    listed = EventList(work.detector, options.finds, accepted(detected.table), searched)
    if detected.held_out is None:
        return listed._replace(saw_marks=isinstance(options, Learned))
    return listed._replace(for_people=np.reshape(detected.held_out, (-1, 2)))


def _marked(name: str, scored: ScorerMarks, options: AgreementOptions) -> Iterator[EventList]:
    """Yield a scorer's spindles and slow waves, as far as they marked that kind."""
    waves = scored.marks.labelled(options.slow_wave_labels)
    spindles = scored.spindles(options)
    labels = set(scored.marks.labels)
    if labels - {REVIEWED} and spindles is not None and not len(spindles):
        warn(
            WarningKind.MARKS_UNUSED,
            f"{name} marked no spindle or slow wave, only {listing(sorted(labels))}. "
            "If these are some, set `agreement.spindle_labels`.",
        )
    for kind, spans in [(SPINDLES, spindles), (SLOW_WAVES, waves if len(waves) else None)]:
        if spans is not None:
            table = {"onset": spans[:, 0], "duration": spans[:, 1] - spans[:, 0]}
            yield EventList(name, kind, table, scored.reviewed, by_person=True)


@agreement.writer
def _write(work: Work, result: AgreementResult) -> None:
    parameters = work.options("agreement", AgreementOptions).plain()
    attributes = warnings_as_json(result.warnings)
    write_table(work.file("agreement.tsv"), result.table, FAMILY.columns, parameters, attributes)


@agreement.read_back
def _read(work: Work) -> AgreementResult:
    table, sidecar = read_table(work.file("agreement.tsv"))
    return AgreementResult(table, warnings_from_json(sidecar))
