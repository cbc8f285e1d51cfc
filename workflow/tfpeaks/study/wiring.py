"""The functions that the rules call for their inputs, parameters and resources."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tfpeaks.code_digest import PACKAGE, code_digest
from tfpeaks.errors import InputError
from tfpeaks.hypnogram import outline_of
from tfpeaks.io.companions import with_companions
from tfpeaks.io.results.mark_files import as_spans, load_marks, scorer_files
from tfpeaks.jobs.job import WARNING
from tfpeaks.jobs.lock import disown
from tfpeaks.jobs.planning import quicken_planning
from tfpeaks.jobs.warm import start_warm_process
from tfpeaks.study.columns import Recording
from tfpeaks.study.config import Config
from tfpeaks.study.costs import COSTS
from tfpeaks.study.doubts import doubts_about
from tfpeaks.study.fingerprint import fingerprint
from tfpeaks.study.inputs import Inputs, located
from tfpeaks.study.names import is_simulated
from tfpeaks.study.study import Study, read_config

Wildcards = Any
RECORDING = "results/recordings/{recording}"
CHANNEL = RECORDING + "/{channel}"
RECORDING_LOG = "results/logs/recordings/{recording}"
CHANNEL_LOG = RECORDING_LOG + "/{channel}"
MOST_THREADS = 4  # beyond this a step waits for its file


def wire_study(workflow: Any, changes: Mapping[str, Any]) -> "Wiring":
    """Open the study in the working directory, or end with its problems and no traceback."""
    try:
        as_module = workflow.modifier.skip_configfile
        config = Config.parse(changes) if as_module else read_config(Path(), changes)
        study = Study.open(Path(), config)
        if workflow.is_main_process:
            study.validate(bool(workflow.deployment_settings.deployment_method))
            for doubt in doubts_about(study):
                print(f"{WARNING}{doubt}", file=sys.stderr)
    except InputError as error:
        sys.exit(f"error: {error}")
    folder = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent  # of rules/
    if folder.resolve() == PACKAGE.parent.resolve():  # a checkout's jobs use its own library
        others = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), *others]))
    quicken_planning()
    if workflow.remote_exec:  # a cluster job has no `onstart`
        _warm_up(workflow)
    return Wiring(study)


def step(name: str, *also: str) -> dict[str, Any]:
    """A rule's adapter. Its digest makes an edit to the library rerun the steps that it touches.

    `also` names the modules and files that the adapter loads by name.
    """
    modules = [f"steps/{name}", *also]
    paths = [PACKAGE / (module if "." in module else f"{module}.py") for module in modules]
    return {"name": name, "code": list(map(code_digest, paths))}


def begin_run(workflow: Any) -> None:
    disown(Path())
    if workflow.local_exec:
        _warm_up(workflow)


def _warm_up(workflow: Any) -> None:
    if not workflow.deployment_settings.deployment_method:
        start_warm_process()


class Wiring:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.config = study.config
        self._extent = cache(self._read_extent)
        self._companions = cache(with_companions)

    def _row(self, wildcards: Wildcards) -> Recording:
        if wildcards.recording not in self.study.recordings:
            raise InputError(f"the sheet includes no recording '{wildcards.recording}'.")
        return self.study.recordings[wildcards.recording]

    def row(self, *columns: str) -> Callable[[Wildcards], dict[str, Any]]:
        return lambda wildcards: self._row(wildcards).only(*columns)

    def label(self, wildcards: Wildcards) -> str:
        channels = self.study.channels(wildcards.recording)
        if wildcards.channel not in channels:
            raise InputError(f"'{wildcards.recording}' has no channel '{wildcards.channel}'.")
        return channels[wildcards.channel]

    def names(self, wildcards: Wildcards) -> dict[str, str]:
        return {"recording": self._row(wildcards).recording, "channel": self.label(wildcards)}

    def _files(self, wildcards: Wildcards, columns: tuple[str, ...]) -> list[Path]:
        typed = [path for column in columns for path in self._row(wildcards).files(column)]
        return [file for path in typed for file in self._companions(located(path, Path()))]

    def files(self, *columns: str) -> Callable[[Wildcards], list[str]]:
        """Snakemake takes braces for wildcards: such files are watched by `contents` alone."""
        return lambda wildcards: [
            str(f) for f in self._files(wildcards, columns) if "{" not in str(f)
        ]

    def paths(self, *columns: str) -> Callable[[Wildcards], list[str]]:
        return lambda wildcards: list(dict.fromkeys(map(str, self._files(wildcards, columns))))

    def contents(self, *columns: str) -> Callable[[Wildcards], list[str]]:
        return lambda wildcards: [
            fingerprint(file) + (f" {file.stat().st_mtime:.0f}" if "{" in str(file) else "")
            for file in self._files(wildcards, columns)
            if not is_simulated(str(file))
        ]

    def scorers(self, wildcards: Wildcards) -> list[str]:
        return list(map(str, scorer_files(Path(), wildcards.recording, wildcards.channel)))

    def scorers_contents(self, wildcards: Wildcards) -> list[str]:
        return [fingerprint(Path(path)) for path in self.scorers(wildcards)]

    def scored_artifacts(self, wildcards: Wildcards) -> list[list[float]]:
        """The spans themselves, so that marking a spindle does not rerun the whole channel."""
        marks = [mark for path in self.scorers(wildcards) for mark in load_marks(Path(path))]
        return as_spans(marks).labelled(self.config.artifacts.labels).tolist()

    def scored_time(self, wildcards: Wildcards) -> str | None:
        """Which time is scored, so that a change of stages alone does not find the peaks again."""
        row = self._row(wildcards)
        if row.hypnogram is not None and not is_simulated(row.hypnogram):
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                if scoring := Inputs(row).scoring():
                    return outline_of(scoring)
        return None

    def threads(self, workflow: Any) -> int:
        """Separate jobs use cores best, so a step gets several only if recordings are few."""
        cores = workflow.resource_settings.cores or 1
        return max(1, min(MOST_THREADS, cores // max(1, len(self.study.recordings))))

    def _read_extent(self, recording: str) -> tuple[float, float]:
        try:
            with warnings.catch_warnings(action="ignore"):
                return Inputs(self.study.recordings[recording]).extent()
        except (InputError, KeyError):  # yet to be simulated, or about to fail
            return 3600.0, 100.0

    def _samples(self, step: str, wildcards: Wildcards) -> float:
        seconds, native = self._extent(wildcards.recording)
        rate = self.config.signal.resample
        return seconds * (native if rate == "native" else max(native * (step == "load"), rate))

    def mem_mb(self, step: str) -> Callable[[Wildcards, int], int]:
        return lambda wildcards, attempt: COSTS[step].mem_mb(
            self._samples(step, wildcards), attempt
        )

    def runtime(self, step: str) -> Callable[[Wildcards, int], int]:
        return lambda wildcards, attempt: COSTS[step].runtime(
            self._samples(step, wildcards), attempt
        )
