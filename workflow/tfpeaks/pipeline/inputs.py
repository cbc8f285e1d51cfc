"""What a recording brings to the pipeline, from a row of the sheet or from a caller's arrays."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.signal import Signal
from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.readers.scoring.events import Marks

SCORING_COLUMNS = ("hypnogram", "stage_codes", "stage_column", "epoch_seconds", "hypnogram_offset")
ELECTRODE_COLUMNS = ("channels", "reference", "bad_channels", "sfreq", "unit", "start", "stop")
MODEL_NEEDED = "`learned` needs a model here: make one with learn_detector, and pass it as `model`."


class ScorerMarks(NamedTuple):
    """One person's marks in one channel, and the spans that they went through."""

    scorer: str
    marks: Marks
    reviewed: Floats
    in_viewer: bool

    def spindles(self, options: AgreementOptions) -> Floats | None:
        """Return the spans of their spindles, or None if this person marked slow waves alone."""
        spans = self.marks.labelled(options.spindle_labels)
        only_waves = not len(spans) and len(self.marks.labelled(options.slow_wave_labels))
        return None if only_waves else spans


class RecordingInputs:
    """All that the steps can ask about a recording.

    This base class has no stages, marks or files. A subclass adds the signal and whatever else it
    knows: `SheetInputs` from a row of the sheet, and `analyze`'s own from a caller's arrays.
    """

    recording = ""
    subject = ""
    channels: tuple[str, ...] = ()

    def label(self, channel: str) -> str:
        """Return the name by which the user knows a channel."""
        return channel

    def labels(self) -> dict[str, str]:
        """Return the label of every channel that the steps may ask for."""
        return {channel: self.label(channel) for channel in self.channels}

    def survey(self) -> ElectrodeSurvey:
        """Return which electrodes are bad, and what the channels are referenced to."""
        return ElectrodeSurvey()

    def average(self, survey: ElectrodeSurvey) -> Floats:
        """Return the average reference in µV, for a survey that `is_averaged`."""
        raise NotImplementedError

    def signal(self, channel: str, survey: ElectrodeSurvey, average: Floats | None) -> Signal:
        """Return a channel in µV, against its reference."""
        raise NotImplementedError

    def ecg(self) -> Signal | None:
        """Return the recording's ECG, if it has one."""
        return None

    def origin(self, channel: str) -> str:
        """Return the words with which a message about a channel's signal begins."""
        return channel

    def handle_odd_amplitude(self, problem: str, checked: bool) -> None:
        """Warn of an amplitude unlike that of EEG. A study refuses it, if that is `checked`."""
        warn(WarningKind.AMPLITUDE, problem)

    def span(self) -> tuple[float, float]:
        """Return the part to analyse, as seconds from the first sample."""
        raise NotImplementedError

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """Return the stages on the recording's time axis and the offset that put them there."""
        return None

    def note_missing_hypnogram(self) -> None:
        """Say that there are no stages. A caller who passed none needs no warning."""

    def annotations(self) -> Marks:
        """Return the labelled spans of the recording's annotation file."""
        return Marks(np.empty((0, 2)), [])

    def event_markers(self) -> list[Marks]:
        """Return the lists in which the labels of `locked` are looked for, one after the other."""
        return []

    def marked_artifacts(self, channel: str, labels: tuple[str, ...]) -> Floats:
        """Return the [start, stop) seconds that bear one of these labels in a channel."""
        return np.empty((0, 2))

    def marks(self, channel: str) -> list[ScorerMarks]:
        """Return each scorer's marks in a channel."""
        return []

    def trained(self, label: str) -> tuple[Path, Path]:
        """Return the files of the model trained on a study's marks, and of its held-out models."""
        raise InputError(MODEL_NEEDED)

    def located(self, typed: str) -> Path:
        """Return the file that a path in the config means."""
        return Path(typed)

    def files(self) -> list[str]:
        """Return the paths of all the recording's files."""
        return []

    def described(self, *columns: str) -> dict[str, Any]:
        """Return these cells of the recording's row, to be stored as a result's parameters."""
        return {}
