"""The functions that the rules call for the learned detector."""

from collections.abc import Callable
from typing import Any

from tfpeaks.engine.wiring import Wildcards
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.study.study import Study

Files = Callable[[Wildcards], list[str]]


class LearningWiring:
    def __init__(self, study: Study) -> None:
        self.study = study
        self._labels = [k for k, o in study.config.detectors.items() if isinstance(o, Learned)]
        self.trained = [label for label in self._labels if not study.config.detectors[label].model]

    def each_trained(self, *patterns: str) -> Files:
        """The files of the rule's detector, or of all that are trained."""
        return lambda w: [
            pattern.format(label=label)
            for label in self.trained
            if w.get("label", label) == label
            for pattern in patterns
        ]

    def _subject_of(self, recording: str) -> str:
        row = self.study.recordings[recording]
        return row.subject or row.recording

    def subject(self, wildcards: Wildcards) -> str:
        """Only where it matters, so that naming the subjects reruns no other detector."""
        matters = any(wildcards.get("label", label) == label for label in self._labels)
        return self._subject_of(wildcards.recording) * matters

    def options(self, wildcards: Wildcards) -> dict[str, Any]:
        return dict(self.study.config.detectors[wildcards.label].plain())

    def _channels(self, wildcards: Wildcards) -> list[tuple[str, str]]:
        return list(
            dict.fromkeys(marked[:2] for marked in self.study.training_marks(wildcards.label))
        )

    def examples(self, pattern: str) -> Files:
        return lambda w: [
            pattern.format(label=w.label, recording=recording, channel=channel)
            for recording, channel in self._channels(w)
        ]

    def subjects(self, wildcards: Wildcards) -> list[str]:
        return [self._subject_of(recording) for recording, _ in self._channels(wildcards)]

    def scorers(self, wildcards: Wildcards) -> list[str]:
        return sorted({marked.scorer for marked in self.study.training_marks(wildcards.label)})

    def training_scorers(self, w: Wildcards) -> list[list[Any]]:
        trainings = self.study.training_marks(w.label)
        return [[m.scorer, m.in_viewer] for m in trainings if m[:2] == (w.recording, w.channel)]
