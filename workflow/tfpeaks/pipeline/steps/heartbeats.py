"""The times of a recording's heartbeats, which all its channels share."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.errors import Notice, collected_warnings, ignoring_warnings
from tfpeaks.methods.cleaning.beats import find_beats
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.findings import Beats
from tfpeaks.methods.preprocess.defects import is_unusable
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.load import load
from tfpeaks.results.cleaning_files import read_beats, write_beats


class Heartbeats(NamedTuple):
    """The beats, and the warnings of the search for them."""

    beats: Beats
    warnings: list[Notice]


@step(Per.RECORDING)
def heartbeats(work: Work) -> Heartbeats:
    """Return the beats in the ECG, and in the clearest EEG channel where the ECG has none."""
    with ignoring_warnings():  # what is odd about the span is told with the hypnogram
        span = work.inputs.span()
    first = work.each_channel()[0]  # which stays in memory, since it is cleaned next
    channels = (
        Channel(loaded.trace, is_unusable(loaded.defects))
        for loaded in first.from_each_channel(load)
    )
    times, from_ecg = find_beats(channels, work.inputs.ecg(), span)
    beats = Beats(np.round(times, 5), from_ecg)  # rounded as they are stored
    return Heartbeats(beats, collected_warnings())


@heartbeats.writer
def _write(work: Work, result: Heartbeats) -> None:
    row = work.inputs.described("ecg")
    write_beats(work.file("heartbeats.tsv"), result.beats, result.warnings, row)


@heartbeats.reader
def _read(work: Work) -> Heartbeats:
    return Heartbeats(*read_beats(work.file("heartbeats.tsv")))
