"""The rules of `jobs: per_recording`, put together from the rules of the single steps.

A rule's outputs cannot depend on its wildcards, so there is one rule for each set of channels.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from tfpeaks.engine.planning.costs import mem_mb, runtime
from tfpeaks.engine.planning.detector_wiring import DetectorWiring
from tfpeaks.engine.planning.recording_wiring import RecordingWiring, Wildcards
from tfpeaks.engine.planning.step_code import MEASURES, NIGHT_STEPS, code_of
from tfpeaks.measures.options import BandOptions
from tfpeaks.pipeline.settings import Settings
from tfpeaks.pipeline.step import Task
from tfpeaks.study.columns import OptionalColumns

# As constraints on a wildcard, these match every recording and none.
ANY = "[^/]+"
NONE = "(?!)"
DESCRIBING_COLUMNS = {"subject", "session", "group", "include"}  # no recording's job reads these
ANALYSED_COLUMNS = [c for c in OptionalColumns.model_fields if c not in DESCRIBING_COLUMNS]
# The job's memory, beyond that of its hungriest step.
LIBRARIES_MB = 200
KEPT_MB_PER_MILLION_SAMPLES = 25


class Layout(NamedTuple):
    """The rule for all recordings that have one set of channels."""

    rule: str  # its name
    recordings: str  # a regular expression that matches them
    channels: list[str]
    files_by_task: dict[Task, list[str]]  # with no files for a task whose result stays in memory

    @property
    def tasks(self) -> list[list[str]]:
        """The tasks that the job writes, in JSON's types."""
        return [list(task) for task, files in self.files_by_task.items() if files]

    @property
    def files(self) -> list[str]:
        """The job's outputs, with the wildcard `recording` left in them."""
        return [path for files in self.files_by_task.values() for path in files]


def _filled_in(pattern: str, wildcards: Mapping[str, str]) -> str:
    """Return a path with these wildcards filled in, and any others left as they are."""
    for name, value in wildcards.items():
        pattern = pattern.replace(f"{{{name}}}", value)
    return pattern


class WholeRecordingRules:
    """What per_recording.smk needs. Under `jobs: per_step` there are no such rules."""

    def __init__(self, recording: RecordingWiring, detectors: DetectorWiring) -> None:
        self._recording = recording
        self._detectors = detectors
        self._config = recording.study.config
        self._is_on = self._config.jobs == "per_recording"
        self._unwritten: list[str] = []

    @property
    def recordings_in_steps(self) -> str:
        """The constraint on `recording` for the rules of single steps: all of them, or none."""
        return NONE if self._is_on else ANY

    def register_unwritten(self, pattern: str) -> str:
        """Note that a whole recording's job does not write this output of a step, and return it."""
        self._unwritten.append(pattern)
        return pattern

    def layouts(self, rules: Any) -> list[Layout]:
        """Return the rules to make, given Snakemake's `rules` with those of all single steps."""
        if not self._is_on:
            return []
        study, by_channels = self._recording.study, defaultdict(list)
        for name in study.recordings:
            by_channels[tuple(study.channels(name))].append(name)
        return [
            Layout(
                rule="recording" if number == 1 else f"recording_{number}",
                recordings=ANY if len(by_channels) == 1 else "|".join(map(re.escape, names)),
                channels=list(channels),
                files_by_task=self._files_by_task(rules, channels),
            )
            for number, (channels, names) in enumerate(by_channels.items(), start=1)
        ]

    def _files_by_task(self, rules: Any, channels: tuple[str, ...]) -> dict[Task, list[str]]:
        """Return every task of a recording with these channels. A step's outputs show its kind."""
        # What is odd about a file is warned of once, by the first step to open it. The hypnogram's
        # warnings reach every channel, so that step goes first.
        steps = sorted(NIGHT_STEPS, key=lambda name: name != "hypnogram")
        files_by_task = {}
        for name in steps:
            patterns = [str(path) for path in getattr(rules, name).output]
            written = [path for path in patterns if not path.endswith(tuple(self._unwritten))]
            places = channels if "{channel}" in patterns[0] else [""]
            labels = (
                self._detectors.labels_for(name, len(channels))
                if "{label}" in patterns[0]
                else [""]
            )
            entries = self._config.locked if "{entry}" in patterns[0] else [""]
            for place, label, entry in product(places, labels, entries):
                channel = self._detectors.channel_for(name, label, place)
                wildcards = {"channel": channel, "label": label, "entry": entry}
                files_by_task[Task(name, channel, label, entry)] = [
                    _filled_in(path, wildcards) for path in written
                ]
        return files_by_task

    @property
    def options(self) -> dict[str, Any]:
        """Every section of the config that some step reads."""
        return self._config.plain(Settings) | self._recording.options(summary=BandOptions)

    @property
    def code(self) -> dict[str, Any]:
        """The code of the job: that of all steps, the detectors' recipes, and the measures."""
        steps = (f"pipeline.steps.{name}" for name in NIGHT_STEPS)
        recipes = dict.fromkeys(map(self._detectors.recipe, self._detectors.by_label))
        return code_of("whole_recording", *steps, *recipes, *MEASURES)

    def cost(self, layout: Layout) -> dict[str, Any]:
        """Return the rule's resources: the memory of its hungriest step, and the time of all."""
        samples = self._recording.samples
        costs = [self._recording.costs[task.step] for task in layout.files_by_task]
        channels = len(layout.channels)

        def memory(wildcards: Wildcards, attempt: int) -> int:
            hungriest = max(cost.memory(samples(cost, wildcards)) for cost in set(costs))
            kept = KEPT_MB_PER_MILLION_SAMPLES * samples(costs[0], wildcards) / 1e6
            channels_at_once = min(self._recording.threads_for(channels), channels)
            return mem_mb(channels_at_once * (hungriest + LIBRARIES_MB + kept), attempt)

        def time(wildcards: Wildcards, attempt: int) -> int:
            return runtime(sum(self._recording.seconds(cost, wildcards) for cost in costs), attempt)

        return {"mem_mb": memory, "runtime": time}
