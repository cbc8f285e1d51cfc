"""What a BIDS data set says about its recordings, as cells of a new sheet."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from tfpeaks.core.errors import InputError
from tfpeaks.methods.preprocess.options import StudyArtifactOptions
from tfpeaks.readers.bids import (
    NO_VALUE,
    entities_of,
    folders_above,
    read_bids_table,
    sidecar_for,
)
from tfpeaks.readers.scoring.events import read_marks
from tfpeaks.readers.signals.parts import open_part
from tfpeaks.study.row_recording import PART_COLUMNS
from tfpeaks.study.sheet import column_name, is_free_title
from tfpeaks.study.split_nights import chains_of

Cells = dict[str, str]


class Participants:
    """The tables participants.tsv and sessions.tsv. Each is read once."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self._rows = cache(self._read)

    def _read(self, path: Path, key: str) -> dict[str, Cells]:
        try:
            return read_bids_table(path, key) if path.is_file() else {}
        except InputError as error:
            self.problems.append(f"nothing was taken from {error}")
            return {}

    def cells_for(self, recording: Path) -> Cells:
        """Return a recording's `group` and covariates: its session's, or else its subject's."""
        entities = entities_of(recording)
        if "sub" not in entities:
            return {}
        subject, root = f"sub-{entities['sub']}", folders_above(recording)[-1]
        subjects = self._rows(root / "participants.tsv", "participant_id")
        sessions = self._rows(root / subject / f"{subject}_sessions.tsv", "session_id")
        of_subject = subjects.get(subject) or subjects.get(entities["sub"], {})
        of_session = sessions.get(f"ses-{entities.get('ses')}", {})
        cells = {}
        for title, cell in [*of_subject.items(), *of_session.items()]:
            if cell and column_name(title) not in ("participant_id", "session_id"):
                cells[_title_in_sheet(title)] = cell
        return cells


def _title_in_sheet(title: str) -> str:
    """Return a title that the sheet cannot mistake for one of its own, unless it is `group`."""
    name = column_name(title)
    if name == "group":
        return name
    return name if is_free_title(name) else f"participant_table_{name}"


def events_with_artifacts(recording: Path) -> Path | None:
    """Return the recording's events.tsv, if that marks any span as bad."""
    if path := sidecar_for(recording, "events.tsv"):
        with suppress(InputError):
            if np.diff(read_marks(path).labelled(StudyArtifactOptions().labels)).any():
                return path
    return None


def nights_of_runs(recordings: Iterable[Path]) -> Iterator[list[Path]]:
    """Yield the recordings in lists: a session's runs that follow each other, or just one."""
    sessions = defaultdict(list)
    for path in recordings:
        is_run = "run" in entities_of(path)
        sessions[path.parent, re.sub(r"_run-[^_.]+", "", path.name) if is_run else path].append(
            path
        )
    for runs in sessions.values():
        chains = None
        if len(runs) > 1:
            runs.sort(key=lambda path: entities_of(path)["run"].zfill(9))
            with suppress(InputError):
                chains = chains_of([open_part(path, None) for path in runs])
        if chains is None:
            yield from ([path] for path in runs)
        else:
            yield from ([part.path for part in chain] for chain in chains)


def joined_row(runs: list[Cells], taken_names: set[str]) -> Cells:
    """Return one row for the rows of several runs. It has the first run's channels."""
    row = dict(runs[0])
    if (name := re.sub(r"_run-[^_.]+", "", row["recording"])) not in taken_names:
        row["recording"] = name
    for column in PART_COLUMNS:
        if any(run.get(column) for run in runs):
            row[column] = "; ".join(run.get(column) or NO_VALUE for run in runs)
    return row
