"""The smooth floor of a spectrum. Rhythms stick out of it upwards only."""

import numpy as np

from tfpeaks.core.arrays import Floats

ROUNDS = 8  # refits after the first fit
STICKS_OUT = 1.0  # dB above a fit, from which a frequency is left out of the next
REFERENCE = 10.0  # Hz at which a fit's first term is its level


def log_terms(frequencies: Floats, degree: int) -> Floats:
    """Return [frequency, term]: the powers 0 to `degree` of log10(frequency / REFERENCE)."""
    return np.vander(np.log10(frequencies / REFERENCE), degree + 1, increasing=True)


def fit_floor(levels: Floats, frequencies: Floats, degree: int) -> Floats:
    """Return [spectrum, term]: the coefficients of `log_terms` that fit each spectrum's floor.

    `levels` is [spectrum, frequency] in dB, in which NaN is left out. Each octave weighs the same,
    and each refit leaves out what stuck out of the last fit. A spectrum with too few known levels
    gives NaN.
    """
    terms = log_terms(frequencies, degree)
    known = np.isfinite(levels)
    products = (terms[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
    values = np.where(known, levels, 0.0)
    ridge = 1e-12 * np.eye(degree + 1)  # keeps the equations of an empty spectrum solvable
    used = known
    for _ in range(ROUNDS + 1):
        # Weighted least squares for all spectra at once: (XᵀWX) b = XᵀWy, with X the terms.
        weights = used / frequencies  # 1 / f where used, and 0 elsewhere
        normal_matrices = (weights @ products).reshape(-1, degree + 1, degree + 1) + ridge
        right_sides = (weights * values) @ terms
        fits = np.linalg.solve(normal_matrices, right_sides[..., None])[..., 0]
        used = known & (values < fits @ terms.T + STICKS_OUT)
    return np.where(known.sum(axis=1, keepdims=True) > degree + 1, fits, np.nan)
