"""One linear model in every bin, each on the subjects who have that bin.

Standard errors are HC2, which allows every subject a noise of their own. The degrees of freedom are
Bell and McCaffrey's, and for several terms at once those of an approximate Hotelling's T².
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, fdtri

from tfpeaks.cohort.design import FEWEST_PER_SIDE, Contrast
from tfpeaks.cohort.resampling import Batch
from tfpeaks.core.arrays import Floats, Integers, Mask

NEGLIGIBLE = 1e-9
FEWEST_LEFT = 2  # subjects beyond the number of terms
BINS_PER_BLOCK = 256


def patterns_of(present: Mask) -> Iterator[tuple[Mask, Integers]]:
    """Each set of rows that some columns have, and those columns. Real data have few."""
    columns: dict[bytes, list[int]] = {}
    for column, packed in enumerate(np.packbits(present, axis=0).T):
        columns.setdefault(packed.tobytes(), []).append(column)
    for alike in columns.values():
        yield present[:, alike[0]], np.array(alike)


def basis_of(terms: Floats) -> Floats:
    """Orthonormal columns that span the terms, which may repeat each other."""
    vectors, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    return vectors[:, sizes > 1e-7 * max(sizes.max(initial=0), 1)]


def p_of(t: Floats, freedom: Floats, terms: int | Integers = 1) -> Floats:
    """Two-sided. `t` squared is Wald's statistic over the number of terms."""
    left = np.where(freedom > terms - 1, freedom - terms + 1, np.nan)
    return fdtrc(terms, left, t**2 * left / freedom)


def critical_t(alpha: float, freedom: Floats, terms: int | Integers = 1) -> Floats:
    left = np.where(freedom > terms - 1, freedom - terms + 1, np.nan)
    return np.sqrt(fdtri(terms, left, 1 - alpha) * freedom / left)


class Model:
    """All that follows from the design alone. Its first axis runs over arrangements of subjects."""

    def __init__(self, others: Floats, tested: Floats, enough: Mask) -> None:
        """`others` is orthonormal [subject, term], and `tested` [arrangement, subject, term]."""
        count, subjects, self.terms = tested.shape
        own, scales = np.linalg.qr(tested - others @ (others.T @ tested))
        sizes = np.diagonal(scales, axis1=1, axis2=2)
        self.own, self.scales = own * np.sign(sizes)[:, None], scales * np.sign(sizes)[..., None]
        self.estimable = (np.abs(sizes) > 1e-7 * np.linalg.norm(tested, axis=1)).all(axis=1)
        self.basis = np.dstack([self.own, np.broadcast_to(others, (count, *others.shape))])
        self.left = subjects - self.basis.shape[2]

        # A subject with a term to themselves has no residual, and must not enter the estimate.
        leverage = (self.basis**2).sum(axis=2)
        alone = leverage > 1 - NEGLIGIBLE
        decisive = (alone & ((self.own**2).sum(axis=2) > NEGLIGIBLE)).any(axis=1)
        weights = np.einsum("ais,ait->stai", self.own, self.own)
        self.weights = weights / np.where(alone, np.inf, 1 - leverage)
        self.grams = self.basis.mT @ (self.weights[..., None] * self.basis)

        spread = (self.weights**2 * (1 - 2 * leverage)).sum(axis=(0, 1, 3))
        spread += (self.grams**2).sum(axis=(0, 1, 3, 4))
        testable = enough & self.estimable & ~decisive & (self.left >= FEWEST_LEFT)
        self.freedom = self.terms * (self.terms + 1) / (2 * np.where(testable, spread, np.nan))

    def t(self, residuals: Floats, signs: Floats) -> Floats:
        """[resample, bin], for the residuals [subject, bin] times the signs [resample, subject].

        The new residuals are never formed: their weighted squares expand into matrix products.
        """

        def along(vectors: Floats) -> Floats:
            signed = np.moveaxis(vectors, 2, 0) * signs
            return (signed.reshape(-1, len(residuals)) @ residuals).reshape(*signed.shape[:2], -1)

        fitted, squares = along(self.basis), residuals**2
        effects = fitted[: self.terms]
        covariance = np.empty((self.terms, *effects.shape))
        for one, other in zip(*np.triu_indices(self.terms), strict=True):
            weights, gram = self.weights[one, other], self.grams[one, other]
            explained = along(self.basis @ gram - 2 * weights[..., None] * self.basis)
            covariance[one, other] = weights @ squares + np.einsum("jrb,jrb->rb", fitted, explained)
            covariance[other, one] = covariance[one, other]
        t = _standardised(effects, covariance, NEGLIGIBLE * squares.mean(axis=0))
        return t if np.isfinite(self.freedom).all() else t + 0 * self.freedom[:, None]


