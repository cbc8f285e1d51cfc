"""The resamples of a comparison: the same for all its channels, histograms and measures."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.cohort.design import Contrast, Design
from tfpeaks.cohort.options import Comparison
from tfpeaks.core.arrays import Floats, Integers, Mask

TIE = 1e-9  # mirror images differ by rounding alone
LOPSIDED = 0.5  # skewness of what is tested: groups of about 5 to 3


class Batch(NamedTuple):
    rows: slice
    signs: Floats  # [resample, subject], for the residuals; one row serves all
    orders: Integers | None  # [resample, subject]: whose tested value each subject gets


class Resamples:
    """The wild bootstrap; or every arrangement, where they can be listed and nothing is adjusted.

    A lopsided design gets both, and the larger p counts. Random signs keep each subject's noise
    but make it symmetric, and permutation keeps its skew but evens it out; only a balanced design
    forgives either. The first resample of each kind is the data as they are.
    """

    def __init__(self, design: Design, comparison: Comparison) -> None:
        first, most = design.contrasts[0], comparison.permutations
        self._subjects, self._is_paired = len(design.subjects), comparison.is_paired
        draws = np.random.default_rng(comparison.seed)
        is_plain = first.terms == 1 and first.others.shape[1] == 1 and not self._is_paired
        self._is_exact = is_plain and _count_arrangements(first.tested) <= most
        self.is_lopsided = is_lopsided = any(map(_is_lopsided, design.contrasts))
        self._flips, self._orders = np.empty((0, 1), np.uint8), np.empty((0, 1), int)
        if is_lopsided or not self._is_exact:
            self._flips = _flips(self._subjects, most, draws)
        if self._is_exact:
            self._orders = _all_orders(first.tested[:, 0])
        elif is_lopsided:
            self._orders = np.tile(np.arange(self._subjects), (most, 1))
            self._orders[1:] = draws.permuted(self._orders[1:], axis=1)
        self.count = len(self._flips) + len(self._orders)

    def __str__(self) -> str:
        kinds = {
            f"{len(self._flips)} wild bootstrap resamples": self._flips,
            f"{'all ' * self._is_exact}{len(self._orders)} permutations": self._orders,
        }
        used = [text for text, resamples in kinds.items() if len(resamples)]
        return "the larger p of " * (len(used) > 1) + " and ".join(used)

    def batches(self, size: int) -> Iterator[Batch]:
        for start in range(0, len(self._flips), size):
            flips = np.unpackbits(self._flips[start : start + size], 1, self._subjects, "little")
            yield Batch(slice(start, start + len(flips)), 1.0 - 2.0 * flips, None)
        for start in range(0, len(self._orders), size):
            orders, row = self._orders[start : start + size], len(self._flips) + start
            yield Batch(slice(row, row + len(orders)), np.ones((1, self._subjects)), orders)

    def p(self, null: Floats, observed: Floats) -> Floats:
        """For each observed value, the share of the resamples in which `null` is as large."""
        least = observed - TIE * np.abs(observed)
        kinds = [np.sort(kind) for kind in np.split(null, [len(self._flips)]) if len(kind)]
        return np.max([(len(k) - k.searchsorted(least)) / len(k) for k in kinds], axis=0)

    def least_p(self, contrast: Contrast, subjects: Mask) -> float:
        """What so many can show. The data always count, and their mirror image if they have one."""
        tested = contrast.tested[subjects]
        least = [1 / len(kind) for kind in (self._flips, self._orders) if len(kind)]
        least += [2 * 0.5 ** len(tested)] * bool(len(self._flips))
        if not self._is_paired and len(tested):
            values = np.sort(tested[:, 0] - tested[:, 0].mean())
            is_mirrored = np.abs(values + values[::-1]).max() <= TIE * np.abs(values).max()
            least.append((1 + int(is_mirrored)) / _count_arrangements(tested))
        return min(max(least), 1.0)


def _is_lopsided(contrast: Contrast) -> bool:
    """Several groups are judged by their pairs."""
    values = contrast.tested[contrast.members, 0]
    if contrast.terms > 1 or len(np.unique(values)) < 2:
        return False
    return bool(abs(np.mean(((values - values.mean()) / values.std()) ** 3)) > LOPSIDED)


def _flips(subjects: int, most: int, draws: np.random.Generator) -> NDArray[np.uint8]:
    """One bit for each subject."""
    if 2**subjects <= most:
        return np.arange(2**subjects, dtype="<u4")[:, None].view(np.uint8)
    flips = draws.integers(0, 256, (most, subjects // 8 + 1), dtype=np.uint8)
    flips[0] = 0
    return flips


def _count_arrangements(tested: Floats) -> int:
    """Subjects with equal values can change places, and nothing changes."""
    count, free = 1, len(tested)
    for ties in np.unique(tested, axis=0, return_counts=True)[1].tolist():
        count, free = count * math.comb(free, ties), free - ties
    return count


def _all_orders(values: Floats) -> Integers:
    def places(ties: list[int], free: list[int]) -> Iterator[list[int]]:
        if len(ties) < 2:
            yield free
            return
        for chosen in combinations(free, ties[0]):
            for rest in places(ties[1:], [place for place in free if place not in chosen]):
                yield [*chosen, *rest]

    ranked = np.argsort(values, kind="stable")
    ties = np.unique(values, return_counts=True)[1].tolist()
    return ranked[np.argsort(list(places(ties, ranked.tolist())), axis=1)]
