"""One robust linear model for every outcome, each on the subjects who have that outcome."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tfpeaks.cohort.design import FEWEST_PER_SIDE, Contrast
from tfpeaks.cohort.matrices import (
    NEGLIGIBLE,
    missingness_patterns,
    orthonormal_basis,
    residuals_of,
)
from tfpeaks.cohort.regression import RobustModel
from tfpeaks.cohort.resampling import Batch
from tfpeaks.core.arrays import Floats, Integers, Mask

OUTCOMES_PER_BLOCK = 256  # so that a batch of resamples stays small


class Fit(NamedTuple):
    """What the observed data give, with one value for each outcome. NaN where there is none."""

    n: Floats  # subjects who have the outcome
    difference: Floats  # β; of several groups, the highest adjusted mean less the lowest
    t: Floats
    df: Floats
    standard_error: Floats  # of the difference, if one term is tested
    sd: Floats  # of the values as measured: within the groups, or of the paired changes
    cohens_f: Floats  # the SD of the groups' adjusted means, over `sd`, both with the divisor n
    partial_f: Floats  # the root of the tested terms' sum of squares over that of the residuals


class _Block(NamedTuple):
    """Outcomes that the same subjects have, and that therefore share a model."""

    subjects: Mask
    outcomes: Integers
    nuisance_basis: Floats
    model: RobustModel
    null_residuals: Floats  # [subject, outcome], of the model without the tested terms


class OutcomeModels:
    """The test of one contrast in every column of `values` [subject, outcome], NaN if missing.

    `fit` holds the observed results, and `resampled` gives the t of resamples.
    """

    def __init__(self, values: Floats, contrast: Contrast) -> None:
        self.contrast = contrast
        self._blocks: list[_Block] = []
        is_present = np.isfinite(values) & contrast.members[:, None]
        self.fit = Fit(*np.full((len(Fit._fields), values.shape[1]), np.nan))
        self.fit.n[:] = is_present.sum(axis=0)
        for subjects, outcomes in missingness_patterns(is_present):
            if subjects.sum() < contrast.terms:
                continue
            nuisance_basis = orthonormal_basis(contrast.nuisance[subjects])
            as_observed = np.flatnonzero(subjects)[None]
            model = self._model(nuisance_basis, as_observed)
            if not model.is_estimable[0]:
                continue
            for start in range(0, len(outcomes), OUTCOMES_PER_BLOCK):
                some = outcomes[start : start + OUTCOMES_PER_BLOCK]
                observed = values[np.ix_(subjects, some)]
                null_residuals = _null_residuals(observed, nuisance_basis)
                block = _Block(subjects, some, nuisance_basis, model, null_residuals)
                self._blocks.append(block)
                self._fill_in_fit(block, observed)

    def _model(self, nuisance_basis: Floats, arrangements: Integers) -> RobustModel:
        """Return the model in which row i takes the tested terms of subject arrangements[:, i]."""
        contrast = self.contrast
        is_on_side = contrast.sides[arrangements][..., None] == np.arange(contrast.side_count)
        has_enough_subjects = is_on_side.sum(axis=1).min(axis=1) >= FEWEST_PER_SIDE
        return RobustModel(nuisance_basis, contrast.tested[arrangements], has_enough_subjects)

    def _fill_in_fit(self, block: _Block, values: Floats) -> None:
        """Put the block's results into `fit`. The symbols are those of regression.py."""
        fit, model, at = self.fit, block.model, block.outcomes
        effects = model.tested_basis[0].T @ block.null_residuals  # θ
        coefficients = np.linalg.solve(model.triangle[0], effects)  # β
        if model.terms == 1:
            fit.difference[at] = coefficients[0]
        else:  # each coefficient is a group's distance from the last group, which lies at 0
            highest = coefficients.max(axis=0, initial=0)
            fit.difference[at] = highest - coefficients.min(axis=0, initial=0)

        t = model.t(block.null_residuals, np.ones((1, len(values))))[0]
        is_tested = np.isfinite(t)
        fit.t[at] = t
        fit.df[at] = np.where(is_tested, model.df, np.nan)
        residuals = block.null_residuals - model.tested_basis[0] @ effects  # e
        squared_residuals = np.where(is_tested, residuals**2, np.nan)
        fit.partial_f[at] = np.sqrt((effects**2).sum(axis=0) / squared_residuals.sum(axis=0))
        if model.terms == 1:
            variance = model.hc2_weights[0, 0, 0] @ squared_residuals  # V, of θ = R β
            fit.standard_error[at] = np.sqrt(variance) / model.triangle[0, 0, 0]

        # An effect size is in the SD that a reader sees, which adjusting must not shrink.
        tested = self.contrast.tested[block.subjects]
        unadjusted_basis = orthonormal_basis(np.column_stack([np.ones(len(values)), tested]))
        within_squares = np.square(residuals_of(values, unadjusted_basis)).sum(axis=0)
        within_squares = np.where(is_tested, within_squares, np.nan)
        fit.sd[at] = np.sqrt(within_squares / max(len(values) - unadjusted_basis.shape[1], 1))
        between_squares = np.square((tested - tested.mean(axis=0)) @ coefficients).sum(axis=0)
        fit.cohens_f[at] = np.sqrt(between_squares / within_squares)

    def resampled(self, batch: Batch) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Yield some outcomes at a time: their numbers, their t [resample, outcome], and its df.

        The df is [resample, 1], or [1, 1] if all resamples share it. Outcomes that no resample can
        test are left out.

        A permutation is of all members, also those who lack an outcome, so the sizes of that
        outcome's sides vary. Where one becomes too small, t is NaN and counts as not extreme.
        """
        orders = None if batch.orders is None else self._among_members(batch.orders)
        observed_model = None
        for block in self._blocks:
            if block.model is not observed_model:  # blocks of one pattern follow each other
                observed_model = model = block.model
                if orders is not None:
                    model = self._model(block.nuisance_basis, orders[:, block.subjects])
            if np.isfinite(model.df).any():
                t = model.t(block.null_residuals, batch.signs[:, block.subjects])
                yield block.outcomes, t, model.df[:, None]

    def _among_members(self, orders: Integers) -> Integers:
        """Return permutations in which the contrast's members change places only with each other.

        A pair of groups leaves the other groups' subjects out. Its members keep the order in which
        the permutation of all subjects lists them.
        """
        members = self.contrast.members
        restricted = orders.copy()
        restricted[:, members] = orders[members[orders]].reshape(len(orders), -1)
        return restricted


def _null_residuals(values: Floats, nuisance_basis: Floats) -> Floats:
    """Return the residuals without the tested terms; exactly 0 where only rounding is left."""
    residuals = residuals_of(values, nuisance_basis)
    varies = np.abs(residuals).max(axis=0) > NEGLIGIBLE * np.abs(values).max(axis=0)
    residuals *= varies
    return residuals
