"""The functions that the detectors' rules call for their inputs and parameters."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from tfpeaks.detectors.options import DetectorOptions
from tfpeaks.detectors.registry import as_settings, module_of
from tfpeaks.detectors.two_step.options import DETECTION_ONLY, Cnn, Snr
from tfpeaks.study.fingerprint import fingerprint
from tfpeaks.study.inputs import located
from tfpeaks.study.study import Study
from tfpeaks.study.wiring import Wildcards, step

POOLED = "pooled.channels"  # in place of a channel's folder, which never has a dot
Files = Callable[[Wildcards], list[str]]


class DetectorWiring:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.by_label: dict[str, DetectorOptions] = study.config.detectors

    def having(self, option: str) -> list[str]:
        return [label for label, found in self.by_label.items() if getattr(found, option, False)]

    def options(self, wildcards: Wildcards) -> dict[str, Any]:
        return as_settings(self.by_label[wildcards.label])

    def labelling_options(self, wildcards: Wildcards) -> dict[str, Any]:
        options = self.by_label[wildcards.label].plain(Snr)
        return {key: value for key, value in options.items() if key not in DETECTION_ONLY}

    def training_options(self, wildcards: Wildcards) -> dict[str, Any]:
        options = self.by_label[wildcards.label].plain()
        return {key: value for key, value in options.items() if key not in DETECTION_ONLY}

    def step(self, name: str) -> Callable[[Wildcards], dict[str, Any]]:
        return lambda w: step(name, f"detectors/methods/{module_of(self.by_label[w.label])}")

    @property
    def environment(self) -> str | Callable[[Wildcards], str]:
        """A plain path if possible: Snakemake resolves a function's anew for every job."""
        usual, with_torch = "../../envs/peaks.yaml", "../../envs/cnn.yaml"
        networks = {label for label, found in self.by_label.items() if isinstance(found, Cnn)}
        return (lambda w: with_torch if w.label in networks else usual) if networks else usual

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
            for channel in (
                self.study.channels(w.recording) if w.channel == POOLED else [w.channel]
            )
        ]

    def _of_pool(self, pattern: str, wildcards: Wildcards) -> list[str]:
        channel = POOLED if wildcards.label in self.having("pool_channels") else wildcards.channel
        return [
            pattern.format(recording=wildcards.recording, channel=channel, label=wildcards.label)
        ]

    def labels(self, pattern: str) -> Files:
        return lambda w: self._of_pool(pattern, w) if type(self.by_label[w.label]) is Snr else []

    def model(self, pattern: str) -> Files:
        def files(wildcards: Wildcards) -> list[str]:
            options = self.by_label[wildcards.label]
            if not isinstance(options, Cnn):
                return []
            return (
                [str(located(options.model, Path()))]
                if options.model
                else self._of_pool(pattern, wildcards)
            )

        return files

    def saved_model(self, wildcards: Wildcards) -> str | None:
        typed = getattr(self.by_label[wildcards.label], "model", None)
        return typed and fingerprint(located(typed, Path()))

    def place_among_merged(self, wildcards: Wildcards) -> int | None:
        if wildcards.label not in self.having("merge_channels"):
            return None
        return list(self.study.channels(wildcards.recording)).index(wildcards.channel)
