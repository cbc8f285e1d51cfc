"""The robust t of a linear model, for many outcomes and many resamples at once.

An outcome is one bin of a histogram, or one measure. Its model, over the n subjects, is

    y = X β + Z γ + ε,

where X holds the q tested terms (a group's indicator, say) and Z the nuisance terms (the intercept
and what is adjusted for). The test is of β = 0, and allows each subject a variance of their own.

1. Z is replaced by an orthonormal basis of its columns. It is projected out of X, and the rest is
   factored as Q R with orthonormal Q. The *effects* θ = Qᵀy equal R β, so they are zero exactly if
   β is. U = [Q, Z] is an orthonormal basis of the whole model. The residuals are e = y − U Uᵀy, and
   subject i has the leverage hᵢ = Σⱼ Uᵢⱼ².

2. The covariance of the effects is estimated as HC2 (MacKinnon and White 1985):

       Vₛₜ = Σᵢ wₛₜᵢ eᵢ²,  with the weights  wₛₜᵢ = Qᵢₛ Qᵢₜ / (1 − hᵢ).

3. The statistic is t = θ / √V for one term. For two groups with nothing adjusted, that is Welch's
   statistic, though not with his degrees of freedom. For several terms it is the root of Wald's
   statistic per term, t = √(θᵀ V⁻¹ θ / q).

4. The degrees of freedom are η = q (q + 1) / Σₛₜ Var(Vₛₜ), where the variance is that under
   independent standard normal errors. So η depends on the design alone. For one term these are the
   degrees of freedom of Bell and McCaffrey (2002); for several, those of the approximate Hotelling
   test of Tipton and Pustejovsky (2015). Then t² (η − q + 1) / η is close to F(q, η − q + 1).

tests/cohort/plain_statistics.py has the same steps for one outcome, with textbook matrices.
"""

import numpy as np
from scipy.special import fdtrc, fdtri

from tfpeaks.cohort.matrices import NEGLIGIBLE, RANK_TOLERANCE, residuals_of
from tfpeaks.core.arrays import Floats, Integers, Mask

FEWEST_RESIDUAL_DF = 2  # subjects beyond the number of all terms


def p_value(t: Floats, df: Floats, terms: int | Integers = 1) -> Floats:
    """Return the two-sided p of a robust t with `df` degrees of freedom (η), by step 4."""
    denominator_df = _denominator_df(df, terms)
    return fdtrc(terms, denominator_df, t**2 * denominator_df / df)


def critical_t(alpha: float, df: Floats, terms: int | Integers = 1) -> Floats:
    """Return the |t| whose `p_value` is `alpha`."""
    denominator_df = _denominator_df(df, terms)
    return np.sqrt(fdtri(terms, denominator_df, 1 - alpha) * df / denominator_df)


def _denominator_df(df: Floats, terms: int | Integers) -> Floats:
    """Return η − q + 1, or NaN where that is not positive."""
    return np.where(df > terms - 1, df - terms + 1, np.nan)


