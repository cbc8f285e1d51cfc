"""The reviewed part of a channel, with one person's marks in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask, dilated, mask_of
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.agreement import centred_in
from tfpeaks.methods.detectors.learned.features import CELL, NAMES, Cells

FEWEST_MARKS = 10  # with fewer, training is refused
ENOUGH_MARKS = 40  # with fewer, training warns
CONTEXT = 100  # cells kept on each side of what was reviewed, so that events there stay whole


class Example(NamedTuple):
    """The cells in and around reviewed time, with the marks that the model is to learn."""

    features: Floats  # [cell, name]; a first cell of NaN separates one example from another
    searched: Mask  # by cell
    reviewed: Mask  # by cell
    marks: Floats  # rows of [start, stop), in cells, each centred in a reviewed cell

    @property
    def marked(self) -> Mask:
        """Return for each cell whether its centre lies in a mark."""
        return mask_of(np.ceil(self.marks - 0.5).astype(int), len(self.searched))

    @property
    def findable_marks(self) -> int:
        """Return the number of marks that are centred in a searched cell."""
        return int(self.searched[middles(self.marks)].sum())

    def only(self, reviewed: Mask) -> "Example":
        """Return the example as if no cells outside `reviewed` had been reviewed."""
        return _compact(self, reviewed & self.reviewed)


def middles(spans: Floats) -> Integers:
    """Return the cell that holds the middle of each [start, stop) row of cells."""
    return spans.mean(axis=1).astype(int)


def example_of(cells: Cells, marks: Floats, reviewed: Floats) -> Example:
    """Return the example of a channel. `marks` and `reviewed` are [start, stop) in seconds."""
    features, searched, start = cells
    marks = marks[centred_in(marks, np.clip(reviewed, start, start + CELL * len(searched)))]
    spans = np.ceil((reviewed - start) / CELL - 0.5).clip(0, len(searched)).astype(int)
    is_reviewed = mask_of(spans, len(searched))
    whole_channel = Example(features, searched, is_reviewed, (marks - start) / CELL)
    return _compact(whole_channel, is_reviewed)


def _compact(example: Example, reviewed: Mask) -> Example:
    """Return the example cut down to the `reviewed` cells, their CONTEXT and their marks."""
    kept = dilated(reviewed, CONTEXT)
    marks = example.marks[reviewed[middles(example.marks)]]
    dropped = np.cumsum(~kept)[middles(marks)]  # the cells that go before each mark
    return Example(
        np.vstack([np.full((1, len(NAMES)), np.nan, dtype=np.float32), example.features[kept]]),
        np.append(False, example.searched[kept]),
        np.append(False, reviewed[kept]),
        marks - dropped[:, None] + 1,
    )


def joined(examples: Sequence[Example]) -> Example:
    """Return one example in which the examples lie end to end."""
    starts = np.cumsum([0, *(len(example.searched) for example in examples)])
    marks = [example.marks + start for example, start in zip(examples, starts, strict=False)]
    return Example(
        np.concatenate([example.features for example in examples]),
        np.concatenate([example.searched for example in examples]),
        np.concatenate([example.reviewed for example in examples]),
        np.concatenate(marks),
    )


def require_marks(count: int, where: str) -> None:
    """Raise an InputError if `count` marks are too few. `where` says where they were counted."""
    if count < FEWEST_MARKS:
        raise InputError(
            f"{count} marked spindles lie {where}, and learning takes at least {FEWEST_MARKS}. "
            f"Mark more: {ENOUGH_MARKS} or so, in two or more subjects."
        )
