"""What the detectors' rules call for their inputs and parameters; see recording_wiring.py."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tfpeaks.engine.planning.fingerprint import fingerprint
from tfpeaks.engine.planning.recording_wiring import Files, Wildcards
from tfpeaks.engine.planning.step_code import code_of
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.options import SPINDLES, DetectorOptions
from tfpeaks.methods.detectors.registry import as_settings, module_of
from tfpeaks.methods.detectors.two_step.options import POOLED, Cnn, Snr
from tfpeaks.study.row_recording import located
from tfpeaks.study.study import Study

ACROSS_CHANNELS = ("merge_channels", "pool_channels", "subtract_channel_mean")
USUAL, WITH_TORCH = "../../envs/night.yaml", "../../envs/cnn.yaml"


class DetectorWiring:
    """The config's detectors, as their jobs see them. The wildcard `label` names one."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.by_label: dict[str, DetectorOptions] = study.config.detectors
        self.networks = [label for label, o in self.by_label.items() if isinstance(o, Cnn)]
        self._learned = [label for label, o in self.by_label.items() if isinstance(o, Learned)]

    def having(self, option: str) -> list[str]:
        """Return the labels of the detectors that have an option set."""
        return [label for label, found in self.by_label.items() if getattr(found, option, False)]

    def labels_for(self, step: str, channels: int = 1) -> list[str]:
        """Return the detectors that go through a step, in a recording with so many channels."""
        spindles = [label for label, found in self.by_label.items() if found.finds == SPINDLES]
        pooled = spindles if channels > 1 else []
        trained = [label for label in self.networks if label not in self.having("model")]
        return {
            "snr_labels": [k for k, o in self.by_label.items() if type(o) is Snr or k in trained],
            "train_cnn": trained,
            "unmerged_events": pooled or self.having("merge_channels"),
            "pooled_spindles": pooled,
            "events_figure": self.having("figure"),
        }.get(step, list(self.by_label))

    def channel_for(self, step: str, label: str, channel: str) -> str:
        """Return the folder of a step's files: the channel's, or the one for pooled channels."""
        pools = step in ("snr_labels", "train_cnn") and label in self.having("pool_channels")
        return POOLED if pools else channel

    def options(
        self, part: Callable[[Mapping[str, Any]], dict[str, Any]] = dict
    ) -> Callable[[Wildcards], dict[str, Any]]:
        """Return the function that gives the job's detector, with the `part` that a step reads."""
        return lambda w: {"detectors": {w.label: part(as_settings(self.by_label[w.label]))}}

    @property
    def labels_only(self) -> dict[str, Any]:
        """The section `detectors` without any options, for steps that only read their events."""
        return {"detectors": dict.fromkeys(self.by_label)}

    def recipe(self, label: str) -> str:
        """Return the name of the module that holds a detector's method."""
        return f"methods.detectors.recipes.{module_of(self.by_label[label])}"

    def code_of(self, name: str) -> Callable[[Wildcards], dict[str, Any]]:
        """Return the function that gives a step's code, with the recipe of the job's detector."""
        return lambda w: code_of(name, self.recipe(w.label))

    @property
    def environment(self) -> str | Callable[[Wildcards], str]:
        """The conda environment: a plain path if possible, which is resolved only once."""
        if not self.networks:
            return USUAL
        return lambda w: WITH_TORCH if w.get("label", self.networks[0]) in self.networks else USUAL

    @property
    def channels_are_independent(self) -> bool:
        """Whether no detector looks beyond the channel that it works on."""
        return not any(map(self.having, ACROSS_CHANNELS))

    def channels(self, wildcards: Wildcards) -> list[str]:
        """Return all the recording's channels if the detector looks beyond its own, else none."""
        looks = any(wildcards.label in self.having(option) for option in ACROSS_CHANNELS)
        looks |= self.by_label[wildcards.label].finds == SPINDLES
        return list(self.study.channels(wildcards.recording)) if looks else []

    def if_through(self, step: str, pattern: str) -> Files:
        """Return the function that gives a step's file, if the job's detector goes through it."""

        def files(w: Wildcards) -> list[str]:
            labels = self.labels_for(step, len(self.study.channels(w.recording)))
            return [pattern.format(**w)] if w.label in labels else []

        return files

    def each_channel(self, pattern: str, if_option: str) -> Files:
        """Return the function that gives this file of every channel, if the option is set."""
        return lambda w: [
            pattern.format(recording=w.recording, channel=channel, label=w.label)
            for channel in self.study.channels(w.recording)
            if w.label in self.having(if_option)
        ]

    def pool(self, pattern: str) -> Files:
        """Return the function that gives this file of each channel that is trained on together."""
        return lambda w: [
            pattern.format(recording=w.recording, channel=channel)
            for channel in (self.channels(w) if w.channel == POOLED else [w.channel])
        ]

    def _made_by(self, step: str, pattern: str, w: Wildcards) -> list[str]:
        channel = self.channel_for(step, w.label, w.channel)
        return [pattern.format(recording=w.recording, channel=channel, label=w.label)]

    def labels(self, pattern: str) -> Files:
        """Return the function that gives the file of SNR labels, to the detector `snr` alone."""

        def files(w: Wildcards) -> list[str]:
            is_snr = type(self.by_label[w.label]) is Snr
            return self._made_by("snr_labels", pattern, w) if is_snr else []

        return files

    def model(self, pattern: str) -> Files:
        """Return the function that gives the file of the detector's network or saved model."""

        def files(w: Wildcards) -> list[str]:
            is_trained = w.label in self.labels_for("train_cnn")
            return self._made_by("train_cnn", pattern, w) if is_trained else self.saved_models(w)

        return files

    def saved_models(self, wildcards: Wildcards) -> list[str]:
        """Return the saved model of the job's detector, or those of all in a job without one."""
        own = [k for k in self.having("model") if wildcards.get("label", k) == k]
        return [str(located(self.by_label[label].plain()["model"], Path())) for label in own]

    def saved_contents(self, wildcards: Wildcards) -> list[str]:
        """Return a digest of each file of `saved_models`."""
        return [fingerprint(Path(path)) for path in self.saved_models(wildcards)]

    # The rest is for the detector that learns from the study's marks.

    def each_trained(self, *patterns: str) -> Files:
        """Return the function that gives these files of the rule's learned detector, or of all."""
        trained = [label for label in self._learned if label not in self.having("model")]
        return lambda w: [
            pattern.format(label=label)
            for label in trained
            if w.get("label", label) == label
            for pattern in patterns
        ]

    def _subject_of(self, recording: str) -> str:
        row = self.study.recordings[recording]
        return row.subject or row.recording

    def subject(self, wildcards: Wildcards) -> str:
        """Return the recording's subject, but only to a job with a learned detector.

        So naming the subjects in the sheet reruns no other detector.
        """
        matters = any(wildcards.get("label", label) == label for label in self._learned)
        return self._subject_of(wildcards.recording) if matters else ""

    def training_options(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return the options of the rule's learned detector."""
        return dict(self.by_label[wildcards.label].plain())

    def _marked_channels(self, wildcards: Wildcards) -> list[tuple[str, str]]:
        marks = self.study.training_marks(wildcards.label)
        return list(dict.fromkeys((marked.recording, marked.channel) for marked in marks))

    def each_marked_channel(self, pattern: str) -> Files:
        """Return the function that gives this file of each channel that is trained on."""
        return lambda w: [
            pattern.format(label=w.label, recording=recording, channel=channel)
            for recording, channel in self._marked_channels(w)
        ]

    def marked_subjects(self, wildcards: Wildcards) -> list[str]:
        """Return the subject of each file of `each_marked_channel`."""
        return [self._subject_of(recording) for recording, _ in self._marked_channels(wildcards)]

    def all_scorers(self, wildcards: Wildcards) -> list[str]:
        """Return the names of all whose marks the detector is trained on."""
        return sorted({marked.scorer for marked in self.study.training_marks(wildcards.label)})

    def channel_scorers(self, wildcards: Wildcards) -> list[list[Any]]:
        """Return those of the job's channel, each with whether they marked in the viewer."""
        return [
            [marked.scorer, marked.in_viewer]
            for marked in self.study.training_marks(wildcards.label)
            if (marked.recording, marked.channel) == (wildcards.recording, wildcards.channel)
        ]
