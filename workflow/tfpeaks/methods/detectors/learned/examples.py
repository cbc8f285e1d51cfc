"""The reviewed part of a channel, with one person's marks in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask, dilated, mask_of
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.agreement import centred_in
from tfpeaks.methods.detectors.learned.features import CELL, NAMES, Cells

FEWEST_MARKS, ENOUGH_MARKS = 10, 40
CONTEXT = 100  # cells kept on each side of what was reviewed, so that events there stay whole


class Example(NamedTuple):
    features: Floats  # [cell, name]; missing in a first cell that parts it from another example
    searched: Mask
    reviewed: Mask
    marks: Floats  # rows of [start, stop), in cells, each centred in a reviewed one

    @property
    def marked(self) -> Mask:
        return mask_of(np.ceil(self.marks - 0.5).astype(int), len(self.searched))

    @property
    def findable_marks(self) -> int:
        return int(self.searched[middles(self.marks)].sum())

    def only(self, reviewed: Mask) -> "Example":
        """As if no more than that had been reviewed."""
        return _compact(self, reviewed & self.reviewed)


def middles(spans: Floats) -> Integers:
    return spans.mean(axis=1).astype(int)


def example_of(cells: Cells, marks: Floats, reviewed: Floats) -> Example:
    """`marks` and `reviewed` are rows of seconds."""
    features, searched, start = cells
    marks = marks[centred_in(marks, np.clip(reviewed, start, start + CELL * len(searched)))]
    spans = np.ceil((reviewed - start) / CELL - 0.5).clip(0, len(searched)).astype(int)
    looked_at = mask_of(spans, len(searched))
    return _compact(Example(features, searched, looked_at, (marks - start) / CELL), looked_at)


def _compact(example: Example, reviewed: Mask) -> Example:
    kept, marks = dilated(reviewed, CONTEXT), example.marks[reviewed[middles(example.marks)]]
    dropped = np.cumsum(~kept)[middles(marks)]
    return Example(
        np.vstack([np.full((1, len(NAMES)), np.nan, dtype=np.float32), example.features[kept]]),
        np.append(False, example.searched[kept]),
        np.append(False, reviewed[kept]),
        marks - dropped[:, None] + 1,
    )


def joined(examples: Sequence[Example]) -> Example:
    starts = np.cumsum([0, *(len(example.searched) for example in examples)])
    moved = [e._replace(marks=e.marks + at) for e, at in zip(examples, starts, strict=False)]
    return Example(*map(np.concatenate, zip(*moved, strict=True)))


def require_marks(count: int, where: str) -> None:
    if count < FEWEST_MARKS:
        raise InputError(
            f"{count} marked spindles lie {where}, and learning takes at least {FEWEST_MARKS}. "
            f"Mark more: {ENOUGH_MARKS} or so, in two or more subjects."
        )
