"""The detectors compared with each other, with people's marks and with the TF-peaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, accepted
from tfpeaks.core.errors import heard, listing, warn
from tfpeaks.core.hypnogram import LONGEST_SECONDS, spans_of
from tfpeaks.measures.agreement import FAMILY
from tfpeaks.methods.detectors.agreement_table import EventList, agreement_rows
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES, AgreementOptions
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.events import events
from tfpeaks.pipeline.steps.features import features
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.readers.scoring.events import REVIEWED, Marks
from tfpeaks.results.tsv import columns_from, read_table, write_table

EVERYWHERE = np.array([[0.0, LONGEST_SECONDS]])


class Agreed(NamedTuple):
    table: Columns
    warnings: list[str]


@step(Per.CHANNEL)
def agreement(work: Work) -> Agreed:
    options = work.options("agreement", AgreementOptions)
    lists = [_detected(detector) for detector in work.each_detector()]
    for scorer, marks, reviewed, in_viewer in work.given.marks(work.channel):
        is_taken = in_viewer and any(scorer == entry.name for entry in lists)
        lists += _marked(scorer + " (viewer)" * is_taken, marks, reviewed, options)
    rows = agreement_rows(lists, accepted(features(work).table), options.min_overlap)
    return Agreed(columns_from(rows, FAMILY.columns), heard())


def _detected(work: Work) -> EventList:
    (table, options, *_), (stages, cycles, *_) = events(work), hypnogram(work)
    searched = EVERYWHERE if stages is None else spans_of(stages, options.stages)
    if options.cycles:
        parts = [np.clip(searched, *cycle) for cycle in cycles.spans_numbered(options.cycles)]
        searched = np.reshape(parts, (-1, 2))
    return EventList(work.detector, options.finds, accepted(table), searched)


def _marked(
    scorer: str, marks: Marks, reviewed: Floats, options: AgreementOptions
) -> Iterator[EventList]:
    waves = marks.labelled(options.slow_wave_labels)
    spindles = marks.labelled(options.spindle_labels)
    if set(marks.labels) - {REVIEWED} and not len(waves) and not len(spindles):
        warn(
            f"{scorer} marked no spindle or slow wave, only {listing(sorted(set(marks.labels)))}. "
            "If these are some, set `agreement.spindle_labels`."
        )
    for kind, spans in [(SPINDLES, spindles), (SLOW_WAVES, waves)]:
        if len(spans) or (kind == SPINDLES and not len(waves)):
            table = {"onset": spans[:, 0], "duration": spans[:, 1] - spans[:, 0]}
            yield EventList(scorer, kind, table, reviewed, by_person=True)


@agreement.writer
def _write(work: Work) -> None:
    (table, warnings), options = agreement(work), work.options("agreement", AgreementOptions)
    path = work.file("agreement.tsv")
    write_table(path, table, FAMILY.columns, options.plain(), {"warnings": warnings})


@agreement.preferred_reader
def _read(work: Work) -> Agreed:
    table, sidecar = read_table(work.file("agreement.tsv"))
    return Agreed(table, sidecar["warnings"])
