"""Slepian tapers. SciPy has them too, but in a package that takes seconds to import."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

from tfpeaks.core.arrays import Floats


@lru_cache(maxsize=16)
def slepian_tapers(samples: int, time_bandwidth: float, count: int) -> Floats:
    """Return `count` unit-energy tapers as [taper, sample], each of arbitrary sign.

    Tapers 0, 2, 4 ... are symmetric, and the others antisymmetric.
    """
    index = np.arange(samples)
    diagonal = ((samples - 1) / 2 - index) ** 2 * np.cos(2 * np.pi * time_bandwidth / samples)
    beside = index[1:] * (samples - index[1:]) / 2
    wanted = (samples - count, samples - 1)
    _, vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=wanted)
    tapers = np.ascontiguousarray(vectors.T[::-1])
    tapers.flags.writeable = False  # all callers share it
    return tapers


def concentrations(tapers: Floats, time_bandwidth: float) -> Floats:
    """Return the share of each taper's energy that lies inside the bandwidth: its eigenvalue."""
    samples = tapers.shape[1]
    bandwidth = 2 * time_bandwidth / samples
    ideal_low_pass = bandwidth * np.sinc(bandwidth * np.arange(1 - samples, samples))
    return np.array([np.correlate(taper, taper, "full") @ ideal_low_pass for taper in tapers])
