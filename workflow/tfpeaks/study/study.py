"""A study folder, validated: its config, its recordings and their channels."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfpeaks.cohort.design import FEWEST_PER_SIDE, Row, default_comparison, design_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.core.errors import (
    InputError,
    concerning,
    ignoring_warnings,
    listing,
    refuse_all,
    spelling_hint,
)
from tfpeaks.demo.comparisons import DEMO_COMPARISONS
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.two_step.options import Cnn, missing_torch
from tfpeaks.methods.sleep.extra import missing_yasa
from tfpeaks.readers.files import missing_file_problem
from tfpeaks.readers.positions import montage_problem
from tfpeaks.readers.signals.channels import UNNAMED, SeveralChannelsError, channel_meant
from tfpeaks.readers.signals.montage import asks_for_all
from tfpeaks.results.mark_files import load_marks, scorer_files
from tfpeaks.study.columns import Recording
from tfpeaks.study.config import Config, overlaid, read_yaml
from tfpeaks.study.covariates import Covariate, read_covariates
from tfpeaks.study.home import CONFIG_FILE, require_study
from tfpeaks.study.names import channel_folder, is_simulated, recording_folder
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.row_recording import located
from tfpeaks.study.sheet import column_name, read_sheet

if TYPE_CHECKING:  # few studies pay for the imports of the learned detector
    from tfpeaks.study.training_marks import MarkCount

FILE_COLUMNS = ("eeg", "hypnogram", "annotations", "marks")


def read_config(folder: Path, changes: Mapping[str, Any] | None = None) -> Config:
    """Return a study's config, with any changes from the command line laid over it."""
    require_study(folder)
    path = folder / CONFIG_FILE
    with concerning(f"{path}, or --config" if changes else path):
        return Config.parse(overlaid(read_yaml(path), changes or {}))


