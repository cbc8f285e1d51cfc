"""The functions that the detectors' rules call for their inputs and parameters."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tfpeaks.engine.fingerprint import fingerprint
from tfpeaks.engine.step_code import step
from tfpeaks.engine.wiring import Wildcards
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.detectors.registry import as_settings, module_of
from tfpeaks.methods.detectors.two_step.options import POOLED, Cnn, Snr
from tfpeaks.study.row_files import located
from tfpeaks.study.study import Study

Files = Callable[[Wildcards], list[str]]
ACROSS_CHANNELS = ("merge_channels", "pool_channels", "subtract_channel_mean")
USUAL, WITH_TORCH = "../../envs/night.yaml", "../../envs/cnn.yaml"


class DetectorWiring:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.by_label: dict[str, DetectorOptions] = study.config.detectors
        self.networks = [label for label, o in self.by_label.items() if isinstance(o, Cnn)]

    def having(self, option: str) -> list[str]:
        return [label for label, found in self.by_label.items() if getattr(found, option, False)]

    def labels_for(self, step: str) -> list[str]:
        """The detectors that go through a step."""
        trained = [label for label in self.networks if label not in self.having("model")]
        return {
            "snr_labels": [k for k, o in self.by_label.items() if type(o) is Snr or k in trained],
            "train_cnn": trained,
            "unmerged_events": self.having("merge_channels"),
            "events_figure": self.having("figure"),
        }.get(step, list(self.by_label))

    def channel_for(self, step: str, label: str, channel: str) -> str:
        pools = step in ("snr_labels", "train_cnn") and label in self.having("pool_channels")
        return POOLED if pools else channel

    def options(
        self, part: Callable[[Mapping[str, Any]], dict[str, Any]] = dict
    ) -> Callable[[Wildcards], dict[str, Any]]:
        return lambda w: {"detectors": {w.label: part(as_settings(self.by_label[w.label]))}}

    @property
    def labels_only(self) -> dict[str, Any]:
        return {"detectors": dict.fromkeys(self.by_label)}

    def recipe(self, label: str) -> str:
        return f"methods.detectors.recipes.{module_of(self.by_label[label])}"

    def step(self, name: str) -> Callable[[Wildcards], dict[str, Any]]:
        return lambda w: step(name, self.recipe(w.label))

    @property
    def environment(self) -> str | Callable[[Wildcards], str]:
        """A plain path if possible: Snakemake resolves a function's anew for every job."""
        if not self.networks:
            return USUAL
        return lambda w: WITH_TORCH if w.get("label", self.networks[0]) in self.networks else USUAL

    @property
    def channels_are_apart(self) -> bool:
        return not any(map(self.having, ACROSS_CHANNELS))

    def channels(self, wildcards: Wildcards) -> list[str]:
        """All of the recording's, if the detector looks beyond its own."""
        looks = any(wildcards.label in self.having(option) for option in ACROSS_CHANNELS)
        return list(self.study.channels(wildcards.recording)) * looks

    def each_channel(self, pattern: str, if_option: str) -> Files:
        """The file of each of the recording's channels, if the detector has that option set."""
        return lambda w: [
            pattern.format(recording=w.recording, channel=channel, label=w.label)
            for channel in self.study.channels(w.recording)
            if w.label in self.having(if_option)
        ]

    def pool(self, pattern: str) -> Files:
        """The file of each channel that is labelled, or trained on, together."""
        return lambda w: [
            pattern.format(recording=w.recording, channel=channel)
            for channel in (self.channels(w) if w.channel == POOLED else [w.channel])
        ]

    def _made_by(self, step: str, pattern: str, w: Wildcards) -> list[str]:
        channel = self.channel_for(step, w.label, w.channel)
        return [pattern.format(recording=w.recording, channel=channel, label=w.label)]

    def labels(self, pattern: str) -> Files:
        def files(w: Wildcards) -> list[str]:
            is_snr = type(self.by_label[w.label]) is Snr
            return self._made_by("snr_labels", pattern, w) if is_snr else []

        return files

    def model(self, pattern: str) -> Files:
        def files(w: Wildcards) -> list[str]:
            is_trained = w.label in self.labels_for("train_cnn")
            return self._made_by("train_cnn", pattern, w) if is_trained else self.saved_models(w)

        return files

    def saved_models(self, wildcards: Wildcards) -> list[str]:
        """Of the rule's detector, or of all."""
        own = [k for k in self.having("model") if wildcards.get("label", k) == k]
        return [str(located(self.by_label[label].plain()["model"], Path())) for label in own]

    def saved_contents(self, wildcards: Wildcards) -> list[str]:
        return [fingerprint(Path(path)) for path in self.saved_models(wildcards)]
