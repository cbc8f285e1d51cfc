"""What a recording brings to the pipeline, from a row of the sheet or from a caller's arrays."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.signal import Signal
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.readers.scoring.events import Marks

SCORING_COLUMNS = ("hypnogram", "stage_codes", "stage_column", "epoch_seconds", "hypnogram_offset")


class ScorerMarks(NamedTuple):
    """One person's marks."""

    scorer: str
    marks: Marks
    reviewed: Floats
    in_viewer: bool

    def spindles(self, options: AgreementOptions) -> Floats | None:
        """None if this person marked slow waves alone."""
        spans = self.marks.labelled(options.spindle_labels)
        only_waves = not len(spans) and len(self.marks.labelled(options.slow_wave_labels))
        return None if only_waves else spans


class RecordingInputs:
    """As it stands, a recording of which nothing is known but what a subclass adds."""

    recording = ""
    subject = ""
    channels: tuple[str, ...] = ()

    def label(self, channel: str) -> str:
        return channel

    def signal(self, channel: str) -> Signal:
        raise NotImplementedError

    def ecg(self) -> Signal | None:
        """Return the recording's ECG, if it has one."""
        return None

    def origin(self, channel: str) -> str:
        """What a message about the signal begins with."""
        return channel

    def handle_odd_amplitude(self, problem: str, checked: bool) -> None:
        warn(WarningKind.AMPLITUDE, problem)

    def span(self) -> tuple[float, float]:
        raise NotImplementedError

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """On the recording's time axis, with the offset that put it there."""
        return None

    def note_missing_hypnogram(self) -> None:
        """A caller who passes no hypnogram knows that."""

    def annotations(self) -> Marks:
        return Marks(np.empty((0, 2)), [])

    def marked_artifacts(self, channel: str, labels: tuple[str, ...]) -> Floats:
        return np.empty((0, 2))

    def marks(self, channel: str) -> list[ScorerMarks]:
        return []

    def trained(self, label: str) -> tuple[Path, Path]:
        """The files of the model trained on a study's marks, and of those that lack subjects."""
        raise InputError(
            "`learned` needs a model here: make one with learn_detector, and pass it as `model`."
        )

    def located(self, typed: str) -> Path:
        return Path(typed)

    def files(self) -> list[str]:
        return []

    def described(self, *columns: str) -> dict[str, Any]:
        """Those cells of its row, for a result's parameters."""
        return {}
