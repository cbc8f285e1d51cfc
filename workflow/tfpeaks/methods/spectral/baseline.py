"""The baseline: an exact low percentile of each row, taken while the spectrogram streams by."""

from collections.abc import Iterable, Iterator

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.errors import warn
from tfpeaks.core.kernel import kernel
from tfpeaks.core.parallel import ordered_map, with_progress
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.spectrogram import Baseline

BLOCK_COLUMNS = 2048


def blocks_of(multitaper: Multitaper, threads: int, progress: bool = False) -> Iterable[Floats]:
    """Return the whole spectrogram as blocks [column, row], in order and computed on demand."""
    starts = range(0, multitaper.grid.columns, BLOCK_COLUMNS)
    blocks: Iterator[Floats] = ordered_map(
        lambda start: multitaper.power(start, start + BLOCK_COLUMNS), starts, threads
    )
    return with_progress(blocks, len(starts), "Baseline", progress)


def find_baseline(blocks: Iterable[Floats], clean: Mask, rows: int, percentile: float) -> Baseline:
    """Return the baseline: each row's Hazen percentile over the `clean` columns of `blocks`.

    A block has at most BLOCK_COLUMNS columns. Zeros and missing values are left out. If a row has
    no value left, this warns and all levels are NaN.
    """
    lowest = _LowestValues(rows, needed=int(clean.sum() * percentile / 100) + 2)
    minimum = np.full(rows, np.inf, dtype=np.float32)
    start = 0
    for block in blocks:
        lowest.add(block, clean[start : start + len(block)], minimum)
        start += len(block)
    levels = lowest.percentile(percentile).astype(np.float32)
    if np.isnan(levels).any():
        warn(
            WarningKind.NO_CLEAN_TIME,
            "no part of the signal is clean, so there is no baseline and there are no peaks. "
            "Look at the channel and at its artifact mask.",
        )
        return Baseline(np.full_like(levels, np.nan), floor=0.0)
    return Baseline(levels, floor=float((minimum / levels).min()))


class _LowestValues:
    """A store that holds, for each row, at least the `needed` lowest values seen so far."""

    def __init__(self, rows: int, needed: int) -> None:
        self.needed = needed
        self.values = np.empty((rows, needed + needed // 2 + BLOCK_COLUMNS), dtype=np.float32)
        self.held = np.zeros(rows, dtype=np.int64)  # the entries of `values` that are in use
        self.counted = np.zeros(rows, dtype=np.int64)  # all clean, positive values seen so far
        self.ceiling = np.full(rows, np.inf, dtype=np.float32)  # nothing from here up is needed

    def add(self, block: Floats, clean: Mask, minimum: Floats) -> None:
        """Take in a block's `clean` columns, and lower `minimum` to the block's row minima."""
        # A row that this block could overfill is first cut back to its lowest values.
        for row in np.flatnonzero(self.held + len(block) > self.values.shape[1]):
            values = self.values[row, : self.held[row]]
            values.partition(self.needed - 1)
            self.held[row], self.ceiling[row] = self.needed, values[self.needed - 1]
        self.counted += clean.sum()
        _collect(block, clean, self.ceiling, self.values, self.held, self.counted, minimum)

    def percentile(self, percentile: float) -> Floats:
        """Return each row's Hazen percentile of all values counted; NaN if there are none."""
        result = np.full(len(self.held), np.nan)
        for row in np.flatnonzero(self.counted):
            values = np.sort(self.values[row, : self.held[row]])[: self.needed]
            rank = self.counted[row] * percentile / 100 - 0.5
            result[row] = np.interp(rank, np.arange(len(values)), values)
        return result


@kernel
def _collect(
    block: Floats,
    clean: Mask,
    ceiling: Floats,
    values: Floats,
    held: Integers,
    counted: Integers,
    minimum: Floats,
) -> None:
    """Append the clean values under each row's ceiling to `values`, and update `minimum`.

    `counted` already includes this block's clean columns, so zeros and NaN are taken off it.
    """
    rows = block.shape[1]
    is_low = np.zeros(rows // 8 * 8 + 8, dtype=np.uint8)
    eights = is_low.view(np.uint64)  # few values are low, so most eights hold none
    for column in range(len(block)):
        spectrum = block[column]
        for row in range(rows):
            minimum[row] = spectrum[row] if spectrum[row] < minimum[row] else minimum[row]
            is_low[row] = not spectrum[row] >= ceiling[row]  # true for NaN
        for eight in range(len(eights) if clean[column] else 0):
            if eights[eight] == 0:
                continue
            for row in range(8 * eight, 8 * eight + 8):
                if is_low[row] and spectrum[row] > 0:
                    values[row, np.uintp(held[row])] = spectrum[row]
                    held[row] += 1
                elif is_low[row]:
                    counted[row] -= 1
