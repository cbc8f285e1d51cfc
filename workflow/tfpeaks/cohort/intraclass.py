"""Intraclass correlations from a two-way model of subjects and nights, within groups.

Each mean square is taken after the other factors (Henderson's third method), so subjects may have
different numbers of nights. With all nights present these are the textbook's ICC(2,1) and ICC(3,1).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, fdtri

from tfpeaks.cohort.effects import CONFIDENCE
from tfpeaks.cohort.regression import NEGLIGIBLE, basis_of, patterns_of
from tfpeaks.core.arrays import Floats, Integers

ICC_MEANINGS = {
    "subjects": ("1", "those with at least two nights"),
    "nights": ("1", "their nights"),
    "icc": ("1", "absolute agreement within groups, ICC(2,1): a shift between nights lowers it"),
    "icc_low": ("1", "lower limit of its 95 % interval"),
    "icc_high": ("1", "the upper limit"),
    "icc_consistency": ("1", "consistency within groups, ICC(3,1): such a shift is allowed for"),
    "icc_consistency_low": ("1", "lower limit of its 95 % interval"),
    "icc_consistency_high": ("1", "the upper limit"),
    "night_p": ("1", "p of a shift between the nights, such as a first-night effect"),
}


class _Square(NamedTuple):
    mean: Floats  # by measure
    freedom: int
    repeats: float  # how many times its factor's variance it holds


def intraclass_correlations(
    values: Floats, subjects: Sequence[str], nights: Sequence[str], groups: Sequence[str]
) -> dict[str, Floats]:
    """By measure, from [recording, measure]. NaN where too few subjects have two nights."""
    found = np.full((len(ICC_MEANINGS), values.shape[1]), np.nan)
    factors = np.array([np.unique(f, return_inverse=True)[1] for f in (subjects, nights, groups)])
    for has, columns in patterns_of(np.isfinite(values)):
        repeated = np.bincount(factors[0], has)[factors[0]] > 1
        if (rows := has & repeated).any():
            subject, night, group = (np.unique(f[rows], return_inverse=True)[1] for f in factors)
            own = values[np.ix_(rows, columns)]
            found[:2, columns] = [[subject.max() + 1], [len(subject)]]
            if squares := _mean_squares(own - own[0], subject, night, group):
                found[2:, columns] = _correlations(*squares)
    return dict(zip(ICC_MEANINGS, found, strict=True))


def _mean_squares(
    values: Floats, subject: Integers, night: Integers, group: Integers
) -> list[_Square]:
    """Of subjects, nights and what is left; none if one of them cannot be had."""
    nights, groups = (np.eye(factor.max() + 1)[factor] for factor in (night, group))
    counts, both = np.bincount(subject), np.hstack([nights, groups])

    def sums(columns: Floats) -> Floats:
        totals = np.zeros((len(counts), columns.shape[1]))
        np.add.at(totals, subject, columns)
        return totals

    def within(columns: Floats) -> Floats:
        return columns - (sums(columns) / counts[:, None])[subject]

    def left(columns: Floats, basis: Floats) -> Floats:
        return ((columns - basis @ (basis.T @ columns)) ** 2).sum(axis=0)

    full, no_nights, no_subjects = map(basis_of, (within(both), within(groups), both))
    rank, changes = len(counts) + full.shape[1], within(values)
    freedoms = rank - no_subjects.shape[1], full.shape[1] - no_nights.shape[1], len(values) - rank
    if min(freedoms[0], freedoms[2]) < 1:
        return []
    error, total = left(changes, full), left(values, no_subjects)
    error = np.where(total > NEGLIGIBLE**2 * (values**2).sum(axis=0), error, np.nan)
    error = np.maximum(error, NEGLIGIBLE**2 * total)  # identical nights agree perfectly
    noise = _Square(error / freedoms[2], freedoms[2], 1)
    repeats = (len(values) - (sums(no_subjects) ** 2).sum()) / freedoms[0]
    of_subjects = _Square(np.maximum(total - error, 0) / freedoms[0], freedoms[0], repeats)
    if not freedoms[1]:  # the group changes with the night, and has taken its shift along
        return [of_subjects, _Square(noise.mean, 0, len(counts)), noise]
    shift = np.maximum(left(changes, no_nights) - error, 0) / freedoms[1]
    repeats = left(within(nights), no_nights).sum() / freedoms[1]
    return [of_subjects, _Square(shift, freedoms[1], repeats), noise]


def _correlations(subjects: _Square, nights: _Square, noise: _Square) -> list[Floats]:
    """The intervals are Shrout and Fleiss's; that of agreement is approximate."""
    k, n, tail = subjects.repeats, nights.repeats, (1 + CONFIDENCE) / 2
    shift = k * (nights.mean - noise.mean) / n

    def with_limits(shift: Floats | float, freedom: Floats | int) -> list[Floats]:
        scales = (
            1,
            1 / fdtri(subjects.freedom, freedom, tail),
            fdtri(freedom, subjects.freedom, tail),
        )
        between = [scale * subjects.mean for scale in scales]
        totals = [mean + (k - 1) * noise.mean + shift for mean in between]
        return [
            np.maximum((mean - noise.mean) / np.maximum(total, 1e-300), -1)
            for mean, total in zip(between, totals, strict=True)
        ]

    icc = np.maximum(with_limits(shift, 1)[0], 0)
    parts = k * icc * nights.mean, (n * (1 - icc) + k * icc * (n - 1)) * noise.mean
    spread = parts[0] ** 2 / max(nights.freedom, 1) + parts[1] ** 2 / noise.freedom
    return [
        *with_limits(shift, sum(parts) ** 2 / spread),
        *with_limits(0, noise.freedom),
        fdtrc(nights.freedom or np.nan, noise.freedom, nights.mean / noise.mean),
    ]
