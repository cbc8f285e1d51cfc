"""Cut a night's beats into stretches of one shape. The shape changes when the sleeper turns."""

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import kernel

GRAIN = 6  # beats; stretches begin at multiples of it
SHORTEST, LONGEST = 24, 600  # beats in a stretch
MOST_SAMPLED = 2000  # pairs of beats, for their covariance


def steady_stretches(epochs: Floats, weights: Floats) -> Integers:
    """Return the edges of the stretches: stretch k has the beats from `edges[k]` to `edges[k+1]`.

    `epochs` is [beat, lag] of the whitened signal, and `weights` the inverse of each one's noise
    variance. The edges minimise the weighted squared distance of the epochs from their stretch's
    mean, plus a penalty for each stretch.
    """
    count = len(epochs)
    if count < 2 * SHORTEST + GRAIN:
        return np.array([0, count])
    penalty = _penalty(epochs, weights)
    grains = np.arange(0, count, GRAIN)
    sums = np.cumsum(np.add.reduceat(epochs * weights[:, None], grains), axis=0, dtype=np.float64)
    totals = np.cumsum(np.add.reduceat(weights, grains), dtype=np.float64)
    starts = _best_starts(np.pad(sums, [(1, 0), (0, 0)]), np.pad(totals, (1, 0)), penalty)
    edges = [len(grains)]
    while edges[-1] > 0:
        edges.append(starts[edges[-1]])
    return np.minimum(GRAIN * np.array(edges[::-1]), count)


def _penalty(epochs: Floats, weights: Floats) -> float:
    """Return a gain that the best cut of an unchanging stretch seldom reaches by chance."""
    # Neighbours have one shape, so their difference is all noise and beat-to-beat variation.
    firsts = np.arange(0, len(epochs) - 1, 1 + len(epochs) // MOST_SAMPLED)
    scales = np.sqrt(np.minimum(weights[firsts], weights[firsts + 1]) / 2, dtype=float)
    differences = (epochs[firsts + 1] - epochs[firsts]) * scales[:, None]
    sizes = np.square(differences).sum(axis=1)
    ordinary = differences[sizes <= np.percentile(sizes, 90)]
    variances = np.linalg.eigvalsh(np.einsum("bi,bj->ij", ordinary, ordinary) / len(ordinary))
    return float(3 * variances.sum() + 25 * variances.max())


@kernel
def _best_starts(sums: Floats, totals: Floats, penalty: float) -> Integers:
    """Return for each grain where the last stretch begins in the best partition that ends there.

    `sums` [grain, lag] and `totals` are running sums of the weighted epochs and of the weights.
    Minimising the squared distances is the same as maximising |sum|² / total weight.
    """
    scores = np.full(len(totals), -np.inf)
    starts = np.zeros(len(totals), dtype=np.int64)
    scores[0] = 0.0
    for stop in range(SHORTEST // GRAIN, len(totals)):
        for start in range(max(stop - LONGEST // GRAIN, 0), stop - SHORTEST // GRAIN + 1):
            square = 0.0
            for lag in range(sums.shape[1]):
                square += (sums[stop, lag] - sums[start, lag]) ** 2
            score = scores[start] + square / (totals[stop] - totals[start] + 1e-9) - penalty
            if score > scores[stop]:
                scores[stop], starts[stop] = score, start
    return starts


def mean_epochs(epochs: Floats, weights: Floats, edges: Integers) -> Floats:
    """Return float32 [stretch, lag]: the weighted mean of each stretch's epochs."""
    sums = np.add.reduceat(epochs * weights[:, None], edges[:-1])
    totals = np.add.reduceat(weights, edges[:-1])
    return (sums / np.maximum(totals, 1e-12)[:, None]).astype(np.float32)
