"""The recording that one row of the sheet names: its files, its channels and its span."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import BLANKS, DAY, moment, seconds_of_day
from tfpeaks.core.errors import InputError, ignoring_warnings, listing, warn
from tfpeaks.core.signal import Signal
from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.files import reading
from tfpeaks.readers.signals.channels import choose
from tfpeaks.readers.signals.ecg import ecg_labels
from tfpeaks.readers.signals.montage import Montage, asks_for_all
from tfpeaks.readers.signals.parts import Part, joined_source, open_part, placed
from tfpeaks.readers.signals.reader import (
    Selection,
    duration_of,
    ecg_arguments,
    ecg_from,
    open_source,
    select,
)
from tfpeaks.readers.signals.source import Source
from tfpeaks.readers.signals.surveying import survey_of
from tfpeaks.study.columns import Recording

PART_COLUMNS = ("eeg", "hypnogram", "annotations", "events")  # may name a file for each part


class Extent(NamedTuple):
    """The size of a recording."""

    seconds: float
    highest_rate: float  # Hz
    channels: int


def located(typed: str, folder: Path) -> Path:
    """Return the file that a typed path means, from the study's folder and with either slash."""
    path = folder / os.path.expanduser(typed)
    return path if "\\" not in typed or path.exists() else folder / typed.replace("\\", "/")


class RowRecording:
    """The recording of one row, which may lie in several files."""

    def __init__(self, row: Recording, folder: Path = Path()) -> None:
        self.row = row
        self.folder = folder

    @property
    def wants_staging(self) -> bool:
        """Whether the row's hypnogram is `auto`, and no file has that name."""
        typed = self.row.hypnogram or ""
        return typed.casefold() == "auto" and not located(typed, self.folder).is_file()

    def files(self, column: str) -> list[str]:
        """Return the paths that are typed in a column. `auto` is none."""
        return list(filter(None, self._listed(column)))

    def _listed(self, column: str) -> list[str]:
        """Return a column's entries, with an empty one for a part of the night that has no file.

        Semicolons part the files of one night, unless a file has one in its name.
        """
        typed = [] if column == "hypnogram" and self.wants_staging else self.row.files(column)
        is_list = column in PART_COLUMNS and typed and ";" in typed[0]
        if not is_list or os.path.lexists(located(typed[0], self.folder)):
            return typed
        entries = [entry.strip() for entry in typed[0].strip("; ").split(";")]
        entries = ["" if entry.lower() in BLANKS else entry for entry in entries]
        return entries if any(entries) else typed

    @cached_property
    def paths(self) -> list[Path]:
        """The recording's files, in the order in which they are typed."""
        return [located(typed, self.folder) for typed in self.files("eeg")]

    @property
    def eeg(self) -> Path:
        """The recording's first file."""
        return self.paths[0]

    @cached_property
    def parts(self) -> list[Part]:
        """Each of the recording's files, with its place in the whole."""
        if len(self.paths) == 1:
            return [Part(self.eeg, self._source, self.duration)]
        return placed([open_part(path, self.row.sfreq) for path in self.paths])

    @cached_property
    def _source(self) -> Source:
        if len(self.paths) > 1:
            return joined_source(self.parts)
        with reading(self.eeg):
            return open_source(self.eeg, self.row.sfreq)

    @contextmanager
    def _recording(self) -> Iterator[Source]:
        source = self._source
        with reading(self.eeg):
            yield source

    @cached_property
    def montage(self) -> Montage:
        """The recording with the row's `reference` and `bad_channels`."""
        row = self.row
        is_strict = asks_for_all(row.channels)
        return Montage(
            self._source, row.sfreq, row.unit, row.reference, row.bad_channels, is_strict
        )

    def channel_labels(self) -> tuple[str, ...]:
        """Return the row's `channels` with `all` spelt out; or else the file's only channel."""
        with self._recording() as source:
            if self.row.channels:
                return self.montage.expanded(self.row.channels)
            return (choose([channel.label for channel in source.channels], None)[0],)

    def selection(self, channel: str | None) -> Selection:
        """Return how a channel or derivation would be read, without reading its samples."""
        with self._recording():
            return self.montage.selection(channel)

    def survey(self, channels: list[str]) -> ElectrodeSurvey:
        """Return which of these channels and of the reference's electrodes are bad."""
        with ignoring_warnings():  # what is odd about the span is told with the hypnogram
            span = self.span()
        with self._recording():
            return survey_of(self.montage, channels, span, asks_for_all(self.row.channels))

    def average(self, survey: ElectrodeSurvey) -> Floats:
        """Read the average reference, in µV."""
        with self._recording():
            return self.montage.average(survey)

    def signal(
        self,
        channel: str | None,
        survey: ElectrodeSurvey | None = None,
        average: Floats | None = None,
    ) -> Signal:
        """Read a channel in µV, against the row's reference, and inverted if the row says so.

        An average reference is subtracted only if it is given.
        """
        with self._recording():
            signal = self.montage.signal(channel, survey or ElectrodeSurvey(), average)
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

    def extent(self) -> Extent:
        """Return roughly how large the recording is, without reading any samples."""
        with self._recording() as source:
            rates = [channel.sfreq or self.row.sfreq or 100.0 for channel in source.channels]
            return Extent((source.about or source.samples(0)) / rates[0], max(rates), len(rates))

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
