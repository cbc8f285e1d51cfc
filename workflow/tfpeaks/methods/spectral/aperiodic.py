"""The smooth floor of a spectrum. Rhythms stick out of it upwards only."""

import numpy as np

from tfpeaks.core.arrays import Floats

ROUNDS, STICKS_OUT = 8, 1.0  # dB
REFERENCE = 10.0  # Hz


def log_terms(frequencies: Floats, degree: int) -> Floats:
    """[frequency, term]: 1, the decades from REFERENCE, and their square."""
    return np.vander(np.log10(frequencies / REFERENCE), degree + 1, increasing=True)


def fit_floor(levels: Floats, frequencies: Floats, degree: int) -> Floats:
    """[spectrum, term] from dB [spectrum, frequency], in which NaN is left out.

    Each octave weighs the same, and each refit leaves out what stuck out of the last.
    """
    terms, known = log_terms(frequencies, degree), np.isfinite(levels)
    products = (terms[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
    values, used = np.where(known, levels, 0.0), known
    for _ in range(ROUNDS + 1):
        weights = used / frequencies
        grams = (weights @ products).reshape(-1, degree + 1, degree + 1) + 1e-12 * np.eye(
            degree + 1
        )
        fits = np.linalg.solve(grams, ((weights * values) @ terms)[..., None])[..., 0]
        used = known & (values < fits @ terms.T + STICKS_OUT)
    return np.where(known.sum(axis=1, keepdims=True) > degree + 1, fits, np.nan)
