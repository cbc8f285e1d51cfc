"""A recording as a job knows it: by the cells and names that its rule passed."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, warn, warn_again
from tfpeaks.core.hypnogram import Hypnogram, between
from tfpeaks.core.signal import Signal
from tfpeaks.core.stages import WITHOUT_STAGES
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.engine.job import Job
from tfpeaks.pipeline.inputs import RecordingInputs, ScorerMarks
from tfpeaks.readers.scoring.events import Marks
from tfpeaks.readers.signals.markers import spans_of_markers
from tfpeaks.results.signal_files import read_staging
from tfpeaks.study.columns import Recording
from tfpeaks.study.marks import marks_in, viewers_marks
from tfpeaks.study.row_files import RowFiles, located


class SheetInputs(RecordingInputs):
    """A channel is named by its folder."""

    def __init__(self, job: Job) -> None:
        self._params, self._files = job.params, job.input
        self.subject = job.params.get("subject", "")
        self.recording = job.params.get("names", {}).get("recording", "")
        self.channels = tuple(job.params.get("channels", ()))

    @cached_property
    def _inputs(self) -> RowFiles:
        return RowFiles(Recording.parse(self._params["row"]))

    @cached_property
    def _hypnogram(self) -> tuple[Hypnogram, float] | None:
        if not self._inputs.wants_staging:
            return self._inputs.hypnogram()
        stages, notices = read_staging(*self._files["staging"])
        for notice in notices:
            warn_again(notice)
        return self._inputs.with_lights(between(stages, 0.0, self._inputs.duration)), 0.0

    def label(self, channel: str) -> str:
        return str(self._params["names"]["channels"][channel])

    def signal(self, channel: str) -> Signal:
        return self._inputs.signal(self.label(channel))

    def ecg(self) -> Signal | None:
        return self._inputs.ecg()

    def origin(self, channel: str) -> str:
        return f"{self._inputs.eeg}, {self.label(channel)}"

    def handle_odd_amplitude(self, problem: str, checked: bool) -> None:
        if checked:
            raise InputError(f"{problem} To go on as it is, set `signal.check_amplitude: false`.")

    def span(self) -> tuple[float, float]:
        return self._inputs.span()

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        return self._hypnogram

    def note_missing_hypnogram(self) -> None:
        warn(WarningKind.NO_HYPNOGRAM, WITHOUT_STAGES)

    def annotations(self) -> Marks:
        return self._inputs.annotations

    def marked_artifacts(self, channel: str, labels: tuple[str, ...]) -> Floats:
        in_viewer = viewers_marks(Path(), self._inputs.row.recording, channel).values()
        return np.vstack(
            [
                spans_of_markers(self._inputs.marked_artifacts(channel, labels)),
                *(marks.labelled(labels) for marks in in_viewer),
            ]
        )

    def marks(self, channel: str) -> list[ScorerMarks]:
        return marks_in(self._inputs, channel)

    def trained(self, label: str) -> tuple[Path, Path]:
        model, held_out = (path for path in self._files["learned"] if path.parent.name == label)
        return model, held_out

    def located(self, typed: str) -> Path:
        return located(typed, Path())

    def files(self) -> list[str]:
        return list(self._params["paths"])

    def described(self, *columns: str) -> dict[str, Any]:
        return self._inputs.row.only(*columns)
