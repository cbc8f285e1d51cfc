"""The files of one row of the sheet, read as that row says."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import DAY, moment
from tfpeaks.core.errors import InputError, listing, warn
from tfpeaks.core.hypnogram import Hypnogram, Lights, annotated, lights_of
from tfpeaks.core.signal import Signal
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.preprocess.options import StudyArtifactOptions
from tfpeaks.readers.files import reading
from tfpeaks.readers.scoring.align import align, seconds_of_day
from tfpeaks.readers.scoring.errors import NoStagesError
from tfpeaks.readers.scoring.events import REVIEWED, Marks, read_marks
from tfpeaks.readers.scoring.formats import may_hold_stages
from tfpeaks.readers.scoring.lights import lights_among
from tfpeaks.readers.scoring.onsets import marks_of_markers, read_onsets
from tfpeaks.readers.scoring.recordings import marker_rows
from tfpeaks.readers.scoring.stages import read_hypnogram
from tfpeaks.readers.signals.channels import choose
from tfpeaks.readers.signals.ecg import ecg_labels
from tfpeaks.readers.signals.markers import Marker, is_about, says_bad
from tfpeaks.readers.signals.reader import (
    Selection,
    duration_of,
    ecg_arguments,
    ecg_from,
    open_source,
    select,
    signal_from,
)
from tfpeaks.readers.signals.source import Source
from tfpeaks.study.columns import Recording

FEW_MARKS, LAST_PART = 10, 0.3  # so many marks seldom leave this share of a span empty by chance


def located(typed: str, folder: Path) -> Path:
    """Return the file that a typed path means, from the study's folder and with either slash."""
    path = folder / os.path.expanduser(typed)
    return path if "\\" not in typed or path.exists() else folder / typed.replace("\\", "/")