@dataclass
class Study:
    """A study's config and sheet. `recordings` has the included rows by their folder names."""

    folder: Path
    config: Config
    sheet: list[Recording]  # the sound rows, excluded ones too
    sheet_problems: list[str]
    _channels: dict[str, dict[str, str]] = field(default_factory=dict)
    _own_labels: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def open(cls, folder: Path, config: Config) -> "Study":
        """Read the sheet that the config names, and return the study."""
        return cls(folder, config, *read_sheet(located(config.recordings, folder), config.defaults))

    def __post_init__(self) -> None:
        self.recordings = {recording_folder(r.recording): r for r in self.sheet if r.include}

    def channels(self, recording: str) -> dict[str, str]:
        """Return a recording's labels to analyse, by the names of their folders."""
        if recording not in self._channels:
            row = self.recordings[recording]
            labels = self.labels_of(row)
            self._channels[recording] = {channel_folder(label): label for label in labels}
        return self._channels[recording]

    def labels_of(self, row: Recording) -> tuple[str, ...]:
        """Return the row's own channels, and then those that the config takes something from."""
        own = self.own_labels(row)
        named = self.config.named_channels if row.channels else []
        return *own, *(name for name in named if not channel_meant(name, own))

    def own_labels(self, row: Recording) -> tuple[str, ...]:
        """Return the channels that a row asks for. Its file is opened only if it names none."""
        if row.channels and not asks_for_all(row.channels):
            return row.channels
        if row.recording not in self._own_labels:
            self._own_labels[row.recording] = self._labels_in_file(row)
        return self._own_labels[row.recording]

    @property
    def file_columns(self) -> tuple[str, ...]:
        """The columns that name files. Unless `locked` needs it, `events` is only a covariate."""
        return (*FILE_COLUMNS, "events") if self.config.marker_entries else FILE_COLUMNS

    def _labels_in_file(self, row: Recording) -> tuple[str, ...]:
        try:
            with ignoring_warnings():
                return RowFiles(row, self.folder).channel_labels()
        except SeveralChannelsError:
            raise
        except InputError:  # its own job will report it, and the other recordings can go on
            return row.channels or (UNNAMED,)

    def regions(self) -> dict[str, dict[str, list[str]]]:
        """Return the labels of each region's channels, by region and then by recording."""
        regions: dict[str, dict[str, list[str]]] = {name: {} for name in self.config.regions}
        for folder, row in self.recordings.items() if regions else ():
            labels = list(self.channels(folder).values())
            for region, names in self.config.regions.items():
                meant = (channel_meant(name, labels) for name in names)
                regions[region][row.recording] = list(dict.fromkeys(filter(None, meant)))
        return regions

    def all_labels(self) -> list[str]:
        """Return the label of every channel that some recording has."""
        labels = (label for name in self.recordings for label in self.channels(name).values())
        return list(dict.fromkeys(labels))

    def scalp_problems(self) -> list[str]:
        """Return what is wrong with the config's `regions` and `montage`."""
        problems = []
        if self.config.montage and (problem := montage_problem(self.config.montage, self.folder)):
            problems.append(f"montage: {problem}")
        if not self.config.regions:
            return problems
        try:
            labels = self.all_labels()
        except InputError:  # which is reported with its row
            return problems
        for region, names in self.config.regions.items():
            if region.casefold() in map(str.casefold, labels):
                problems.append(
                    f"regions: '{region}' is also a channel. Give the region another name."
                )
            for name in names:
                if not any(channel_meant(name, [label]) for label in labels):
                    problems.append(
                        f"regions: {region}: no recording's `channels` has '{name}'; there are "
                        f"{listing(labels, 30)}."
                    )
        return problems

    @cached_property
    def covariates(self) -> list[Covariate]:
        """The sheet's other columns, as they were understood."""
        rows = list(self.recordings.values())
        titles = list(rows[0].covariates) if rows else []
        if self.config.marker_entries:  # then `events` names the files of onsets
            titles = [title for title in titles if column_name(title) != "events"]
        columns = {
            title: {row.recording: row.covariates[title] for row in rows} for title in titles
        }
        return read_covariates(columns, self.config.covariates)

    def categorical(self) -> list[str]:
        """Return the titles of the covariates that hold categories."""
        return [column.title for column in self.covariates if column.kind == "categorical"]

    def modelled(self) -> set[str]:
        """Return the titles, in lower case, of the columns that enter some comparison's model."""
        declared = (self.config.comparisons or {}).values()
        return {name.casefold() for c in declared for name in (c.tested_column, *c.adjust)}

    def covariate_problems(self) -> list[str]:
        """Return the covariates' problems. An ambiguity is one only if a comparison uses it."""
        titles = [column.title for column in self.covariates]
        problems = [
            f"covariates: the sheet has no covariate '{name}'. "
            + (spelling_hint(name, titles) if titles else "Take it out.")
            for name in self.config.covariates
            if self.recordings and name.casefold() not in map(str.casefold, titles)
        ]
        for column in self.covariates:
            needed = column.title.casefold() in self.modelled()
            if problem := column.error or (column.ambiguity if needed else None):
                problems.append(f"{self.config.recordings}: {problem}")
        return problems

    def described_rows(self) -> list[Row]:
        """Return what the group tables carry of each included recording."""
        return [
            {
                "recording": r.recording,
                "subject": r.subject or r.recording,
                "session": r.session or "",
                "group": r.group or "",
                **{column.title: column.cells[r.recording] for column in self.covariates},
            }
            for r in self.recordings.values()
        ]

    def comparisons(self) -> dict[str, Comparison]:
        """Return the comparisons by name: the config's or two groups', and the locked ones."""
        if self.config.comparisons == {}:
            return {}
        declared = self.config.comparisons or {}
        chosen = {name: own for name, own in declared.items() if not self._is_left_over(name)}
        if not chosen and (default := default_comparison(self.described_rows())):
            chosen = {"groups": default}
        subjects = {row.subject or row.recording for row in self.recordings.values()}
        if len(subjects) >= FEWEST_PER_SIDE:
            asked = {own.locked for own in chosen.values() if own.is_one_sample}
            for name, comparison in self.config.locked_comparisons().items():
                if comparison.locked not in asked:
                    chosen.setdefault(name, comparison)
        return chosen

    def _is_left_over(self, name: str) -> bool:
        """Return whether this comparison is the demo's, and its simulated nights are gone.

        So whoever edits the demo's sheet need not edit its config too.
        """
        comparison = (self.config.comparisons or {})[name]
        if name not in DEMO_COMPARISONS or comparison != Comparison.parse(DEMO_COMPARISONS[name]):
            return False
        simulated = [row for row in self.recordings.values() if is_simulated(row.eeg)]
        present = {side for row in simulated for side in (row.group, row.session)}
        return not present.issuperset(comparison.groups or comparison.sessions or ())

    def comparison_problems(self) -> list[str]:
        """Return why any comparison could not be made, as far as that is known before a run."""
        if problems := self.covariate_problems():
            return problems
        for name, comparison in self.comparisons().items() if self.recordings else ():
            try:
                design_of(comparison, self.described_rows(), self.categorical())
                if comparison.channels or comparison.measures:
                    labels = self.all_labels()
                    comparison.require_channels([*labels, *self.config.regions])
                    self._check_primaries(comparison, labels)
            except InputError as error:
                problems.append(f"comparisons: {name}: {error}")
        return problems

    def _check_primaries(self, comparison: Comparison, labels: list[str]) -> None:
        if not comparison.measures:
            return
        from tfpeaks.cohort.primary import check_before_results  # few studies pay for its imports
        from tfpeaks.measures.family import Plan

        pooled = comparison.pooled_name(labels)
        channels = [pooled] if pooled else comparison.channels or [*labels, *self.config.regions]
        rows = self.recordings.values()
        config = self.config
        has_stages = any(map(self._has_stages, rows))
        plan = Plan(has_stages, config.summary.bands, config.detectors, config.locked)
        is_marked = any(row.marks for row in rows) or (self.folder / "marks").is_dir()
        check_before_results(comparison, channels, plan, is_marked)

    def _has_stages(self, row: Recording) -> bool:
        if row.hypnogram is not None:
            return True
        with (
            ignoring_warnings(),
            suppress(InputError),
        ):  # a file that cannot be read is reported elsewhere
            return RowFiles(row, self.folder).scorings() != []
        return False

    def missing_files(self, row: Recording) -> list[str]:
        """Return a problem for each file of a row that cannot be found."""
        inputs = RowFiles(row, self.folder)
        typed = {path: column for column in self.file_columns for path in inputs.files(column)}
        return [
            f"{row.recording}: {column} {path}: {problem}"
            for path, column in typed.items()
            if not is_simulated(path)
            if (problem := missing_file_problem(located(path, self.folder)))
        ]

    def emptiness(self) -> list[str]:
        """Return a problem if the sheet includes no recording."""
        if self.recordings or self.sheet_problems:
            return []
        return [f"{self.config.recordings} includes no recording. Add a row for each."]

    def detector_problems(self, own_environments: bool = False) -> list[str]:
        """Return what the detectors lack: a package, a model, or marks to learn from.

        With `own_environments`, as under conda, jobs do not use this environment's packages.
        """
        problems = []
        for label, options in self.config.detectors.items():
            if isinstance(options, Cnn) and not own_environments and (problem := missing_torch()):
                problems.append(f"detectors: {label}: {problem}")
            path = getattr(options, "model", None)
            if path and (problem := missing_file_problem(located(path, self.folder))):
                problems.append(f"detectors: {label}: model {path}: {problem}")
            elif isinstance(options, Learned) and self.recordings:
                from tfpeaks.results.learned_files import read_learned

                try:
                    read_learned(located(path, self.folder)) if path else self.training_marks(label)
                except InputError as error:
                    problems.append(f"detectors: {label}: {error}")
        return problems

    @cached_property
    def _marked(self) -> "list[MarkCount]":
        from tfpeaks.study.training_marks import spindles_marked

        marked: list[MarkCount] = []
        for name, row in self.recordings.items():
            with ignoring_warnings(), concerning(row.recording):
                inputs, channels = RowFiles(row, self.folder), list(self.channels(name))
                marked += spindles_marked(inputs, channels, self.config.agreement)
        return marked

    def training_marks(self, label: str) -> "list[MarkCount]":
        """Return the marks that a learned detector is trained on."""
        from tfpeaks.study.training_marks import to_learn_from

        return to_learn_from(self._marked, self.config.detectors[label].scorer)

    def staging_problems(self, own_environments: bool = False) -> list[str]:
        """Return a problem if a row wants a model's stages, and YASA is not installed."""
        wanted = any(RowFiles(row, self.folder).wants_staging for row in self.recordings.values())
        problem = missing_yasa() if wanted and not own_environments else None
        return [f"`hypnogram: auto`: {problem}"] if problem else []

    def validate(self, own_environments: bool = False) -> None:
        """Refuse with everything that can be known before any work."""
        problems = self.detector_problems(own_environments) + self.sheet_problems + self.emptiness()
        problems += self.staging_problems(own_environments)
        for name, row in self.recordings.items():
            problems += self.missing_files(row)
            try:
                for channel in self.channels(name):
                    for path in scorer_files(self.folder, name, channel):
                        load_marks(path)
            except InputError as error:
                problems.append(f"{row.recording}: {error}")
        refuse_all(problems or self.scalp_problems() or self.comparison_problems())
