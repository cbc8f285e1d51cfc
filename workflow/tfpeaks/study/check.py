"""Read every header and scoring of a study, and gather all that is wrong with it."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tfpeaks.core.errors import (
    InputError,
    InputWarning,
    concerning,
    ignoring_warnings,
    listing,
    warn,
)
from tfpeaks.core.hypnogram import between, minutes_by_stage
from tfpeaks.core.stages import SCORED, STAGES, WITHOUT_STAGES
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.preprocess.digitisation import coarse_steps_problem
from tfpeaks.methods.preprocess.prepare import require_analysable
from tfpeaks.methods.scalp.geometry import FEWEST_SITES
from tfpeaks.readers.scoring.onsets import no_onsets_problem, onsets_labelled, require_labels
from tfpeaks.readers.signals.markers import spans_of_markers
from tfpeaks.readers.signals.montage import asks_for_all
from tfpeaks.readers.signals.reader import Selection
from tfpeaks.readers.signals.surveying import survey_of
from tfpeaks.study.columns import Recording
from tfpeaks.study.config import Config, read_yaml
from tfpeaks.study.home import CONFIG_FILE
from tfpeaks.study.names import is_simulated
from tfpeaks.study.primary_check import absent_cycles, absent_stages, scored_sleep
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.row_positions import row_positions
from tfpeaks.study.study import Study, read_config
from tfpeaks.study.warnings import study_warnings

TITLES = ("recording", "duration", "rate", "unit", "channels", "ECG", *STAGES, "offset")
MOST_IN_TABLE = 4  # channels of a recording; more are listed below the table


@dataclass
class Findings:
    """All that `tfpeaks check` prints."""

    rows: list[dict[str, str]] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    onsets: list[str] = field(default_factory=list)
    masked: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def noting(self, prefix: str = "") -> Iterator[None]:
        """Note what goes wrong inside, once, and go on."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                yield
            except InputError as error:
                if f"{prefix}{error}" not in self.problems:
                    self.problems.append(f"{prefix}{error}")
        told = (f"{prefix}{w.message}" for w in caught if w.category is InputWarning)
        self.warnings += [text for text in dict.fromkeys(told) if text not in self.warnings]


def check_study(folder: Path) -> Findings:
    """Return what was found in the study's config, its sheet and every row's files."""
    findings, config = Findings(), None
    with findings.noting():
        config = read_config(folder)
    config = config or _sound_part_of_config(folder)
    if config is None:  # without its defaults, the sheet would show problems that it has not
        return findings
    with findings.noting():
        study = Study.open(folder, config)
        findings.problems += study.detector_problems() + study.sheet_problems + study.emptiness()
        findings.problems += study.staging_problems()
        if not study.sheet_problems:
            findings.problems += study.scalp_problems() or study.comparison_problems()
        findings.covariates = list(map(str, study.covariates))
        findings.warnings += study_warnings(study)
        findings.rows = [_check_row(study, row, findings) for row in study.sheet]
        _count_onsets(study, findings)
        _check_primary_measures(study, findings)
    return findings


def _sound_part_of_config(folder: Path) -> Config | None:
    """Return what the sheet needs of a faulty config, or None if the file cannot be read at all."""
    try:
        values = read_yaml(folder / CONFIG_FILE)
    except InputError:
        return None
    with suppress(InputError):
        return Config.parse(
            {key: values[key] for key in ("recordings", "defaults") if key in values}
        )
    return Config()


def _check_row(study: Study, row: Recording, findings: Findings) -> dict[str, str]:
    cells = {"recording": row.recording}
    if not row.include:
        return cells | {"channels": "(excluded)"}
    inputs, prefix = RowFiles(row, study.folder), f"{row.recording}: "
    if is_simulated(row.eeg) and not inputs.eeg.exists():
        return cells | {"channels": "(to be simulated)"}

    found = []
    labels: list[str | None] = [None]
    with findings.noting(prefix):
        if asks_for_all(row.channels):
            inputs.channel_labels()  # for its problems, which the study passes over
        labels = list(study.labels_of(row))
    for channel in labels:
        with findings.noting(prefix):
            found.append(selection := inputs.selection(channel))
            start, stop = inputs.span()
            with concerning(f"{inputs.eeg}, {selection.label}"):
                require_analysable(selection.sfreq, stop - start)
            if problem := coarse_steps_problem(selection.step, selection.sfreq):
                warn(
                    WarningKind.COARSE_STEPS, f"{selection.label}: if its unit is right, {problem}"
                )
    if len(found) == len(labels):
        with findings.noting(prefix):
            findings.channels += [prefix + line for line in _channel_lines(inputs, found)]
            if len(found) >= FEWEST_SITES:
                row_positions(
                    inputs, [selection.label for selection in found], study.config.montage
                )
    cells["rate"] = ", ".join(dict.fromkeys(f"{s.sfreq:.10g} Hz" for s in found))
    cells["unit"] = ", ".join(dict.fromkeys(s.unit for s in found))
    cells["channels"] = ", ".join(s.label for s in found)
    if len(found) > MOST_IN_TABLE:
        cells["channels"] = f"{len(found)}, listed below"
    with findings.noting(prefix):
        cells["ECG"] = inputs.ecg_label() or ""
        minutes, seconds = divmod(round(inputs.duration), 60)
        cells["duration"] = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    with findings.noting(prefix):
        if inputs.row.hypnogram and not inputs.wants_staging:
            inputs.scorings()  # whose problems show even if the recording cannot be read
        if inputs.wants_staging:
            cells |= dict.fromkeys(SCORED, "auto")
            for label in filter(None, (row.eog, row.emg)):
                with concerning(label):
                    require_analysable(inputs.selection(label).sfreq, inputs.duration)
        elif aligned := inputs.hypnogram():
            start, stop = inputs.span()
            scored = minutes_by_stage(between(aligned[0], start, stop))
            scored["unscored"] -= start / 60
            cells |= {stage: f"{abs(value):.1f}" for stage, value in scored.items()}
            cells["offset"] = f"{aligned[1]:.10g} s"
        else:
            warn(WarningKind.NO_HYPNOGRAM, WITHOUT_STAGES)
    masked = defaultdict(list)  # the channels that each text is about
    for channel in labels:
        with findings.noting(prefix):
            if text := _masked(inputs, channel, study.config.artifacts.labels):
                masked[text].append(inputs.selection(channel).label)
    for text, channels in masked.items():
        is_all = len(channels) == len(labels) > MOST_IN_TABLE
        findings.masked.append(
            f"{prefix}{'all channels' if is_all else ', '.join(channels)}: {text}"
        )
    for path in row.marks.values():
        with findings.noting(prefix):
            inputs.reviewed_spans(inputs.marks(path), path)
    return cells


