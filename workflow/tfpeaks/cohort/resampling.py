"""The resamples of a comparison: the same for all its channels, histograms and measures.

Both kinds start from the residuals of the model without the tested terms.

- The *wild bootstrap* (Davidson and Flachaire 2008) multiplies all of a subject's residuals by one
  random sign. That keeps each subject's own variance, but makes the noise symmetric.
- A *permutation* deals the tested values, such as the group, out to the subjects anew. That keeps
  any skew of the noise, but evens its variance out.

Two small groups, or a slope over few subjects, get every distinct permutation if nothing is
adjusted for, which is an exact test. Any other design gets the wild bootstrap. Only a balanced
design forgives the flaw of either kind, so a lopsided one gets both kinds, and the larger p counts.
The data as observed are among the resamples of each kind.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.cohort.design import Contrast, Design
from tfpeaks.cohort.options import Comparison
from tfpeaks.core.arrays import Floats, Integers, Mask

TIE = 1e-9  # relative; mirror images differ by rounding alone
LOPSIDED_SKEWNESS = 0.5  # of the tested term: groups of about 5 to 3


class Batch(NamedTuple):
    """Some resamples of one kind."""

    rows: slice  # their places among all resamples
    signs: Floats  # [resample, subject], for the residuals; permutations share one row of ones
    orders: Integers | None  # [resample, subject]: whose tested value each subject gets


class Resamples:
    """All resamples of a comparison: first those of the wild bootstrap, then the permutations.

    `count` is their number. A null distribution is an array with one value for each, in that order.
    """

    def __init__(self, design: Design, comparison: Comparison) -> None:
        overall, most = design.contrasts[0], comparison.permutations
        self._subjects = len(design.subjects)
        self._is_paired = comparison.is_paired
        random = np.random.default_rng(comparison.seed)

        has_only_intercept = overall.nuisance.shape[1] == 1 and not self._is_paired
        is_exchangeable = overall.terms == 1 and has_only_intercept
        self._is_exact = is_exchangeable and _count_arrangements(overall.tested) <= most
        self.is_lopsided = any(map(_is_lopsided, design.contrasts))

        self._flips = np.empty((0, 1), np.uint8)
        if self.is_lopsided or not self._is_exact:
            self._flips = _sign_flips(self._subjects, most, random)
        self._orders = np.empty((0, 1), int)
        if self._is_exact:
            self._orders = _all_orders(overall.tested[:, 0])
        elif self.is_lopsided:
            self._orders = np.tile(np.arange(self._subjects), (most, 1))
            self._orders[1:] = random.permuted(self._orders[1:], axis=1)
        self.count = len(self._flips) + len(self._orders)

    def __str__(self) -> str:
        bootstrap = f"{len(self._flips)} wild bootstrap resamples"
        permutations = f"{'all ' if self._is_exact else ''}{len(self._orders)} permutations"
        if len(self._flips) and len(self._orders):
            return f"the larger p of {bootstrap} and {permutations}"
        return bootstrap if len(self._flips) else permutations

    def batches(self, size: int) -> Iterator[Batch]:
        """Yield all resamples, at most `size` at a time."""
        for start in range(0, len(self._flips), size):
            packed = self._flips[start : start + size]
            is_flipped = np.unpackbits(packed, axis=1, count=self._subjects, bitorder="little")
            yield Batch(slice(start, start + len(packed)), 1.0 - 2.0 * is_flipped, None)
        for start in range(0, len(self._orders), size):
            orders = self._orders[start : start + size]
            row = len(self._flips) + start
            yield Batch(slice(row, row + len(orders)), np.ones((1, self._subjects)), orders)

    def p(self, null: Floats, observed: Floats) -> Floats:
        """Return for each observed value the share of the resamples whose `null` is as large.

        With both kinds of resample, it is the larger of the two shares.
        """
        threshold = observed - TIE * np.abs(observed)
        shares = []
        for of_one_kind in np.split(null, [len(self._flips)]):
            if len(of_one_kind):
                smaller = np.sort(of_one_kind).searchsorted(threshold)
                shares.append((len(of_one_kind) - smaller) / len(of_one_kind))
        return np.max(shares, axis=0)

    def least_p(self, contrast: Contrast, subjects: Mask) -> float:
        """Return the smallest p that these subjects could give, however large the effect.

        The observed data always count as a resample that is as extreme. So does their mirror image,
        which has the same |t|.
        """
        tested = contrast.tested[subjects]
        bounds = [1 / len(kind) for kind in (self._flips, self._orders) if len(kind)]
        if len(self._flips):
            bounds.append(2 * 0.5 ** len(tested))  # no sign flipped, or all
        if not self._is_paired and len(tested):
            as_extreme = 2 if _is_symmetric(tested[:, 0]) else 1
            bounds.append(as_extreme / _count_arrangements(tested))
        return min(max(bounds), 1.0)


def _is_symmetric(values: Floats) -> bool:
    """Return whether some permutation mirrors the values about their mean, as with equal groups."""
    centred = np.sort(values - values.mean())
    return bool(np.abs(centred + centred[::-1]).max() <= TIE * np.abs(centred).max())


def _is_lopsided(contrast: Contrast) -> bool:
    """Return whether the tested term is skewed. Several groups are judged by their pairs."""
    values = contrast.tested[contrast.members, 0]
    if contrast.terms > 1 or len(np.unique(values)) < 2:
        return False
    skewness = np.mean(((values - values.mean()) / values.std()) ** 3)
    return bool(abs(skewness) > LOPSIDED_SKEWNESS)


def _sign_flips(subjects: int, most: int, random: np.random.Generator) -> NDArray[np.uint8]:
    """Return [resample, byte], with one bit for each subject that is set if the sign is flipped.

    These are all patterns, if there are no more than `most`. The first flips nobody.
    """
    if 2**subjects <= most:
        return np.arange(2**subjects, dtype="<u4")[:, None].view(np.uint8)
    flips = random.integers(0, 256, (most, subjects // 8 + 1), dtype=np.uint8)
    flips[0] = 0
    return flips


def _count_arrangements(tested: Floats) -> int:
    """Return the number of distinct permutations of the rows: the multinomial coefficient."""
    count, free_places = 1, len(tested)
    for equal_rows in np.unique(tested, axis=0, return_counts=True)[1].tolist():
        count *= math.comb(free_places, equal_rows)
        free_places -= equal_rows
    return count


def _all_orders(values: Floats) -> Integers:
    """Return [resample, subject], with one permutation for each distinct order of the values."""

    def placements(sizes: list[int], free: list[int]) -> Iterator[list[int]]:
        """Yield every way to choose places for sets of these sizes, one set after the other."""
        if len(sizes) < 2:
            yield free
            return
        for chosen in combinations(free, sizes[0]):
            for rest in placements(sizes[1:], [place for place in free if place not in chosen]):
                yield [*chosen, *rest]

    by_value = np.argsort(values, kind="stable")
    sizes = np.unique(values, return_counts=True)[1].tolist()
    # A placement says where the k-th smallest value goes. Its inverse says what each place gets.
    return by_value[np.argsort(list(placements(sizes, by_value.tolist())), axis=1)]
