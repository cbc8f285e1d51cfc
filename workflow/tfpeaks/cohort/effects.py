"""From a fitted model to what a paper reports: effect sizes, their intervals, and q."""

import numpy as np
from mne.stats import fdr_correction
from scipy.special import nctdtrinc

from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.outcome_models import Fit
from tfpeaks.core.arrays import Floats

CONFIDENCE = 0.95
EFFECT_SIZE = (
    "Cohen's d between groups, d of the differences if paired, the partial r of a covariate, or "
    "Cohen's f over several groups; d and f are in unadjusted SD"
)


def effect_sizes(fit: Fit, terms: int, comparison: Comparison) -> Floats:
    """Return each outcome's effect size, of the kind that EFFECT_SIZE names for the comparison."""
    if terms > 1:
        return fit.cohens_f
    if comparison.covariate:
        return np.sign(fit.t) * _correlation(fit.partial_f)
    return fit.difference / fit.sd


def effect_intervals(fit: Fit, comparison: Comparison) -> Floats:
    """Return the confidence limits of each effect size, as [lower and upper, outcome].

    They are the two noncentralities of a t distribution at which the observed t would just be
    significant, scaled as t is scaled to the effect size.
    """
    tails = np.array([[1 + CONFIDENCE], [1 - CONFIDENCE]]) / 2
    is_tested = np.isfinite(fit.standard_error)
    noncentrality = np.full((2, len(is_tested)), np.nan)
    noncentrality[:, is_tested] = nctdtrinc(fit.df[is_tested], tails, fit.t[is_tested])
    if comparison.covariate:
        size_of_t = np.where(fit.t == 0, np.nan, np.abs(fit.t))
        return _correlation(noncentrality * fit.partial_f / size_of_t)
    return noncentrality * fit.standard_error / fit.sd


def _correlation(partial_f: Floats) -> Floats:
    """Return the partial r, from f² = r² / (1 − r²)."""
    return partial_f / np.sqrt(1 + partial_f**2)


def q_values(p: Floats, comparison: Comparison) -> Floats:
    """Return the p-values adjusted for the false discovery rate, among those that are not NaN."""
    tested, q = np.isfinite(p), np.full(p.shape, np.nan)
    if tested.any():
        dependence = "indep" if comparison.fdr == "bh" else "negcorr"
        q[tested] = fdr_correction(p[tested], method=dependence)[1]
    return q