def _check_primary_measures(study: Study, findings: Findings) -> None:
    """Note the primary measures whose stage or cycle is in no hypnogram."""
    comparisons = {} if findings.problems else study.comparisons()
    if not any(comparison.measures for comparison in comparisons.values()):
        return
    nights = []
    for row in study.recordings.values():
        files = RowFiles(row, study.folder)
        if is_simulated(row.eeg) or files.wants_staging:  # its stages are not known yet
            return
        with ignoring_warnings():  # which have been noted
            nights.append(scored_sleep(files))
    findings.warnings += absent_stages(comparisons, nights)
    findings.problems += absent_cycles(comparisons, nights)


def _count_onsets(study: Study, findings: Findings) -> None:
    """Note how many onsets each recording has for each label of `locked`."""
    entries = study.config.marker_entries
    absent: dict[str, list[str]] = {name: [] for name in entries}
    rows = [row for row in study.recordings.values() if entries and not is_simulated(row.eeg)]
    for row in rows:
        prefix, files = f"{row.recording}: ", RowFiles(row, study.folder)
        with findings.noting(prefix):
            markers, (start, stop) = files.event_markers(), files.span()
            require_labels(markers, {entry.to for entry in entries.values()})
            counts = []
            for name, entry in entries.items():
                onsets = onsets_labelled(markers, entry.to)
                outside = np.count_nonzero((onsets < start) | (onsets >= stop))
                note = f" ({outside} outside the analysed time)" if outside else ""
                counts.append(f"{name} {len(onsets)}{note}")
                if not len(onsets):
                    problem = no_onsets_problem(markers, entry.to)
                    absent[name].append(f"{prefix}locked: {name}: {problem}")
            findings.onsets.append(prefix + "; ".join(counts))
    for messages in absent.values():  # a night may lack a label, but not every night
        if messages and len(messages) == len(rows):
            findings.problems.append(messages[0])
        else:
            findings.warnings += messages


def _masked(inputs: RowFiles, channel: str | None, patterns: tuple[str, ...]) -> str:
    """Return what the markers and annotations will mask in a channel, in words."""
    markers = inputs.marked_artifacts(channel, patterns)
    own, passed_over = inputs.own_bad_markers(channel)
    by_label = defaultdict(list)
    for marker in own + markers:
        by_label[marker.label].append(marker)
    minutes = {
        label: TimeSet(np.clip(spans_of_markers(alike), *inputs.span())).seconds / 60
        for label, alike in by_label.items()
    }
    longest = sorted(minutes, key=lambda label: -minutes[label])
    parts = [f"{label[:40] or 'no label'!r} {minutes[label]:.1f} min" for label in longest]
    if passed_over:
        parts.append(f"not {listing(passed_over)}")
    return "; ".join(parts)


def _channel_lines(inputs: RowFiles, found: list[Selection]) -> Iterator[str]:
    """Yield what the table has no room for: many channels, the reference, and several files."""
    montage, labels = inputs.montage, [selection.label for selection in found]
    if len(labels) > MOST_IN_TABLE:
        yield ", ".join(labels)
    survey = survey_of(montage, labels, span=None, is_all=asks_for_all(inputs.row.channels))
    if survey.reference:
        count = sum(electrode.in_reference for electrode in survey.electrodes)
        yield f"against {survey.reference}" + (f" ({count})" if survey.is_averaged else "")
    if len(inputs.parts) > 1:
        places = (f"{part.path.name} at {part.start:.10g} s" for part in inputs.parts)
        yield f"joined from {', '.join(places)}"
