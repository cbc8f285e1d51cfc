"""What the rules of a recording's steps call for their inputs, parameters and resources.

Snakemake calls a function with a job's wildcards. So a method here either takes `wildcards`, and a
rule names it without calling it; or it takes arguments from the rule, and returns such a function.
A job runs again when one of its parameters changes, so each is given as little as it needs.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import outline_of
from tfpeaks.core.options import Options
from tfpeaks.engine.planning.costs import MOST_THREADS, Cost, mem_mb, runtime
from tfpeaks.engine.planning.fingerprint import fingerprint
from tfpeaks.engine.planning.internals import Internals
from tfpeaks.readers.bids import sidecar_for
from tfpeaks.readers.companions import with_companions
from tfpeaks.readers.signals.channels import channel_meant
from tfpeaks.results.mark_files import as_spans, load_marks, scorer_files
from tfpeaks.study.columns import Recording
from tfpeaks.study.names import channel_folder, is_simulated
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.row_positions import position_files
from tfpeaks.study.row_recording import Extent, located
from tfpeaks.study.study import Study

Wildcards = Any  # Snakemake's, with an attribute for each wildcard of the job
Files = Callable[[Wildcards], list[str]]
RECORDING = "results/recordings/{recording}"
CHANNEL = RECORDING + "/{channel}"
RECORDING_LOG = "results/logs/recordings/{recording}"
CHANNEL_LOG = RECORDING_LOG + "/{channel}"


class RecordingWiring:
    """The sheet and the config, as the jobs of one recording see them.

    What concerns a channel concerns all of a recording's, in a rule that has no `{channel}`.
    """

    def __init__(self, study: Study, snakemake: Internals) -> None:
        self.study = study
        self.config = study.config
        self.snakemake = snakemake
        self.costs: dict[str, Cost] = {}  # by step, as the rules declare them
        self._extent = cache(self._read_extent)
        self._companions = cache(with_companions)

    def _row(self, wildcards: Wildcards) -> Recording:
        if wildcards.recording not in self.study.recordings:
            raise InputError(f"the sheet includes no recording '{wildcards.recording}'.")
        return self.study.recordings[wildcards.recording]

    def row(self, *columns: str) -> Callable[[Wildcards], dict[str, Any]]:
        """Return the function that gives these cells of the recording's row."""
        return lambda wildcards: self._row(wildcards).only(*columns)

    def options(self, **sections: type[Options] | None) -> dict[str, Any]:
        """Return these sections of the config: of each the keys of the given model, or all."""
        return {name: getattr(self.config, name).plain(model) for name, model in sections.items()}

    def _channels(self, wildcards: Wildcards) -> dict[str, str]:
        """Return the labels, by folder, of the job's one channel or else of all the recording's."""
        self._row(wildcards)  # refuses an unknown recording
        channels = self.study.channels(wildcards.recording)
        own = wildcards.get("channel")
        if own is not None and own not in channels:
            raise InputError(f"'{wildcards.recording}' has no channel '{own}'.")
        return channels if own is None else {own: channels[own]}

    def names(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return the recording's name and the channel's label, as the user wrote them."""
        return {"recording": self._row(wildcards).recording, "channels": self._channels(wildcards)}

    def names_with_sources(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return what `names` does, and also the labels of the `source_channels`."""
        names, channels = self.names(wildcards), self.study.channels(wildcards.recording)
        sources = {folder: channels[folder] for folder in self.source_channels(wildcards)}
        return names | {"channels": names["channels"] | sources}

    def all_names(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return what `names` does, but with every channel of the recording."""
        channels = self.study.channels(wildcards.recording)
        return {"recording": self._row(wildcards).recording, "channels": channels}

    def channel_folders(self, wildcards: Wildcards) -> list[str]:
        """Return the folder names of the recording's channels."""
        return list(self.study.channels(wildcards.recording))

    def each_channel(self, pattern: str) -> Files:
        """Return the function that gives this file for each of the recording's channels."""
        return lambda w: [
            pattern.format(**{**w, "channel": channel}) for channel in self._channels(w)
        ]

    def _folder_meant(self, name: str, recording: str) -> str:
        channels = self.study.channels(recording)
        label = channel_meant(name, list(channels.values()))
        if label is None:
            raise InputError(
                f"the config names the channel '{name}', which '{recording}' lacks. Name it, or "
                "the recording's own channel, under `channels`."
            )
        return channel_folder(label)

    def source_channels(self, wildcards: Wildcards) -> list[str]:
        """Return the folders of the channels from which others take their SO-phase or onsets."""
        names = self.config.named_channels
        return list(dict.fromkeys(self._folder_meant(name, wildcards.recording) for name in names))

    def phase_source(self, *patterns: str) -> Files:
        """Return the function that gives these files of `so_phase.channel`, if that is set."""
        name = self.config.so_phase.channel
        return lambda w: [
            pattern.format(recording=w.recording, channel=self._folder_meant(name, w.recording))
            for pattern in patterns
            if name is not None
        ]

    def onset_source(self, pattern: str) -> Files:
        """Return the function that gives the events of the channel that the job's entry names."""

        def files(w: Wildcards) -> list[str]:
            entry = self.config.locked[w.entry]
            if entry.channel is None:
                return []
            channel = self._folder_meant(entry.channel, w.recording)
            return [pattern.format(recording=w.recording, channel=channel, label=entry.to)]

        return files

    def _files(self, wildcards: Wildcards, columns: tuple[str, ...]) -> list[Path]:
        """Return the files in these columns of the row, and those that belong with them."""
        inputs = RowFiles(self._row(wildcards))
        in_use = [column for column in columns if column in self.study.file_columns]
        typed = [path for column in in_use for path in inputs.files(column)]
        files = [file for path in typed for file in self._companions(located(path, Path()))]
        if "eeg" in columns and len(inputs.paths) > 1:  # it may hold their clocks
            files += filter(None, [sidecar_for(inputs.eeg, "scans.tsv")])
        return files

    def files(self, *columns: str) -> Files:
        """Return the function that gives the files in these columns, as a rule's inputs.

        Snakemake takes braces for wildcards, so files with braces are watched by `contents` alone.
        """
        return lambda wildcards: [
            str(f) for f in self._files(wildcards, columns) if "{" not in str(f)
        ]

    def paths(self, *columns: str) -> Files:
        """Return the function that gives all the files in these columns, as a parameter."""
        return lambda wildcards: list(dict.fromkeys(map(str, self._files(wildcards, columns))))

    def contents(self, *columns: str) -> Files:
        """Return the function that gives a digest of each file, to show changes that times hide."""
        return lambda wildcards: [
            fingerprint(file) + (f" {file.stat().st_mtime:.0f}" if "{" in str(file) else "")
            for file in self._files(wildcards, columns)
            if not is_simulated(str(file))
        ]

    def if_staged(self, pattern: str) -> Files:
        """Return the function that gives this file, but only if a model stages the recording."""
        return lambda w: (
            [pattern.format(recording=w.recording)] if RowFiles(self._row(w)).wants_staging else []
        )

    def if_referenced(self, pattern: str) -> Files:
        """Return the function that gives this file, but only if the row has a `reference`."""
        return lambda w: [pattern.format(recording=w.recording)] if self._row(w).reference else []

    def position_files(self, wildcards: Wildcards) -> list[str]:
        """Return the files that may say where the recording's electrodes lie."""
        files = position_files(RowFiles(self._row(wildcards)), self.config.montage)
        return [str(path) for path in files if "{" not in str(path)]

    def scorers(self, wildcards: Wildcards) -> list[str]:
        """Return the files of the marks that were made in the viewer."""
        files = (scorer_files(Path(), wildcards.recording, c) for c in self._channels(wildcards))
        return [str(path) for paths in files for path in paths]

    def scorers_contents(self, wildcards: Wildcards) -> list[str]:
        """Return a digest of each file of `scorers`."""
        return [fingerprint(Path(path)) for path in self.scorers(wildcards)]

    def scored_artifacts(self, wildcards: Wildcards) -> list[list[float]]:
        """Return the viewer's artifact spans alone, so that marking a spindle reruns less."""
        marks = [mark for path in self.scorers(wildcards) for mark in load_marks(Path(path))]
        return as_spans(marks).labelled(self.config.artifacts.labels).tolist()

    def scored_time(self, wildcards: Wildcards) -> str | None:
        """Return which time is scored, so that a change of stages alone finds no peaks again."""
        row = self._row(wildcards)
        if row.hypnogram is not None and not is_simulated(row.hypnogram):
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                return " ".join(map(outline_of, RowFiles(row).scorings())) or None
        return None

    def threads_for(self, channels: int) -> int:
        """Return the threads of a job with so many channels: several only if recordings are few."""
        share = self.snakemake.cores // max(1, len(self.study.recordings))
        return max(1, min(share, max(MOST_THREADS, channels)))

    @property
    def threads(self) -> int:
        """The threads of a job on one channel."""
        return self.threads_for(1)

    def cluster_job(self, name: str) -> Callable[[Wildcards], str | None]:
        """Return the `group` of the rules that travel as one cluster job.

        A dry run gets none, as it is far quicker without.
        """
        return lambda _: None if self.snakemake.is_dry_run else name

    def _read_extent(self, recording: str) -> Extent:
        try:
            with warnings.catch_warnings(action="ignore"):
                return RowFiles(self.study.recordings[recording]).extent()
        except (InputError, KeyError):  # yet to be simulated, or about to fail
            return Extent(3600.0, 100.0, 1)

    def samples(self, cost: Cost, wildcards: Wildcards) -> float:
        """Return the samples of one channel that a step with this cost works on."""
        seconds, native, _ = self._extent(wildcards.recording)
        rate = self.config.signal.resample
        if rate == "native":
            return seconds * native
        return seconds * (max(native, rate) if cost.at_own_rate else rate)

    def seconds(self, cost: Cost, wildcards: Wildcards) -> float:
        """Return the time that a step with this cost needs."""
        channels = self._extent(wildcards.recording).channels if cost.reads_all else 1
        return cost.time(channels * self.samples(cost, wildcards))

    def cost(
        self,
        step: str,
        megabytes: tuple[float, float],
        seconds: tuple[float, float],
        at_own_rate: bool = False,
        reads_all: bool = False,
    ) -> dict[str, Callable[[Wildcards, int], int]]:
        """Return a rule's resources, from a fixed part and a part for every million samples."""
        cost = self.costs[step] = Cost(megabytes, seconds, at_own_rate, reads_all)
        return {
            "mem_mb": lambda w, attempt: mem_mb(cost.memory(self.samples(cost, w)), attempt),
            "runtime": lambda w, attempt: runtime(self.seconds(cost, w), attempt),
        }
