"""A scorer's marks: one TSV each under marks/, where no cleaning of results/ can reach them."""

import csv
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tfpeaks.core.cells import from_text
from tfpeaks.core.errors import InputError
from tfpeaks.readers.files import decoded, reading, small_file
from tfpeaks.readers.scoring.events import Marks
from tfpeaks.results.stamp import lock_file, read_json, write_json, write_text
from tfpeaks.results.tsv import MISSING, columns_from, sidecar_of, table_text

MARK_MEANINGS = {
    "onset": ("s", "start, from the recording's first sample"),
    "duration": ("s", "length"),
    "frequency_min": ("Hz", "lower edge of the box; missing for a span of time"),
    "frequency_max": ("Hz", "its upper edge"),
    "label": ("text", "what it is; `reviewed` for a span that the scorer has gone through"),
}


class Mark(NamedTuple):
    """One box or span that a scorer drew, in seconds and Hz."""

    onset: float
    duration: float
    frequency_min: float | None
    frequency_max: float | None
    label: str

    @property
    def stop(self) -> float:
        """Its end, in seconds."""
        return self.onset + self.duration


class ConflictError(InputError):
    """The mark was changed elsewhere in the meantime."""


def marks_folder(study: Path, recording: str, channel: str) -> Path:
    """Return the folder of a channel's marks, from the folder names that results/ uses."""
    return study / "marks" / recording / channel


def scorer_files(study: Path, recording: str, channel: str) -> list[Path]:
    """Return the file of each scorer who has marked a channel in the viewer."""
    return sorted(marks_folder(study, recording, channel).glob("[!.]*.tsv"))


def marks_text(marks: Sequence[Mark]) -> str:
    """Return the marks as the text of their file."""
    return table_text(
        columns_from([mark._asdict() for mark in marks], MARK_MEANINGS), {"onset", "duration"}
    )


def load_marks(path: Path) -> list[Mark]:
    """Return the marks in a scorer's file; none if there is no such file."""
    if not path.exists():
        return []
    with reading(path):
        if sidecar_of(path).exists():
            read_json(sidecar_of(path))  # refuses a newer format
        try:
            titles, *rows = filter(
                any, csv.reader(decoded(small_file(path)).splitlines(), delimiter="\t")
            )
            if titles != list(MARK_MEANINGS):
                raise ValueError
            return [_mark(*row) for row in rows]
        except (ValueError, TypeError, csv.Error):
            raise InputError(
                "this is not as the viewer wrote it. Move it out of marks/, and import it in the "
                "viewer."
            ) from None


def _mark(onset: str, duration: str, low: str, high: str, label: str) -> Mark:
    if not 0 <= float(duration) < np.inf or not np.isfinite(float(onset)):
        raise ValueError
    band = (None if edge in (MISSING, "") else float(edge) for edge in (low, high))
    return Mark(float(onset), float(duration), next(band), next(band), from_text(label))


def change_marks(path: Path, remove: Sequence[Mark], add: Sequence[Mark]) -> list[Mark]:
    """Apply one change to what the file holds now, and return all marks.

    So the work done in another tab is never lost.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_name(f".{path.stem}.lock").open("w") as lock:
        with suppress(OSError):  # some shared file systems have no locks
            lock_file(lock.fileno(), wait=True)
        present = Counter(load_marks(path))
        if Counter(remove) - present:
            raise ConflictError(
                "That mark was changed in another tab, so this change was not made."
            )
        marks = sorted((present - Counter(remove) + Counter(add)).elements(), key=lambda m: m[:2])
        described = {name: {"units": u, "description": d} for name, (u, d) in MARK_MEANINGS.items()}
        write_json(sidecar_of(path), {"columns": described})
        write_text(path, marks_text(marks), durable=True)
    return marks


def as_spans(marks: Sequence[Mark]) -> Marks:
    """Return the marks as labelled spans of time, without their frequencies."""
    spans = np.array([(mark.onset, mark.stop) for mark in marks]).reshape(-1, 2)
    return Marks(spans, [mark.label for mark in marks])