def _standardised(effects: Floats, covariance: Floats, least_variance: Floats) -> Floats:
    """One effect over its standard error; or the root mean square of several, made independent."""
    scores = []
    while len(effects):
        variance = np.where(covariance[0, 0] > least_variance, covariance[0, 0], np.nan)
        scores.append(effects[0] / np.sqrt(variance))
        share = covariance[1:, 0] / variance
        effects = effects[1:] - share * effects[0]
        covariance = covariance[1:, 1:] - share[:, None] * covariance[0, 1:]
    return scores[0] if len(scores) == 1 else np.sqrt(np.mean(np.square(scores), axis=0))


class Fit(NamedTuple):
    """By bin. NaN where it cannot be had."""

    n: Floats
    difference: Floats  # of several groups: between the highest and the lowest
    t: Floats
    freedom: Floats
    error: Floats  # the standard error of the difference
    sd: Floats  # of the values as measured: within the groups, or of the paired changes
    cohens_f: Floats  # the SD of the groups' adjusted means, over that within the groups
    relative: Floats  # the tested terms' root sum of squares, over that of the residuals


class _Block(NamedTuple):
    subjects: Mask
    bins: Integers
    others: Floats
    model: Model
    residuals: Floats  # of the model without the tested terms


class BinModels:
    def __init__(self, values: Floats, contrast: Contrast) -> None:
        """`values` is [subject, bin], NaN where missing."""
        self.contrast, self._blocks = contrast, []
        present = np.isfinite(values) & contrast.members[:, None]
        self.fit = Fit(*np.full((len(Fit._fields), values.shape[1]), np.nan))
        self.fit.n[:] = present.sum(axis=0)
        for subjects, alike in patterns_of(present):
            if subjects.sum() < contrast.terms:
                continue
            others = basis_of(contrast.others[subjects])
            model = self._model(others, np.flatnonzero(subjects)[None])
            for start in range(0, len(alike) * model.estimable[0], BINS_PER_BLOCK):
                bins = alike[start : start + BINS_PER_BLOCK]
                own = values[np.ix_(subjects, bins)]
                residuals = own - others @ (others.T @ own)
                residuals *= np.abs(residuals).max(axis=0) > NEGLIGIBLE * np.abs(own).max(axis=0)
                self._blocks.append(block := _Block(subjects, bins, others, model, residuals))
                self._fit(block, own)

    def _model(self, others: Floats, subjects: Integers) -> Model:
        sides = self.contrast.sides[subjects][..., None] == np.arange(self.contrast.side_count)
        enough = sides.sum(axis=1).min(axis=1) >= FEWEST_PER_SIDE
        return Model(others, self.contrast.tested[subjects], enough)

    def _fit(self, block: _Block, values: Floats) -> None:
        fit, (subjects, bins, _, model, residuals) = self.fit, block
        effects = model.own[0].T @ residuals
        estimates = np.linalg.solve(model.scales[0], effects)
        highest, lowest = estimates.max(axis=0, initial=0), estimates.min(axis=0, initial=0)
        fit.difference[bins] = estimates[0] if model.terms == 1 else highest - lowest
        fit.t[bins] = t = model.t(residuals, np.ones((1, len(residuals))))[0]
        left = np.where(np.isfinite(t), (residuals - model.own[0] @ effects) ** 2, np.nan)
        fit.freedom[bins] = model.freedom + 0 * t
        # An effect size is in the SD that a reader sees, which adjusting must not shrink.
        unadjusted = basis_of(
            np.column_stack([np.ones(len(values)), self.contrast.tested[subjects]])
        )
        squares = np.square(values - unadjusted @ (unadjusted.T @ values)).sum(axis=0)
        sd = np.sqrt(squares / max(len(values) - unadjusted.shape[1], 1))
        fit.sd[bins] = np.where(np.isfinite(t), sd, np.nan)
        tested = self.contrast.tested[subjects]
        fitted = (tested - tested.mean(axis=0)) @ estimates
        fit.cohens_f[bins] = np.sqrt(
            np.square(fitted).sum(axis=0) / np.where(np.isfinite(t), squares, np.nan)
        )
        fit.relative[bins] = np.sqrt((effects**2).sum(axis=0) / left.sum(axis=0))
        if model.terms == 1:
            fit.error[bins] = np.sqrt(model.weights[0, 0, 0] @ left) / model.scales[0, 0, 0]

    def resampled(self, batch: Batch) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Some bins at a time: they, their t [resample, bin], and its degrees of freedom."""
        members, orders, before = self.contrast.members, batch.orders, None
        if orders is not None:  # those who take part change places among themselves
            orders = orders.copy()
            orders[:, members] = orders[members[orders]].reshape(len(orders), -1)
        for subjects, bins, others, own_model, residuals in self._blocks:
            if own_model is not before:
                before = own_model
                model = before if orders is None else self._model(others, orders[:, subjects])
            if np.isfinite(model.freedom).any():
                yield bins, model.t(residuals, batch.signs[:, subjects]), model.freedom[:, None]
