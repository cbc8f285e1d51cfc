"""A recording as a job knows it: by the cells and names that its rule passed."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, unheard, warn
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.signal import Signal
from tfpeaks.core.stages import WITHOUT_STAGES
from tfpeaks.engine.job import Job
from tfpeaks.pipeline.given import Given, Scored
from tfpeaks.readers.scoring.events import REVIEWED, Marks
from tfpeaks.results.mark_files import as_spans, load_marks, scorer_files
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs, located


class FromSheet(Given):
    """A channel is named by its folder."""

    def __init__(self, job: Job) -> None:
        self._params, self._folder = job.params, job.wildcards["recording"]
        self.recording = job.params.get("names", {}).get("recording", "")
        self.channels = tuple(job.params.get("channels", ()))

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(Recording.parse(self._params["row"]))

    @cached_property
    def _hypnogram(self) -> tuple[Hypnogram, float] | None:
        return self._inputs.hypnogram()

    def label(self, channel: str) -> str:
        return str(self._params["names"]["channels"][channel])

    def signal(self, channel: str) -> Signal:
        return self._inputs.signal(self.label(channel))

    def origin(self, channel: str) -> str:
        return f"{self._inputs.eeg}, {self.label(channel)}"

    def doubt_amplitude(self, problem: str, checked: bool) -> None:
        if checked:
            raise InputError(f"{problem} To go on as it is, set `signal.check_amplitude: false`.")

    def span(self) -> tuple[float, float]:
        return self._inputs.span()

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        return self._hypnogram

    def lacks_stages(self) -> None:
        warn(WITHOUT_STAGES)

    def annotations(self) -> Marks:
        return self._inputs.annotations

    def _viewers_marks(self, channel: str) -> dict[str, Marks]:
        files = scorer_files(Path(), self._folder, channel)
        return {path.stem: as_spans(load_marks(path)) for path in files}

    def marked_artifacts(self, channel: str, labels: tuple[str, ...]) -> Floats:
        in_viewer = (marks.labelled(labels) for marks in self._viewers_marks(channel).values())
        return np.vstack([self._inputs.marked_artifacts(labels), *in_viewer])

    def marks(self, channel: str) -> list[Scored]:
        inputs, in_viewer, found = self._inputs, self._viewers_marks(channel), []
        if inputs.row.marks or in_viewer:
            with unheard():  # what is odd about the recording is told with its hypnogram
                inputs.span()
        for scorer, path in inputs.row.marks.items():
            marks = inputs.marks(path)
            found.append(Scored(scorer, marks, inputs.reviewed_spans(marks, path), False))
        for scorer, marks in in_viewer.items():
            if len(marks.labelled([REVIEWED])):
                found.append(Scored(scorer, marks, inputs.reviewed_spans(marks, scorer), True))
            elif marks.labels:
                warn(f"{scorer} has marked no span as reviewed, so their marks were not scored.")
        return found

    def located(self, typed: str) -> Path:
        return located(typed, Path())

    def files(self) -> list[str]:
        return list(self._params["paths"])

    def described(self, *columns: str) -> dict[str, Any]:
        return self._inputs.row.only(*columns)
