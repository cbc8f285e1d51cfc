"""The sidecars that a BIDS data set keeps beside a recording, or in a folder above it."""

import os
import re
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from tfpeaks.core.errors import InputError
from tfpeaks.readers.files import reading, small_file
from tfpeaks.readers.table import read_lines

NO_VALUE = "n/a"


def entities_of(path: Path) -> dict[str, str]:
    """Return the pairs in a file's name: `sub-01_run-2_eeg.edf` gives sub and run."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", path.name))


def folders_above(recording: Path) -> list[Path]:
    """Return the recording's folder, and those above it up to the root of its data set."""
    folders = [recording.parent]
    while len(folders) < 4 and re.fullmatch(r"eeg|(sub|ses)-.+", folders[-1].name):
        folders.append(folders[-1].parent)
    return folders


def sidecar_for(recording: Path, ending: str) -> Path | None:
    """Return the file such as `channels.tsv` that applies to a recording, or None.

    By the inheritance principle of BIDS, that is the nearest whose entities the recording has too.
    """
    own = entities_of(recording)
    if not recording.name.startswith("sub-"):
        return None
    for folder in folders_above(recording):
        fitting = []
        for name in _names_in(folder):
            if name == ending or name.endswith(f"_{ending}"):
                entities = entities_of(Path(name))
                entities.pop("space", None)  # positions have one, and recordings do not
                if entities.items() <= own.items():
                    fitting.append((len(entities), name))
        if fitting:
            return folder / max(fitting)[1]
    return None


def _names_in(folder: Path) -> list[str]:
    try:
        return _listed(folder.absolute(), folder.stat().st_mtime_ns)
    except OSError:
        return []


@lru_cache(maxsize=16)  # the root is asked about for every recording, and may hold thousands
def _listed(folder: Path, modified: int) -> list[str]:
    return [name for name in os.listdir(folder) if name.endswith((".tsv", ".json"))]


def read_bids_table(path: Path, key: str) -> dict[str, dict[str, str]]:
    """Return a table's rows by their cell in the column `key`. A missing value is empty.

    Each row has its cells by the columns' titles as they are typed.
    """
    with reading(path):
        lines = read_lines(small_file(path), lambda cell: cell.lower() == key)
        top = next((n for n, line in enumerate(lines) if key in map(str.lower, line.cells)), None)
        if top is None:
            raise InputError(f"it has no column `{key}`. Add its title.")
    titles = lines[top].cells
    key_place = [title.lower() for title in titles].index(key)
    rows = {}
    for line in lines[top + 1 :]:
        cells = ["" if cell.lower() == NO_VALUE else cell for cell in line.cells]
        row = {t: cells[n] if n < len(cells) else "" for n, t in enumerate(titles) if t}
        rows[line.cell(key_place)] = row
    return rows


def cell_of(row: dict[str, str], title: str) -> str:
    """Return a row's cell under a title in any letter case, or an empty text."""
    return next((cell for own, cell in row.items() if own.lower() == title), "")


def acquisition_time(recording: Path) -> datetime | None:
    """Return when a recording began according to scans.tsv, or None if that does not say."""
    if scans := sidecar_for(recording, "scans.tsv"):
        for name, row in read_bids_table(scans, "filename").items():
            if name.replace("\\", "/").rpartition("/")[2] == recording.name:
                with suppress(ValueError):
                    return datetime.fromisoformat(cell_of(row, "acq_time")).replace(tzinfo=None)
    return None
