"""The onsets of tones and other events, from a file or from a recording's own markers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, listing
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.files import PathLike, reading
from tfpeaks.readers.scoring.events import Marks, placed_marks
from tfpeaks.readers.scoring.formats import event_rows
from tfpeaks.readers.signals.markers import Marker


def read_onsets(path: PathLike, duration: float, beginning: Beginning) -> Marks:
    """Return the events of a file, which needs no durations and may label them by numbers."""
    with reading(path) as file, np.errstate(all="ignore"):
        rows = event_rows(file, as_onsets=True)
        if rows.onsets is None or rows.in_epochs:
            raise InputError(
                "events need a column `onset`, in seconds or as clock times. Add its title."
            )
        return placed_marks(
            replace(rows, durations=np.zeros(len(rows.labels))), duration, beginning
        )


def marks_of_markers(markers: Sequence[Marker]) -> Marks:
    """Return a recording's own markers as instants."""
    onsets = np.array([marker.onset for marker in markers], dtype=float)
    return Marks(np.column_stack([onsets, onsets]), [marker.label for marker in markers])


def onsets_labelled(sources: Sequence[Marks], pattern: str) -> Floats:
    """Return the different onsets with a label, from the first of the sources that has any.

    Case and spaces do not count, `*` stands for any text, and a trigger such as `Stimulus/S  2` is
    also found by its last part. In a source without any label, every onset counts.
    """
    wanted = _plain(pattern)
    for marks in sources:
        matching = {
            label
            for label in set(marks.labels)
            for form in (_plain(label), _plain(label.rpartition("/")[2]))
            if form == wanted or fnmatchcase(form, wanted)
        }
        if not any(marks.labels):
            matching = {""}
        onsets = marks.spans[[label in matching for label in marks.labels], 0]
        if len(onsets):
            return np.unique(onsets)
    return np.empty(0)


def require_labels(sources: Sequence[Marks], patterns: Collection[str]) -> None:
    """Refuse onsets without labels if several are looked for, since each would match them all."""
    if len(patterns) > 1 and any(marks.labels and not any(marks.labels) for marks in sources):
        raise InputError(
            f"the events have no labels, so {listing(sorted(patterns))} cannot be told apart. Add "
            "a column `label`."
        )


def no_onsets_problem(sources: Sequence[Marks], pattern: str) -> str:
    """Return the message for a label that none of the sources has."""
    labels = Counter(label for marks in sources for label in marks.labels if label)
    if not labels:
        return (
            f"'{pattern}' is no detector, and there are no events or markers to look for it in. "
            "Name a file of onsets under `events`."
        )
    common = [label for label, _ in labels.most_common()]
    return f"no event or marker is labelled '{pattern}'. There are {listing(common)}."


def _plain(label: str) -> str:
    """Return a label in lower case and without spaces. The codes `2.0` and `2` are one."""
    return re.sub(r"^(\d+)\.0*$", r"\1", "".join(label.casefold().split()))
