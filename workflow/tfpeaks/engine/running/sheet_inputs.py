"""A recording as a job knows it: by the cells and names that its rule passed."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, ignoring_warnings, warn, warn_again
from tfpeaks.core.hypnogram import Hypnogram, between
from tfpeaks.core.signal import Signal
from tfpeaks.core.stages import WITHOUT_STAGES
from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.engine.running.job import Job
from tfpeaks.pipeline.inputs import RecordingInputs, ScorerMarks
from tfpeaks.readers.scoring.events import Marks
from tfpeaks.readers.signals.markers import spans_of_markers
from tfpeaks.results.signal_files import read_staging
from tfpeaks.study.columns import Recording
from tfpeaks.study.marks import marks_in, viewers_marks
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.row_recording import located


class SheetInputs(RecordingInputs):
    """The recording of a row of the sheet. A channel is named by its folder."""

    def __init__(self, job: Job) -> None:
        self._params = job.params
        self._job_inputs = job.input
        self.subject = job.params.get("subject", "")
        self.recording = job.params.get("names", {}).get("recording", "")
        self.channels = tuple(job.params.get("channels", ()))

    @cached_property
    def _files(self) -> RowFiles:
        return RowFiles(Recording.parse(self._params["row"]))

    @cached_property
    def _hypnogram(self) -> tuple[Hypnogram, float] | None:
        if not self._files.wants_staging:
            return self._files.hypnogram()
        stages, notices = read_staging(*self._job_inputs["staging"])
        for notice in notices:
            warn_again(notice)
        return self._files.with_lights(between(stages, 0.0, self._files.duration)), 0.0

    def label(self, channel: str) -> str:
        """Return the label of the channel that has this folder."""
        return str(self._params["names"]["channels"][channel])

    def labels(self) -> dict[str, str]:
        """Return the labels of the channels that the rule has passed, by their folders."""
        return dict(self._params["names"]["channels"])

    def survey(self) -> ElectrodeSurvey:
        """Read the electrodes, if they are many, and return which are bad."""
        return self._files.survey(list(self.labels().values()))

    def average(self, survey: ElectrodeSurvey) -> Floats:
        """Read the electrodes, and return their average."""
        return self._files.average(survey)

    def signal(self, channel: str, survey: ElectrodeSurvey, average: Floats | None) -> Signal:
        """Read a channel from the recording's file."""
        return self._files.signal(self.label(channel), survey, average)

    def ecg(self) -> Signal | None:
        """Read the recording's ECG, or return None if it has none."""
        return self._files.ecg()

    def origin(self, channel: str) -> str:
        """Return the file and the channel's label."""
        return f"{self._files.eeg}, {self.label(channel)}"

    def handle_odd_amplitude(self, problem: str, checked: bool) -> None:
        """Refuse the channel, unless the config has turned that check off."""
        if checked:
            raise InputError(f"{problem} To go on as it is, set `signal.check_amplitude: false`.")

    def span(self) -> tuple[float, float]:
        """Return the row's `start` and `stop`, as seconds from the first sample."""
        return self._files.span()

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """Return the stages of the row's scoring or of the model, with their offset."""
        return self._hypnogram

    def note_missing_hypnogram(self) -> None:
        """Warn that the recording has no stages."""
        warn(WarningKind.NO_HYPNOGRAM, WITHOUT_STAGES)

    def annotations(self) -> Marks:
        """Return the spans in the row's `annotations`."""
        return self._files.annotations

    def event_markers(self) -> list[Marks]:
        """Return the onsets in the row's `events`, and then the recording's own markers."""
        with ignoring_warnings():  # what is odd about the recording comes with its hypnogram
            self._files.span()
        return self._files.event_markers()

    def marked_artifacts(self, channel: str, labels: tuple[str, ...]) -> Floats:
        """Return the artifacts of the row's annotations, and those marked in the viewer."""
        in_viewer = viewers_marks(Path(), self._files.row.recording, channel).values()
        return np.vstack(
            [
                spans_of_markers(self._files.marked_artifacts(self.label(channel), labels)),
                *(marks.labelled(labels) for marks in in_viewer),
            ]
        )

    def marks(self, channel: str) -> list[ScorerMarks]:
        """Return the marks that the row names, and those made in the viewer."""
        return marks_in(self._files, channel)

    def trained(self, label: str) -> tuple[Path, Path]:
        """Return the two files that the rule `learn_detector` wrote for this detector."""
        model, held_out = (
            path for path in self._job_inputs["learned"] if path.parent.name == label
        )
        return model, held_out

    def located(self, typed: str) -> Path:
        """Return the file that a path means, starting from the study's folder."""
        return located(typed, Path())

    def files(self) -> list[str]:
        """Return the paths of all files that the row names."""
        return list(self._params["paths"])

    def described(self, *columns: str) -> dict[str, Any]:
        """Return these cells of the row, with its `recording` and `eeg`."""
        return self._files.row.only(*columns)
