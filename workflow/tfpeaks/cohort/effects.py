"""From a fitted model to what a paper reports: effect sizes, their intervals, and q."""

import numpy as np
from mne.stats import fdr_correction
from scipy.special import nctdtrinc

from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.regression import Fit
from tfpeaks.core.arrays import Floats

CONFIDENCE = 0.95
EFFECT_SIZE = (
    "Cohen's d between groups, d of the differences if paired, the partial r of a covariate, or "
    "Cohen's f over several groups; d and f are in unadjusted SD"
)


def effect_sizes(fit: Fit, terms: int, comparison: Comparison) -> Floats:
    if terms > 1:
        return fit.cohens_f
    if comparison.covariate:
        return np.sign(fit.t) * _correlation(fit.relative)
    return fit.difference / fit.sd


def effect_intervals(fit: Fit, comparison: Comparison) -> Floats:
    """[limit, bin]: the least and the greatest true effect that could give this t."""
    tails = np.array([[1 + CONFIDENCE], [1 - CONFIDENCE]]) / 2
    tested = np.isfinite(fit.error)
    centres = np.full((2, len(tested)), np.nan)
    centres[:, tested] = nctdtrinc(fit.freedom[tested], tails, fit.t[tested])
    if comparison.covariate:
        return _correlation(centres * fit.relative / np.where(fit.t == 0, np.nan, np.abs(fit.t)))
    return centres * fit.error / fit.sd


def _correlation(relative: Floats) -> Floats:
    return relative / np.sqrt(1 + relative**2)


def q_values(p: Floats, comparison: Comparison) -> Floats:
    """Adjusted for the false discovery rate, among those that were tested."""
    tested, q = np.isfinite(p), np.full(p.shape, np.nan)
    if tested.any():
        dependence = "indep" if comparison.fdr == "bh" else "negcorr"
        q[tested] = fdr_correction(p[tested], method=dependence)[1]
    return q
