"""The stages and marks that one row of the sheet names, placed in its recording."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, listing, warn
from tfpeaks.core.hypnogram import Hypnogram, Lights, annotated, concatenated, lights_of
from tfpeaks.core.signal import Beginning
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.preprocess.options import StudyArtifactOptions
from tfpeaks.readers.files import reading
from tfpeaks.readers.scoring.align import align
from tfpeaks.readers.scoring.errors import NoStagesError
from tfpeaks.readers.scoring.events import REVIEWED, Marks, read_marks
from tfpeaks.readers.scoring.formats import may_hold_stages
from tfpeaks.readers.scoring.lights import lights_among
from tfpeaks.readers.scoring.onsets import marks_of_markers, read_onsets
from tfpeaks.readers.scoring.recordings import marker_rows
from tfpeaks.readers.scoring.stages import read_hypnogram
from tfpeaks.readers.signals.markers import Marker, is_about, says_bad
from tfpeaks.readers.signals.parts import Part
from tfpeaks.study.row_recording import RowRecording, located

FEW_MARKS, LAST_PART = 10, 0.3  # so many marks seldom leave this share of a span empty by chance


class RowFiles(RowRecording):
    """The recording, the scoring and the marks that one row names."""

    def _with_parts(self, column: str) -> list[tuple[Path, Part]]:
        """Return each file of a column, with the part of the recording that its times count in.

        A single file is for the whole recording, and else there is one for each of its files.
        """
        entries = self._listed(column)
        if not entries:
            return []
        parts = self.parts if len(entries) > 1 else [Part(self.eeg, self._source, self.duration)]
        if len(entries) != len(parts):
            raise InputError(
                f"`{column}` names {len(entries)} files, and `eeg` {len(parts)}. Give one for each "
                "file of `eeg`, in the same order and with n/a for none; or one for the whole "
                "night."
            )
        pairs = zip(entries, parts, strict=True)
        return [(located(typed, self.folder), part) for typed, part in pairs if typed]

    def scorings(self) -> list[Hypnogram]:
        """Return the stages as their files have them, if there are any to read."""
        return [self._read_stages(path) for path in self._scoring_paths]

    @cached_property
    def _scoring_paths(self) -> list[Path]:
        """The row's `hypnogram`, or else those of the recording's own files that hold stages."""
        if self.row.hypnogram is not None:
            return [located(typed, self.folder) for typed in self.files("hypnogram")]
        return [part.path for part in self.parts if self._holds_stages(part)]

    def _read_stages(self, path: Path) -> Hypnogram:
        row = self.row
        return read_hypnogram(path, row.stage_codes, row.stage_column, row.epoch_seconds)

    def _holds_stages(self, part: Part) -> bool:
        with reading(part.path):
            if not may_hold_stages(part.path, part.source):
                return False
        try:
            self._read_stages(part.path)
        except NoStagesError:
            return False
        except InputError as error:
            warn(
                WarningKind.SCORING_PASSED_OVER,
                f"the recording's own annotations were not used as a hypnogram: {error}",
            )
            return False
        return True

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """Return the stages on the recording's time axis, and the offset of the first scoring."""
        if self.row.hypnogram is None:
            scored = [(part.path, part) for part in self.parts if part.path in self._scoring_paths]
        else:
            scored = self._with_parts("hypnogram")
        pieces, offsets = [], []
        for path, part in scored:
            scoring, stated = self._read_stages(path), self.row.hypnogram_offset
            with reading(path):
                piece, offset = align(scoring, part.duration, part.source.beginning, stated)
            pieces.append((piece, part.start))
            offsets.append(part.start + offset)
        if not pieces:
            return None
        return self.with_lights(concatenated(pieces, self.duration)), min(offsets)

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
        return self._marks_of_parts("annotations", read_marks)

    def _marks_of_parts(
        self, column: str, read: Callable[[Path, float, Beginning], Marks]
    ) -> Marks:
        spans: list[Floats] = [np.empty((0, 2))]
        labels = []
        for path, part in self._with_parts(column):
            marks = read(path, part.duration, part.source.beginning)
            spans.append(marks.spans + part.start)
            labels += marks.labels
        return Marks(np.vstack(spans), labels)

    def event_markers(self) -> list[Marks]:
        """Return the onsets in the row's `events`, if it has any, and then the recording's own."""
        with self._recording() as source:
            own = marks_of_markers(source.markers())
        if self.row.events is None:
            return [own]
        return [self._marks_of_parts("events", read_onsets), own]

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
        electrodes = [labels[index] for index in self.selection(channel).weights]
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