class RowFiles:
    """The recording, the scoring and the marks that one row names."""

    def __init__(self, row: Recording, folder: Path = Path()) -> None:
        self.row = row
        self.folder = folder
        self.eeg = located(row.eeg, folder)

    @property
    def wants_staging(self) -> bool:
        """Whether the row's hypnogram is `auto`, and no file has that name."""
        typed = self.row.hypnogram or ""
        return typed.casefold() == "auto" and not located(typed, self.folder).is_file()

    def files(self, column: str) -> list[str]:
        """Return the paths that are typed in a column. `auto` is none."""
        return [] if column == "hypnogram" and self.wants_staging else self.row.files(column)

    @cached_property
    def _source(self) -> Source:
        with reading(self.eeg):
            return open_source(self.eeg, self.row.sfreq)

    @contextmanager
    def _recording(self) -> Iterator[Source]:
        source = self._source
        with reading(self.eeg):
            yield source

    def only_channel(self) -> str:
        """Return the label of the recording's one channel, or refuse a file with several."""
        with self._recording() as source:
            return choose([channel.label for channel in source.channels], None)[0]

    def selection(self, channel: str | None) -> Selection:
        """Return how a channel or derivation would be read, without reading its samples."""
        with self._recording() as source:
            return select(source, channel, self.row.sfreq, self.row.unit)

    def signal(self, channel: str | None) -> Signal:
        """Read a channel or derivation in µV, inverted if the row says so."""
        with self._recording() as source:
            signal = signal_from(source, channel, self.row.sfreq, self.row.unit)
        return replace(signal, data=-signal.data) if self.row.invert else signal

    def ecg_label(self) -> str | None:
        """Return the row's `ecg`; or else, and if the file lacks that, the file's only ECG."""
        with self._recording() as source:
            labels = ecg_labels(source)
            if self.row.ecg:
                try:
                    select(source, *ecg_arguments(source, self.row.ecg, self.row.sfreq))
                    return self.row.ecg
                except InputError as error:  # no refusal: it may be a covariate
                    warn(WarningKind.ECG_UNUSED, f"the column `ecg` is not used: {error}")
        if len(labels) > 1:
            warn(
                WarningKind.ECG_UNUSED,
                f"the file has several ECG channels, {listing(labels)}, so heartbeats are looked "
                "for in the EEG. To use one, or the difference of two, name it in the column "
                "`ecg`.",
            )
        return labels[0] if len(labels) == 1 else None

    def ecg(self) -> Signal | None:
        """Return the recording's ECG in any unit, if it has one that can be read."""
        if (label := self.ecg_label()) is None:
            return None
        try:
            with self._recording() as source:
                return ecg_from(source, label, self.row.sfreq)
        except InputError as error:
            warn(
                WarningKind.ECG_UNUSED,
                f"the ECG cannot be read, so heartbeats are looked for in the EEG: {error}",
            )
            return None

    @cached_property
    def duration(self) -> float:
        """The length of the recording, in seconds."""
        with self._recording() as source:
            return duration_of(source, self.row.sfreq)

    def extent(self) -> tuple[float, float]:
        """Return roughly the seconds and the highest rate, without reading any samples."""
        with self._recording() as source:
            rates = [channel.sfreq or self.row.sfreq or 100.0 for channel in source.channels]
            return (source.about or source.samples(0)) / rates[0], max(rates)

    def span(self) -> tuple[float, float]:
        """Return the part to analyse, in seconds from the first sample."""
        start = 0.0 if self.row.start is None else self._seconds(self.row.start, after=None)
        stop = self.duration if self.row.stop is None else self._seconds(self.row.stop, after=start)
        if start >= min(stop, self.duration):
            raise InputError(
                f"`start` and `stop` come to {start:.10g} and {stop:.10g} s, which leaves nothing "
                f"of a recording of {self.duration:.10g} s. Correct them."
            )
        if start < 0:
            warn(
                WarningKind.EARLY_START,
                f"`start` lies {-start:.10g} s before the recording begins.",
            )
        return max(start, 0.0), min(stop, self.duration)

    def _seconds(self, instant: float | str, after: float | None) -> float:
        clock = moment(instant) if isinstance(instant, str) else None
        if clock is None:
            return float(instant)
        if (start := self._source.beginning.clock) is None:
            raise InputError(
                f"{instant} is a time of day, but {self.eeg} has no start time. Give `start` and "
                "`stop` in seconds."
            )
        seconds = (clock.seconds - seconds_of_day(start)) % DAY
        if after is not None:
            return after + (seconds - after) % DAY
        just_before = DAY - seconds < seconds - self.duration
        return seconds - DAY if just_before else seconds

    @property
    def _scoring_file(self) -> Path:
        return self.eeg if self.row.hypnogram is None else located(self.row.hypnogram, self.folder)

    def scoring(self) -> Hypnogram | None:
        """Return the stages as their file has them, or None if there are none to read."""
        row, path = self.row, self._scoring_file
        if self.wants_staging:
            return None
        if row.hypnogram is None:
            with self._recording() as source:
                if not may_hold_stages(path, source):
                    return None
        try:
            scoring = read_hypnogram(path, row.stage_codes, row.stage_column, row.epoch_seconds)
        except InputError as error:
            if row.hypnogram is not None:
                raise
            if not isinstance(error, NoStagesError):
                warn(
                    WarningKind.SCORING_PASSED_OVER,
                    f"the recording's own annotations were not used as a hypnogram: {error}",
                )
            return None
        return scoring

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """Return the stages on the recording's time axis, and the offset that put them there."""
        if (scoring := self.scoring()) is None:
            return None
        duration, beginning = self.duration, self._source.beginning
        with reading(self._scoring_file):
            hypnogram, offset = align(scoring, duration, beginning, self.row.hypnogram_offset)
        return self.with_lights(hypnogram), offset

    def with_lights(self, hypnogram: Hypnogram) -> Hypnogram:
        """Return the hypnogram, with the lights of the row's other files if it has none."""
        if lights_of(hypnogram) == Lights():
            return annotated(hypnogram, lights=self._lights_elsewhere())
        return hypnogram

    def _lights_elsewhere(self) -> Lights:
        """Return those of the row's annotations, or else those of the recording's own markers."""
        marks = self.annotations
        lights = lights_among(marks.labels, marks.spans[:, 0], np.diff(marks.spans).ravel())
        if lights == Lights():
            with suppress(InputError), self._recording() as source:  # as they may have no use
                own = marker_rows(source)
                lights = lights_among(own.labels, np.asarray(own.onsets), own.durations)
        return lights

    def marks(self, typed: str) -> Marks:
        """Return the marks in a file, on the recording's time axis."""
        return read_marks(located(typed, self.folder), self.duration, self._source.beginning)

    @cached_property
    def annotations(self) -> Marks:
        """The labelled spans of the row's `annotations`; none if that is empty."""
        typed = self.row.annotations
        return Marks(np.empty((0, 2)), []) if typed is None else self.marks(typed)

    def event_markers(self) -> list[Marks]:
        """Return the onsets in the row's `events`, if it has any, and then the recording's own."""
        with self._recording() as source:
            own = marks_of_markers(source.markers())
        if self.row.events is None:
            return [own]
        path = located(self.row.events, self.folder)
        return [read_onsets(path, self.duration, self._source.beginning), own]

    def reviewed_spans(self, marks: Marks, whose: str) -> Floats:
        """Return where a scorer looked, inside `span`: as their file says, or else the row."""
        spans = marks.labelled([REVIEWED])
        if len(spans):
            return np.clip(spans, *self.span())
        stated = self.row.marks_start or 0, self.row.marks_stop or self.duration
        start, stop = np.clip(stated, *self.span())
        last = marks.spans.max(initial=start)
        ends_early = len(marks.spans) >= FEW_MARKS and stop - last > LAST_PART * (stop - start)
        if ends_early and self.row.marks_stop is None:
            warn(
                WarningKind.MARKS_END_EARLY,
                f"the marks of {whose} end at {last:.0f} s, but count as complete up to "
                f"{stop:.0f} s. Set `marks_stop` to where the scoring ended.",
            )
        return np.array([[start, stop]])

    def marked_artifacts(self, channel: str | None, patterns: tuple[str, ...]) -> list[Marker]:
        """Return the row's annotations that mask a channel. Without labels, every one does."""
        marks = self.annotations
        is_chosen = marks.matching(patterns) | (not any(marks.labels))
        if len(marks.spans) and not np.any(np.diff(marks.spans[is_chosen]) > 0):
            warn(
                WarningKind.MARKS_UNUSED,
                f"{self.row.annotations} marks no span as an artifact: none of its "
                f"{len(marks.spans)} entries has a duration and a label like {listing(patterns)}. "
                "If it should, set `artifacts.labels`.",
            )
        if not is_chosen.any():
            return []
        labels = [stored.label for stored in self._source.channels]
        electrodes = [labels[index] for index in choose(labels, channel)[1]]
        usual = StudyArtifactOptions().labels
        is_asked_for = marks.matching(pattern for pattern in patterns if pattern not in usual)
        only_as_bad = ~marks.matching(p for p in patterns if p.casefold() != "bad*")
        markers = []
        for at in np.flatnonzero(is_chosen):
            label, (start, stop) = marks.labels[at], marks.spans[at]
            is_other_word = bool(label) and only_as_bad[at] and not says_bad(label)
            is_own = any(is_about(label, electrode, labels) for electrode in electrodes)
            if is_asked_for[at] or (is_own and not is_other_word):
                markers.append(Marker(start, stop - start, label))
        return markers

    def own_bad_markers(self, channel: str | None) -> tuple[list[Marker], list[str]]:
        """Return the recording's markers that mask a channel, and the labels that only seem to."""
        recipe = self.selection(channel).recipe
        with self._recording() as source:
            masking = source.bad_markers(recipe)
            lasting = (marker.label for marker in source.markers() if marker.duration > 0)
            alike = {label for label in lasting if label.casefold().startswith("bad")}
        return masking, sorted(alike - {marker.label for marker in masking})