class RobustModel:
    """All of the test that follows from the design alone, whatever the outcome.

    An *arrangement* is one way to deal the rows of X out to the subjects. The data as observed are
    one. A permutation test has one for every resample, so the model holds several at once.

    Parameters
    ----------
    nuisance_basis : [subject, nuisance term]
        Z, with orthonormal columns.
    tested : [arrangement, subject, tested term]
        X.
    has_enough_subjects : [arrangement]
        False where a side is too small to be tested.

    Attributes
    ----------
    tested_basis : [arrangement, subject, tested term]
        Q.
    triangle : [arrangement, tested term, tested term]
        R, with a positive diagonal, so that one term's effect has the sign of its coefficient.
    is_estimable : [arrangement]
        False if the nuisance terms and the other tested terms explain some tested term wholly.
    hc2_weights : [tested term, tested term, arrangement, subject]
        w.
    df : [arrangement]
        η. It is NaN if a side is too small, X is not estimable, too few residuals are left, or an
        exactly fitted subject moves the effects.
    """

    def __init__(self, nuisance_basis: Floats, tested: Floats, has_enough_subjects: Mask) -> None:
        arrangements, subjects, self.terms = tested.shape

        # Step 1.
        q_factor, r_factor = np.linalg.qr(residuals_of(tested, nuisance_basis))
        diagonal = np.diagonal(r_factor, axis1=1, axis2=2)
        self.tested_basis = q_factor * np.sign(diagonal)[:, None]
        self.triangle = r_factor * np.sign(diagonal)[..., None]
        adds_something = np.abs(diagonal) > RANK_TOLERANCE * np.linalg.norm(tested, axis=1)
        self.is_estimable = adds_something.all(axis=1)
        nuisance = np.broadcast_to(nuisance_basis, (arrangements, *nuisance_basis.shape))
        self._basis = np.dstack([self.tested_basis, nuisance])  # U
        leverage = (self._basis**2).sum(axis=2)

        # Step 2. A subject with a term to themselves, such as the only one from some site, is
        # fitted exactly. Their residual says nothing of their variance, so their weight is 0.
        is_fitted_exactly = leverage > 1 - NEGLIGIBLE
        products = np.einsum("ais,ait->stai", self.tested_basis, self.tested_basis)
        self.hc2_weights = products / np.where(is_fitted_exactly, np.inf, 1 - leverage)
        # G = Uᵀ diag(w) U, one small matrix for each pair of tested terms.
        self._weighted_gram = self._basis.mT @ (self.hc2_weights[..., None] * self._basis)

        # Step 4. With M = I − U Uᵀ, Var(Vₛₜ) = 2 trace((diag(w) M)²). Multiplied out, that trace
        # is Σᵢ wᵢ² (1 − 2 hᵢ) + Σ G², which needs no matrix of n by n.
        traces = (self.hc2_weights**2 * (1 - 2 * leverage)).sum(axis=(0, 1, 3))
        traces += (self._weighted_gram**2).sum(axis=(0, 1, 3, 4))

        # If an exactly fitted subject moves the effects, their variance is missing from V.
        moves_effects = (self.tested_basis**2).sum(axis=2) > NEGLIGIBLE
        lacks_a_variance = (is_fitted_exactly & moves_effects).any(axis=1)
        residual_df = subjects - self._basis.shape[2]
        is_testable = has_enough_subjects & self.is_estimable & ~lacks_a_variance
        is_testable &= residual_df >= FEWEST_RESIDUAL_DF
        self.df = self.terms * (self.terms + 1) / (2 * np.where(is_testable, traces, np.nan))

    def t(self, null_residuals: Floats, signs: Floats) -> Floats:
        """Return the robust t, as [resample, outcome].

        It is NaN where `df` is, and where the residuals of an outcome do not vary.

        Parameters
        ----------
        null_residuals : [subject, outcome]
            r, the outcomes less their fit by the nuisance terms alone. They give the same t as the
            outcomes themselves.
        signs : [resample, subject]
            Each resample's outcome is y = signs × r: the wild bootstrap. All ones give the observed
            t. The resamples differ either in their signs, with one arrangement for all, or in their
            arrangements, with one row of signs for all.
        """

        def dot_with_outcomes(vectors: Floats) -> Floats:
            """Return vᵀy for vectors [arrangement, subject, j], as [j, resample, outcome].

            The signs are put on the few vectors, and not on the many outcomes.
            """
            signed = np.moveaxis(vectors, 2, 0) * signs
            products = signed.reshape(-1, len(null_residuals)) @ null_residuals
            return products.reshape(*signed.shape[:2], -1)

        coordinates = dot_with_outcomes(self._basis)  # c = Uᵀy
        effects = coordinates[: self.terms]  # θ
        squares = null_residuals**2  # y², whatever the signs

        # Step 2, without forming the residuals e = y − U c of every resample:
        #     Σᵢ wᵢ eᵢ² = Σᵢ wᵢ yᵢ² + cᵀ (U G − 2 diag(w) U)ᵀ y.
        covariance = np.empty((self.terms, *effects.shape))
        for row, column in zip(*np.triu_indices(self.terms), strict=True):
            weights = self.hc2_weights[row, column]
            gram = self._weighted_gram[row, column]
            bracket = self._basis @ gram - 2 * weights[..., None] * self._basis
            correction = np.einsum("jrb,jrb->rb", coordinates, dot_with_outcomes(bracket))
            covariance[row, column] = weights @ squares + correction
            covariance[column, row] = covariance[row, column]

        t = _wald_t(effects, covariance, least_variance=NEGLIGIBLE * squares.mean(axis=0))
        is_testable = np.isfinite(self.df)
        return t if is_testable.all() else np.where(is_testable[:, None], t, np.nan)


def _wald_t(effects: Floats, covariance: Floats, least_variance: Floats) -> Floats:
    """Return step 3's t from effects [term, ...] and their covariance [term, term, ...].

    θᵀ V⁻¹ θ is found by Gaussian elimination on the first axes, for all resamples and outcomes at
    once: each effect is standardised, and then regressed out of those that follow. The result is
    NaN where a variance is under `least_variance`, as when no subject differs from their group.
    """
    z_scores = []
    while len(effects):
        variance = np.where(covariance[0, 0] > least_variance, covariance[0, 0], np.nan)
        z_scores.append(effects[0] / np.sqrt(variance))
        slopes = covariance[1:, 0] / variance
        effects = effects[1:] - slopes * effects[0]
        covariance = covariance[1:, 1:] - slopes[:, None] * covariance[0, 1:]
    if len(z_scores) == 1:
        return z_scores[0]
    return np.sqrt(np.mean(np.square(z_scores), axis=0))
