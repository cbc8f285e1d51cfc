"""How far a night's histograms identify the sleeper, and along which lines nights differ."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.arrays import Floats

FEWEST_SHARED_BINS = 10
COMMON_BIN = 0.8  # share of the nights that must have a bin for it to enter the components


def correlations(values: Floats) -> Floats:
    """Return Pearson's r between all rows of [night, bin], each over the bins that both have."""
    is_present = np.isfinite(values)
    centred = np.nan_to_num(values)
    counts = np.maximum(is_present.sum(axis=1, keepdims=True), 1)
    centred -= centred.sum(axis=1, keepdims=True) / counts  # only for the sake of precision
    centred *= is_present
    # Each product below sums over the bins that rows a and b share, for all pairs [a, b] at once.
    weights = is_present.astype(values.dtype)
    shared = weights @ weights.T
    shared[shared < FEWEST_SHARED_BINS] = np.nan
    sums = centred @ weights.T  # of row a
    squares = centred**2 @ weights.T - sums**2 / shared  # of row a, about its mean there
    squares[~(squares > 0)] = np.nan
    return (centred @ centred.T - sums * sums.T / shared) / np.sqrt(squares * squares.T)


def identification(values: Floats, subjects: NDArray[Any]) -> dict[str, float]:
    """Return how alike the nights of one subject are, and how often they find each other.

    The result is empty unless some subject has two nights, and there is somebody else.
    """
    similarity = correlations(values)
    np.fill_diagonal(similarity, np.nan)
    known = np.isfinite(similarity)
    same = subjects[:, None] == subjects[None, :]
    repeated = np.flatnonzero((same & known).any(axis=1))
    if len(repeated) == 0 or not (known & ~same).any():
        return {}
    nearest = np.nanargmax(similarity[repeated], axis=1)
    own_share = (same & known).sum(axis=1)[repeated] / known.sum(axis=1)[repeated]
    return {
        "nights": len(repeated),
        "subjects": len(set(subjects[repeated])),
        "within": float(similarity[same & known].mean()),
        "between": float(similarity[~same & known].mean()),
        "identified": float(same[repeated, nearest].mean()),
        "chance": float(own_share.mean()),
    }


class Components(NamedTuple):
    """The principal components of one histogram over the nights."""

    loadings: Floats  # [component, bin]
    scores: Floats  # [night, component]
    explained: Floats  # share of the variance


def principal_components(values: Floats, count: int) -> Components:
    """Return the first `count` components of [night, bin]; NaN for those that cannot be had.

    A night's missing bins count as average.
    """
    nights, bins = values.shape
    result = Components(
        *(np.full(shape, np.nan) for shape in [(count, bins), (nights, count), count])
    )
    usable = np.isfinite(values).any(axis=1)
    if usable.sum() < 2:
        return result
    common = np.isfinite(values[usable]).mean(axis=0) >= COMMON_BIN
    centred = values[np.ix_(usable, common)].astype(np.float64)
    centred -= np.nanmean(centred, axis=0)
    np.nan_to_num(centred, copy=False)
    # There are far fewer nights than bins, so the small matrix of nights by nights is decomposed.
    variances, vectors = np.linalg.eigh(centred @ centred.T)
    largest_first = np.flatnonzero(variances > 1e-10 * variances[-1])[::-1]
    for place, index in enumerate(largest_first[:count]):
        loading = vectors[:, index] @ centred / np.sqrt(variances[index])
        loading *= np.sign(loading[np.abs(loading).argmax()])  # any sign would do: fix one
        result.loadings[place, common] = loading
        result.scores[usable, place] = centred @ loading
        result.explained[place] = variances[index] / variances.sum()
    return result
