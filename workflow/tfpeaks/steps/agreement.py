from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tfpeaks.arrays import Floats, accepted
from tfpeaks.cycles import Cycles
from tfpeaks.detectors.agreement_table import AGREEMENT_MEANINGS, EventList, agreement_rows
from tfpeaks.detectors.options import SLOW_WAVES, SPINDLES
from tfpeaks.detectors.registry import from_settings
from tfpeaks.errors import listing, warn
from tfpeaks.hypnogram import LONGEST_SECONDS, Hypnogram, spans_of
from tfpeaks.io.results.event_files import read_cycles
from tfpeaks.io.results.mark_files import as_spans, load_marks
from tfpeaks.io.results.peak_files import read_features
from tfpeaks.io.results.signal_files import read_stored_hypnogram
from tfpeaks.io.results.tsv import columns_from, read_table, write_table
from tfpeaks.io.scoring.events import REVIEWED, Marks
from tfpeaks.jobs.job import Job
from tfpeaks.study.columns import Recording
from tfpeaks.study.detector_config import AgreementOptions
from tfpeaks.study.inputs import Inputs

EVERYWHERE = np.array([[0.0, LONGEST_SECONDS]])


def main(job: Job) -> None:
    options = AgreementOptions.parse(job.params["options"])
    hypnogram = read_stored_hypnogram(job.input["hypnogram"])
    cycles = read_cycles(job.input["cycles"])
    lists = [_detected(path, hypnogram, cycles) for path in job.input["events"]]
    inputs = Inputs(Recording.parse(job.params["row"]))
    for scorer, path in inputs.row.marks.items():
        marks = inputs.marks(path)
        lists += _marked(scorer, marks, inputs.reviewed_spans(marks, path), options)
    for path in job.input["scorers"]:
        marks = as_spans(load_marks(path))
        if len(marks.labelled([REVIEWED])):
            name = path.stem + " (viewer)" * any(path.stem == entry.name for entry in lists)
            lists += _marked(name, marks, inputs.reviewed_spans(marks, name), options)
        elif marks.labels:
            warn(f"{path.stem} has marked no span as reviewed, so their marks were not scored.")

    peaks, _ = read_features(job.input["features"])
    peaks = accepted(peaks)
    table = columns_from(agreement_rows(lists, peaks, options.min_overlap), AGREEMENT_MEANINGS)
    write_table(
        job.output["agreement"],
        table,
        AGREEMENT_MEANINGS,
        options.plain(),
        {"warnings": job.warnings},
    )


def _detected(path: Path, hypnogram: Hypnogram | None, cycles: Cycles) -> EventList:
    events, sidecar = read_table(path)
    options = from_settings(sidecar["parameters"])
    searched = EVERYWHERE if hypnogram is None else spans_of(hypnogram, options.stages)
    if options.cycles:
        parts = [np.clip(searched, *cycle) for cycle in cycles.spans_numbered(options.cycles)]
        searched = np.reshape(parts, (-1, 2))
    return EventList(path.stem, options.finds, accepted(events), searched)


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
            events = {"onset": spans[:, 0], "duration": spans[:, 1] - spans[:, 0]}
            yield EventList(scorer, kind, events, reviewed, by_person=True)
