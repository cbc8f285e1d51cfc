"""The functions that the rules call for their inputs, parameters and resources."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import outline_of
from tfpeaks.core.options import Options
from tfpeaks.engine.costs import MOST_THREADS, Cost, mem_mb, runtime
from tfpeaks.engine.fingerprint import fingerprint
from tfpeaks.engine.internals import Internals
from tfpeaks.readers.companions import with_companions
from tfpeaks.results.mark_files import as_spans, load_marks, scorer_files
from tfpeaks.study.columns import Recording
from tfpeaks.study.names import is_simulated
from tfpeaks.study.row_files import RowFiles, located
from tfpeaks.study.study import Study

Wildcards = Any
RECORDING = "results/recordings/{recording}"
CHANNEL = RECORDING + "/{channel}"
RECORDING_LOG = "results/logs/recordings/{recording}"
CHANNEL_LOG = RECORDING_LOG + "/{channel}"


class Wiring:
    """What concerns a channel concerns all of a recording's, in a rule that has no `{channel}`."""

    def __init__(self, study: Study, snakemake: Internals) -> None:
        self.study, self.config, self.snakemake = study, study.config, snakemake
        self.costs: dict[str, Cost] = {}  # by step, as the rules declare them
        self._extent = cache(self._read_extent)
        self._companions = cache(with_companions)

    def _row(self, wildcards: Wildcards) -> Recording:
        if wildcards.recording not in self.study.recordings:
            raise InputError(f"the sheet includes no recording '{wildcards.recording}'.")
        return self.study.recordings[wildcards.recording]

    def row(self, *columns: str) -> Callable[[Wildcards], dict[str, Any]]:
        return lambda wildcards: self._row(wildcards).only(*columns)

    def options(self, **sections: type[Options] | None) -> dict[str, Any]:
        """Of each section of the config, the keys that the given model has; or all."""
        return {name: getattr(self.config, name).plain(model) for name, model in sections.items()}

    def _channels(self, wildcards: Wildcards) -> dict[str, str]:
        self._row(wildcards)
        channels, own = self.study.channels(wildcards.recording), wildcards.get("channel")
        if own is not None and own not in channels:
            raise InputError(f"'{wildcards.recording}' has no channel '{own}'.")
        return channels if own is None else {own: channels[own]}

    def names(self, wildcards: Wildcards) -> dict[str, Any]:
        return {"recording": self._row(wildcards).recording, "channels": self._channels(wildcards)}

    def all_names(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return what `names` does, but with every channel of the recording."""
        channels = self.study.channels(wildcards.recording)
        return {"recording": self._row(wildcards).recording, "channels": channels}

    def channel_folders(self, wildcards: Wildcards) -> list[str]:
        """Return the folder names of the recording's channels."""
        return list(self.study.channels(wildcards.recording))

    def each_channel(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file for each of the recording's channels."""
        return lambda w: [
            pattern.format(recording=w.recording, channel=channel) for channel in self._channels(w)
        ]

    def _files(self, wildcards: Wildcards, columns: tuple[str, ...]) -> list[Path]:
        inputs = RowFiles(self._row(wildcards))
        typed = [path for column in columns for path in inputs.files(column)]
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

    def if_staged(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """The file, if a model is to stage the recording."""
        return lambda w: (
            [pattern.format(recording=w.recording)] * RowFiles(self._row(w)).wants_staging
        )

    def scorers(self, wildcards: Wildcards) -> list[str]:
        files = (scorer_files(Path(), wildcards.recording, c) for c in self._channels(wildcards))
        return [str(path) for paths in files for path in paths]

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
                if scoring := RowFiles(row).scoring():
                    return outline_of(scoring)
        return None

    def threads_for(self, channels: int) -> int:
        """Separate jobs use cores best, so one gets several only if recordings are few."""
        share = self.snakemake.cores // max(1, len(self.study.recordings))
        return max(1, min(share, max(MOST_THREADS, channels)))

    @property
    def threads(self) -> int:
        return self.threads_for(1)

    def group(self, name: str) -> Callable[[Wildcards], str | None]:
        """The rules of a group travel as one cluster job. A dry run is far quicker without."""
        return lambda _: None if self.snakemake.is_dry_run else name

    def _read_extent(self, recording: str) -> tuple[float, float]:
        try:
            with warnings.catch_warnings(action="ignore"):
                return RowFiles(self.study.recordings[recording]).extent()
        except (InputError, KeyError):  # yet to be simulated, or about to fail
            return 3600.0, 100.0

    def samples(self, cost: Cost, wildcards: Wildcards) -> float:
        seconds, native = self._extent(wildcards.recording)
        rate = self.config.signal.resample
        return seconds * (native if rate == "native" else max(native * cost.at_own_rate, rate))

    def cost(
        self,
        step: str,
        megabytes: tuple[float, float],
        seconds: tuple[float, float],
        at_own_rate: bool = False,
    ) -> dict[str, Callable[[Wildcards, int], int]]:
        """A rule's resources, from a fixed part and a part for every million samples."""
        cost = self.costs[step] = Cost(megabytes, seconds, at_own_rate)
        return {
            "mem_mb": lambda w, attempt: mem_mb(cost.memory(self.samples(cost, w)), attempt),
            "runtime": lambda w, attempt: runtime(cost.time(self.samples(cost, w)), attempt),
        }
