"""Intraclass correlations from a two-way model of subjects and nights, within groups.

The model is  value = group + subject + night + error,  with random subjects and nights. Each
factor's sum of squares is taken after the other factors (Henderson's third method), so subjects may
have different numbers of nights. The mean squares then have the expectations

    MS_subjects = σ²_error + k σ²_subjects,   MS_nights = σ²_error + n σ²_nights,

where k is the effective number of nights of a subject, and n that of subjects in a night. Solved
for the variances, the share of the subjects is (Shrout and Fleiss 1979)

    ICC(3,1), consistency = (MS_subjects − MS_error) / (MS_subjects + (k − 1) MS_error),
    ICC(2,1), agreement   = the same, with k (MS_nights − MS_error) / n added to the denominator.

tests/cohort/plain_statistics.py has the same for one measure, with a dummy for every subject.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, fdtri

from tfpeaks.cohort.effects import CONFIDENCE
from tfpeaks.cohort.matrices import (
    NEGLIGIBLE,
    missingness_patterns,
    orthonormal_basis,
    residuals_of,
)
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


class _MeanSquare(NamedTuple):
    """One row of the analysis of variance."""

    value: Floats  # by measure
    df: int
    coefficient: float  # of the factor's variance in the expected value: k, n, or 1 for the error


class _Anova(NamedTuple):
    subjects: _MeanSquare
    nights: _MeanSquare
    error: _MeanSquare


def intraclass_correlations(
    values: Floats, subjects: Sequence[str], nights: Sequence[str], groups: Sequence[str]
) -> dict[str, Floats]:
    """Return each of ICC_MEANINGS by measure, from `values` [recording, measure].

    The three sequences have a label for each recording. Only subjects who have a measure in two
    nights enter its ICC, which is NaN if they are too few.
    """
    result = {name: np.full(values.shape[1], np.nan) for name in ICC_MEANINGS}
    factors = [_numbered(labels) for labels in (subjects, nights, groups)]
    for is_present, measures in missingness_patterns(np.isfinite(values)):
        nights_of_subject = np.bincount(factors[0], weights=is_present)[factors[0]]
        rows = is_present & (nights_of_subject > 1)
        if not rows.any():
            continue
        subject, night, group = (_numbered(factor[rows]) for factor in factors)
        result["subjects"][measures] = subject.max() + 1
        result["nights"][measures] = len(subject)
        observed = values[np.ix_(rows, measures)]
        # Less its first value, a constant measure is exactly 0, and not rounding noise.
        if anova := _anova(observed - observed[0], subject, night, group):
            for name, by_measure in _correlations(anova).items():
                result[name][measures] = by_measure
    return result


def _numbered(labels: Sequence[str] | Integers) -> Integers:
    """Return the labels as numbers from 0."""
    return np.unique(labels, return_inverse=True)[1]


def _anova(values: Floats, subject: Integers, night: Integers, group: Integers) -> _Anova | None:
    """Return the mean squares, or None if subjects or error have no degree of freedom.

    A model with subjects needs no dummies for them: taking each subject's mean out of the values
    and of the other terms gives the same residuals.
    """
    night_dummies = np.eye(night.max() + 1)[night]
    group_dummies = np.eye(group.max() + 1)[group]
    both_dummies = np.hstack([night_dummies, group_dummies])
    nights_per_subject = np.bincount(subject)
    subject_count = len(nights_per_subject)

    def sums_by_subject(columns: Floats) -> Floats:
        sums = np.zeros((subject_count, columns.shape[1]))
        np.add.at(sums, subject, columns)
        return sums

    def within_subjects(columns: Floats) -> Floats:
        return columns - (sums_by_subject(columns) / nights_per_subject[:, None])[subject]

    def residual_squares(columns: Floats, basis: Floats) -> Floats:
        return (residuals_of(columns, basis) ** 2).sum(axis=0)

    # The full model, and the two that each lack a factor.
    full = orthonormal_basis(within_subjects(both_dummies))
    without_nights = orthonormal_basis(within_subjects(group_dummies))
    without_subjects = orthonormal_basis(both_dummies)
    full_rank = subject_count + full.shape[1]
    subjects_df = full_rank - without_subjects.shape[1]
    nights_df = full.shape[1] - without_nights.shape[1]
    error_df = len(values) - full_rank
    if min(subjects_df, error_df) < 1:
        return None

    centred = within_subjects(values)
    subjects_and_error = residual_squares(values, without_subjects)
    varies = subjects_and_error > NEGLIGIBLE**2 * (values**2).sum(axis=0)
    error_squares = np.where(varies, residual_squares(centred, full), np.nan)
    # Identical nights agree perfectly, and must not divide by 0.
    error_squares = np.maximum(error_squares, NEGLIGIBLE**2 * subjects_and_error)
    error = _MeanSquare(error_squares / error_df, error_df, 1)

    # A factor's coefficient is the residual sum of squares of its dummies, in the model without
    # the factor, per degree of freedom.
    k = (len(values) - (sums_by_subject(without_subjects) ** 2).sum()) / subjects_df
    subjects_squares = np.maximum(subjects_and_error - error_squares, 0)
    subjects = _MeanSquare(subjects_squares / subjects_df, subjects_df, k)
    if not nights_df:  # the group changes with the night, and has taken the night's shift along
        return _Anova(subjects, _MeanSquare(error.value, 0, subject_count), error)
    n = residual_squares(within_subjects(night_dummies), without_nights).sum() / nights_df
    nights_squares = np.maximum(residual_squares(centred, without_nights) - error_squares, 0)
    return _Anova(subjects, _MeanSquare(nights_squares / nights_df, nights_df, n), error)


def _correlations(anova: _Anova) -> dict[str, Floats]:
    """Return both ICCs with Shrout and Fleiss's intervals, and the F test of the nights."""
    subjects, nights, error = anova
    k, n = subjects.coefficient, nights.coefficient
    night_term = k * (nights.value - error.value) / n

    def icc(subjects_value: Floats, extra: Floats | float) -> Floats:
        denominator = subjects_value + (k - 1) * error.value + extra
        return np.maximum((subjects_value - error.value) / np.maximum(denominator, 1e-300), -1)

    def with_interval(name: str, extra: Floats | float, df: Floats | int) -> dict[str, Floats]:
        """Return an ICC and its limits, which are the ICCs of MS_subjects scaled by quantiles."""
        quantile = (1 + CONFIDENCE) / 2
        return {
            name: icc(subjects.value, extra),
            f"{name}_low": icc(1 / fdtri(subjects.df, df, quantile) * subjects.value, extra),
            f"{name}_high": icc(fdtri(df, subjects.df, quantile) * subjects.value, extra),
        }

    # The interval of agreement is approximate: it takes Satterthwaite's degrees of freedom for a
    # sum of the nights' and the error's mean squares.
    agreement = np.maximum(icc(subjects.value, night_term), 0)
    of_nights = k * agreement * nights.value
    of_error = (n * (1 - agreement) + k * agreement * (n - 1)) * error.value
    variance = of_nights**2 / max(nights.df, 1) + of_error**2 / error.df
    satterthwaite_df = (of_nights + of_error) ** 2 / variance
    return {
        **with_interval("icc", night_term, satterthwaite_df),
        **with_interval("icc_consistency", 0, error.df),
        "night_p": fdtrc(nights.df or np.nan, error.df, nights.value / error.value),
    }
