"""One job for each recording, put together from the steps and their rules.

A rule's outputs cannot depend on its wildcards, so there is one for each set of channels.
"""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from tfpeaks.engine.costs import mem_mb, runtime
from tfpeaks.engine.detector_wiring import DetectorWiring
from tfpeaks.engine.step_code import MEASURES, NIGHT, NIGHT_STEPS, described
from tfpeaks.engine.wiring import Wildcards, Wiring
from tfpeaks.measures.options import BandOptions
from tfpeaks.pipeline.settings import Settings
from tfpeaks.study.columns import OptionalColumns

ANY, NONE = "[^/]+", "(?!)"  # as constraints on a wildcard
WHO = {"subject", "session", "group", "include"}
ANALYSED_COLUMNS = [column for column in OptionalColumns.model_fields if column not in WHO]
ALL_LIBRARIES, KEPT_PER_MILLION = 200, 25  # MB beside the hungriest step's


class Layout(NamedTuple):
    rule: str
    recordings: str  # as a constraint
    channels: list[str]
    tasks: list[list[str]]  # step, channel, detector
    files: list[str]
    steps: list[str]  # each as often as it is run, stored or not


class RecordingWiring:
    def __init__(self, wiring: Wiring, detectors: DetectorWiring) -> None:
        self.wiring, self.detectors = wiring, detectors
        self.is_on = wiring.config.jobs == "per_recording"
        self._temporary: set[str] = set()

    @property
    def in_steps(self) -> str:
        """The recordings that the rules of single steps are for."""
        return NONE if self.is_on else ANY

    def temporary(self, pattern: str) -> str:
        """Note a file that such a job does without."""
        self._temporary.add(pattern)
        return pattern

    def layouts(self, rules: Any) -> list[Layout]:
        study, alike = self.wiring.study, defaultdict(list)
        for name in study.recordings if self.is_on else ():
            alike[tuple(study.channels(name))].append(name)
        return [
            Layout(
                "recording" + f"_{number}" * (number > 1),
                ANY if len(alike) == 1 else "|".join(map(re.escape, names)),
                list(channels),
                *self._work(rules, channels),
            )
            for number, (channels, names) in enumerate(alike.items(), start=1)
        ]

    def _work(
        self, rules: Any, channels: tuple[str, ...]
    ) -> tuple[list[list[str]], list[str], list[str]]:
        found: dict[tuple[str, str, str], list[str]] = {}
        # The first step to open the file hears what is odd about it, and `hypnogram` tells it.
        steps = sorted(NIGHT_STEPS, key=lambda step: step != "hypnogram")
        for channel in ("", *channels):
            for step in steps:
                patterns = [str(path) for path in getattr(rules, step).output]
                if ("{channel}" in patterns[0]) != bool(channel):
                    continue
                for label in self.detectors.labels_for(step) if "{label}" in patterns[0] else [""]:
                    place = self.detectors.channel_for(step, label, channel)
                    found[step, place, label] = [
                        path.replace("{channel}", place).replace("{label}", label)
                        for path in patterns
                        if not path.endswith(tuple(self._temporary))
                    ]
        stored = [list(task) for task, paths in found.items() if paths]
        return (
            stored,
            [path for paths in found.values() for path in paths],
            [task[0] for task in found],
        )

    @property
    def options(self) -> dict[str, Any]:
        return self.wiring.config.plain(Settings) | self.wiring.options(summary=BandOptions)

    @property
    def step(self) -> dict[str, Any]:
        steps = (f"pipeline.steps.{name}" for name in NIGHT_STEPS)
        recipes = dict.fromkeys(map(self.detectors.recipe, self.detectors.by_label))
        return described("recording", [NIGHT, *steps, *recipes, *MEASURES])

    def cost(self, layout: Layout) -> dict[str, Any]:
        """The memory of the hungriest step and the time of all."""
        wiring = self.wiring
        costs = [wiring.costs[step] for step in layout.steps]

        def memory(wildcards: Wildcards, attempt: int) -> int:
            most = max(cost.memory(wiring.samples(cost, wildcards)) for cost in set(costs))
            kept = KEPT_PER_MILLION * wiring.samples(costs[0], wildcards) / 1e6
            at_once = min(wiring.threads_for(len(layout.channels)), len(layout.channels))
            return mem_mb(at_once * (most + ALL_LIBRARIES + kept), attempt)

        def time(wildcards: Wildcards, attempt: int) -> int:
            return runtime(
                sum(cost.time(wiring.samples(cost, wildcards)) for cost in costs), attempt
            )

        return {"mem_mb": memory, "runtime": time}
