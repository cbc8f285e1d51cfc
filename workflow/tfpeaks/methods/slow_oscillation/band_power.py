"""The multitaper power of a slow band in long windows, without a transform for every taper.

Each term of that power is the window times a taper times a slow wave, summed and squared. Over a
few cycles such a product of taper and wave is a polynomial, to the precision of float32. So only
the window's own polynomial coefficients matter, piece by piece: a few hundred numbers in place of
thousands of samples. The power is a quadratic form in them.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.spectral.multitaper import Multitaper

CYCLES = 4  # of the fastest product, in one piece
TERMS = 26  # of the polynomial that follows so many cycles
MOST_PIECES = 40  # beyond these the transforms are faster
ROUNDING = 1e-20  # of a window's energy; less than that is what is left of a flat window


def band_power(multitaper: Multitaper, frequencies: Floats) -> Floats:
    """Return each window's power in µV², summed over some of the grid's `frequencies`.

    A window with a missing sample gives NaN. The tapers must have equal weights.
    """
    grid, options = multitaper.grid, multitaper.options
    cycles = frequencies[-1] * options.window_seconds + options.time_bandwidth
    pieces = math.ceil(cycles / CYCLES)
    if pieces > MOST_PIECES:
        rows = np.isin(grid.frequencies, frequencies)
        return multitaper.power(0, grid.columns)[:, rows].sum(axis=1, dtype=np.float64) * grid.df

    windows = sliding_window_view(multitaper.data, grid.window)[:: grid.step]
    samples = np.arange(grid.window)
    angles = 2 * np.pi * np.outer(samples, frequencies) / grid.sfreq
    one_sided = np.sqrt(np.where(frequencies > 0, 2, 1) * grid.df / grid.sfreq / options.tapers)
    waves = np.hstack([np.cos(angles) * one_sided, np.sin(angles) * one_sided])
    trends = np.vander(samples - samples.mean(), 2, increasing=True)
    trends /= np.linalg.norm(trends, axis=0)

    coefficients, products, of_trends = [], [], []
    for start, stop in pairwise(np.linspace(0, grid.window, pieces + 1).astype(int)):
        polynomials = _orthonormal_polynomials(stop - start)  # [sample, term]
        coefficients.append(np.ascontiguousarray(windows[:, start:stop]) @ polynomials)
        of_trends.append(polynomials.T @ trends[start:stop])
        tapered = polynomials.T[:, None] * multitaper.tapers[:, start:stop]  # [term, taper, sample]
        product = tapered.reshape(-1, stop - start) @ waves[start:stop]
        products.append(product.reshape(len(tapered), -1))  # [term, taper and wave]

    reduced, basis = np.hstack(coefficients), np.vstack(products)
    energy = np.einsum("wc,wc->w", reduced, reduced) / grid.window
    removed = np.vstack(of_trends)[:, : ["off", "constant", "linear"].index(options.detrend)]
    reduced -= reduced @ removed @ removed.T
    power = np.einsum("wc,wc->w", reduced @ (basis @ basis.T), reduced)
    return np.where(power <= ROUNDING * energy, 0.0, power)


def _orthonormal_polynomials(size: int) -> Floats:
    """Return [sample, term]: the first TERMS polynomials, orthonormal on so many samples."""
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, size), TERMS - 1))[0]
