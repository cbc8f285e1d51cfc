"""Tell which recordings are parts of one night."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from tfpeaks.core.errors import InputError, ignoring_warnings
from tfpeaks.readers.signals.parts import ROUNDING, Part, seconds_between, start_clocks
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_recording import RowRecording

LONGEST_BREAK = 90 * 60  # seconds; the naps of a latency test lie further apart
_PART_NUMBER = re.compile(r"(?i)(?<![a-z])(run|part|split)[-_ ]?\d+")


def chains_of(parts: Sequence[Part]) -> list[list[Part]] | None:
    """Return the files in runs that follow each other, or None if they have no clocks."""
    if (clocks := start_clocks(parts)) is None:
        return None
    order = list(range(len(parts)))
    if all(isinstance(clock, datetime) for clock in clocks):
        order.sort(key=lambda place: clocks[place])
    chains: list[list[Part]] = []
    previous = None
    for place in order:
        follows = False
        if previous is not None:
            gap = seconds_between(clocks[previous], clocks[place]) - parts[previous].duration
            follows = -ROUNDING <= gap <= LONGEST_BREAK
        if not follows:
            chains.append([])
        chains[-1].append(parts[place])
        previous = place
    return chains


def rows_of_one_night(rows: Sequence[Recording], folder: Path) -> Iterator[list[str]]:
    """Yield the names of rows that look like parts of one night.

    They are of one subject and session, or have no subject and names that differ only at the end.
    And their files follow each other by the clock, or have none and are numbered as runs or parts.
    """
    alike = defaultdict(list)
    for row in rows:
        stem = _PART_NUMBER.sub("", row.recording)
        if stem == row.recording:
            stem = re.sub(r"(?i)[-_ ]([a-z]|\d{1,2})$", "", row.recording)
        alike[row.subject or stem, row.session].append(row)
    for candidates in (each for each in alike.values() if len(each) > 1):
        names: dict[Path, str] = {}
        parts: list[Part] = []
        for row in candidates:
            with suppress(InputError), ignoring_warnings():  # its own job will report that
                parts += (own := RowRecording(row, folder).parts)
                names |= {part.path: row.recording for part in own}
        if len(names) < len(parts):  # one file in several rows is cut up on purpose
            continue
        chains = None
        with suppress(InputError):
            chains = chains_of(parts)
        if chains is None:
            chains = [[part for part in parts if _PART_NUMBER.search(part.path.name)]]
        for chain in chains:
            if len(own_rows := list(dict.fromkeys(names[part.path] for part in chain))) > 1:
                yield own_rows
