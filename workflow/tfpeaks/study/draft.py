"""Draft a sheet from a folder of recordings and hypnograms."""

import os
import re
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tfpeaks.core.errors import InputError, listing
from tfpeaks.methods.preprocess.options import LOWEST_RATE
from tfpeaks.readers.files import reading
from tfpeaks.readers.scoring.errors import ColumnNeededError
from tfpeaks.readers.scoring.formats import may_hold_stages
from tfpeaks.readers.scoring.stages import read_hypnogram
from tfpeaks.readers.signals.central import central_channel, standard_derivation
from tfpeaks.readers.signals.channels import plain_label
from tfpeaks.readers.signals.montage import ALL_CHANNELS
from tfpeaks.readers.signals.reader import open_source
from tfpeaks.readers.signals.reference import AVERAGE
from tfpeaks.readers.signals.sensors import numbered_prefixes
from tfpeaks.readers.signals.source import ChannelKind, Source
from tfpeaks.study.draft_bids import Participants, events_with_artifacts, joined_row, nights_of_runs

COLUMNS = (
    "recording",
    "eeg",
    "channels",
    "hypnogram",
    "stage_codes",
    "stage_column",
    "epoch_seconds",
    "sfreq",
    "subject",
    "session",
    "group",
)
_RECORDINGS = {".edf", ".bdf", ".rec", ".vhdr", ".set", ".fif", ".mat"}
_EITHER = {".txt", ".csv", ".tsv", ".npy"}
_SCORINGS = {".edf", ".xml", ".annot", ".eannot", ".rml", ".hyp", ".json", ".xlsx", *_EITHER}
_BIDS_SIDECAR = re.compile(
    r"_(channels|electrodes|scans|sessions)\.(tsv|json)$|_(eeg|events|coordsystem)\.json$"
    r"|^participants\.|^dataset_description\.json$"
)
_NOT_RAW_DATA = ("derivatives", "sourcedata")  # folders of BIDS that hold the recordings again
_ROLE_WORD = re.compile(
    r"(?i)eeg|psg|raw|data|events?|hypnogram(aasm)?|hypno|hyp|nsrr|profusion|wonambi|sleep|profile"
    r"|stages?|staging|sleepstages?|scoring|scores?|annot(ations?)?|\d+s"
)
_SLEEP_EDF = re.compile(r"(S[CT]\d{3})(\d)[A-Z]\w-(?:PSG|Hypnogram)")
_IF_EVENTS = "A file of events goes in a column `marks` or `annotations`."
FEWEST_SAMPLES = 1500  # half a minute at 50 Hz
MOST_STAGES, MOST_CODES = 50_000, 20  # rows of a scoring, and different numbers in it


@dataclass
class Draft:
    """The rows of a new sheet, and what to tell the user about them."""

    rows: list[dict[str, str]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def draft_sheet(data: Path, study: Path) -> Draft:
    """Return a row for each recording under `data`, paired with its hypnogram."""
    if not data.is_dir():
        raise InputError(f"{data} is not a folder. Name the folder that holds the recordings.")
    draft = Draft()
    with warnings.catch_warnings(action="ignore"):
        sources, scorings = _sort_files(data, draft)
        if not sources:
            raise InputError(f"{data} holds no recording that can be read. See docs/inputs.md.")
        pairs, names = _pair(list(sources), scorings), _names(list(sources), data)
        participants, rows = Participants(), {}
        for path, source in sources.items():
            row = rows[path] = {"recording": names[path], "eeg": _written(path, study)}
            row |= _identity(_unpacked(path), pairs[path]) | participants.cells_for(path)
            remarks = _choose_channel(row, source)
            remarks += _choose_scoring(row, path, source, pairs[path], study)
            if events := events_with_artifacts(path):
                row["annotations"] = _written(events, study)
            draft.remarks += [f"{names[path]}: {remark}" for remark in remarks]
        draft.remarks += participants.problems
        _add_rows(draft, rows)
    paired = {scoring for candidates in pairs.values() for scoring in candidates}
    draft.remarks += [
        f"{path}: no recording pairs with it. {_IF_EVENTS}"
        for path in scorings
        if path not in paired
    ]
    return draft


def _add_rows(draft: Draft, rows: dict[Path, dict[str, str]]) -> None:
    """Add a row for each night to the draft, joining the runs that follow each other."""
    for paths in nights_of_runs(rows):
        runs = [rows[path] for path in paths]
        if len(runs) == 1:
            draft.rows += runs
            continue
        taken = {row["recording"] for row in [*rows.values(), *draft.rows]}
        draft.rows.append(joined_row(runs, taken))
        name = draft.rows[-1]["recording"]
        draft.remarks.append(f"{name}: its {len(runs)} runs follow each other, and are joined.")


def _sort_files(data: Path, draft: Draft) -> tuple[dict[Path, Source], list[Path]]:
    sources, scorings, others = {}, [], []
    for folder, inner, names in os.walk(data):
        inner[:] = sorted(name for name in inner if name[0] != "." and name not in _NOT_RAW_DATA)
        for path in (Path(folder, name) for name in sorted(names) if name[0] != "."):
            suffix, problem = _unpacked(path).suffix.lower(), None
            try:
                if suffix in _RECORDINGS | _EITHER:
                    with reading(path):
                        source = open_source(path)
                    if suffix in _RECORDINGS or _is_a_signal(source):
                        sources[path] = source
                        continue
            except InputError as error:
                problem = str(error)
            if (
                suffix in _SCORINGS
                and not _BIDS_SIDECAR.search(path.name)
                and _needs(path) is not None
            ):
                scorings.append(path)
            elif suffix in _RECORDINGS:
                draft.remarks.append(f"left out {problem}")
            elif re.fullmatch(r"sub-.*_events\.tsv", path.name):
                continue  # its bad spans are taken up with its recording
            elif suffix in _SCORINGS and not _BIDS_SIDECAR.search(path.name):
                others.append(path.name)
    if others:
        draft.remarks.append(
            f"No signal or stages were found in {listing(others, 5)}. {_IF_EVENTS}"
        )
    return sources, scorings


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _is_a_signal(source: Source) -> bool:
    """Return whether a list of numbers is a signal. A short one is if its values are no codes."""
    samples = source.about or source.samples(0)
    if not FEWEST_SAMPLES <= samples < MOST_STAGES:
        return samples >= MOST_STAGES
    if source.measured_rate and (source.measured_rate() or LOWEST_RATE) < LOWEST_RATE:
        return False
    values = source.read(0)
    values = values[np.isfinite(values)]
    could_be_onsets = np.all(np.diff(values) >= 0)
    return len(np.unique(values)) > MOST_CODES and not could_be_onsets


def _needs(scoring: Path) -> str | None:
    """Return the column that must be filled in to read a scoring; None if it has no stages."""
    try:
        read_hypnogram(scoring)
    except ColumnNeededError as error:
        return error.column
    except InputError:
        return None
    return ""


def _key(path: Path) -> str:
    """Return what a recording's name and its hypnogram's have in common."""
    path = _unpacked(path)
    if match := _SLEEP_EDF.fullmatch(path.stem):
        return match[1] + match[2]
    words = re.split(r"[\s_.-]+", path.stem.lower())
    return " ".join(word for word in words if word and not _ROLE_WORD.fullmatch(word))


def _pair(recordings: list[Path], scorings: list[Path]) -> dict[Path, list[Path]]:
    """Return each recording's scorings: those of its key beside it, or any if the key is unique."""
    by_key = defaultdict(list)
    for scoring in scorings:
        by_key[_key(scoring)].append(scoring)
    with_key, in_folder = Counter(map(_key, recordings)), Counter(r.parent for r in recordings)
    pairs = {}
    for recording in recordings:
        key = _key(recording)
        unnamed = by_key[""] if key and in_folder[recording.parent] == 1 else []
        beside = [path for path in by_key[key] or unnamed if path.parent == recording.parent]
        found = beside or (by_key[key] if with_key[key] == 1 else [])
        from_nsrr = [path for path in found if path.stem.endswith("-nsrr")]
        pairs[recording] = from_nsrr or found
    return pairs


def _names(recordings: list[Path], data: Path) -> dict[Path, str]:
    """Return each recording's name: its stem, or as much of its path as makes it unique."""
    names = {p: re.sub(r"(?i)(?<=.)[-_](eeg|psg|raw)$", "", _unpacked(p).stem) for p in recordings}
    for keep_suffix in (False, True):
        counts = Counter(name.casefold() for name in names.values())
        for path, name in names.items():
            if counts[name.casefold()] > 1:
                whole = path if keep_suffix else path.with_suffix("")
                names[path] = "_".join(whole.relative_to(data).parts)
    return names


def _identity(path: Path, scorings: list[Path]) -> dict[str, str]:
    if match := _SLEEP_EDF.fullmatch(path.stem):
        return {"subject": match[1], "session": match[2]}
    if any(s.stem.endswith(("-nsrr", "-profusion")) for s in scorings) and "-" in path.stem:
        visit, _, person = path.stem.rpartition("-")
        return {"subject": person, "session": visit}
    entities = dict(re.findall(r"(?:^|_)(sub|ses)-([^_]+)", path.stem))
    return {"subject": entities.get("sub", ""), "session": entities.get("ses", "")}


def _written(path: Path, study: Path) -> str:
    """Return a path for the sheet: relative inside the study, so that both can be moved."""
    path, study = Path(os.path.abspath(path)), Path(os.path.abspath(study))
    return str(path.relative_to(study) if path.is_relative_to(study) else path)


def proposed_channel(labels: list[str]) -> str | None:
    """Return the channel to put into the draft, or None if no label looks like EEG.

    The first choice is a standard derivation that the file has or can derive. The next is any
    central channel, and the last is any whose label says EEG.
    """
    unique = {plain_label(label): label for label in labels if labels.count(label) == 1}
    if derivation := standard_derivation(labels):
        return derivation
    if central := central_channel([unique[plain] for plain in sorted(unique)]):
        return central
    called_eeg = (label for label in unique.values() if label.upper().startswith("EEG"))
    return unique.get("eeg") or next(called_eeg, None)


def _choose_channel(row: dict[str, str], source: Source) -> list[str]:
    channels = source.channels
    remarks = ["fill in `sfreq`."] if not (channels[0].sfreq or source.measured_rate) else []
    if len(channels) == 1:
        row["channels"] = channels[0].label
    elif numbered_prefixes(channel.label for channel in channels if channel.label):
        row |= {"channels": ALL_CHANNELS, "reference": AVERAGE}
        remarks.append(
            "its electrodes are numbered through, so their labels say nothing of where they lie. "
            "All are analysed, against their average. For maps, name the cap under `montage` in "
            "the config, unless there is an electrodes.tsv."
        )
    else:
        usable = [
            channel.label
            for channel in channels
            if channel.kind in (ChannelKind.UNKNOWN, ChannelKind.EEG)
            if not (channel.bad or channel.bad_in_sidecar)
        ]
        row["channels"] = proposed_channel(usable) or ""
        if not row["channels"]:
            remarks.append("no channel looks like central EEG. Fill in `channels`.")
    return remarks


def _choose_scoring(
    row: dict[str, str], path: Path, source: Source, scorings: list[Path], study: Path
) -> list[str]:
    if not scorings and may_hold_stages(path, source) and _needs(path) is not None:
        scorings = [path]
    if len(scorings) != 1:
        several = ", ".join(scoring.name for scoring in scorings)
        return [
            f"choose its `hypnogram` from {several}." if scorings else "no hypnogram pairs with it."
        ]
    row["hypnogram"] = _written(scorings[0], study)
    needed = _needs(scorings[0])
    return [f"fill in `{needed}`; `tfpeaks check` shows the choices."] if needed else []
