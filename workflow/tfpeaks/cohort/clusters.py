"""Clusters of neighbouring bins, and how heavy they come out by chance."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from tfpeaks.cohort.regression import BinModels, critical_t
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.core.arrays import Floats, Integers

VALUES_PER_BATCH = 4_000_000
_SHARING_A_SIDE = np.pad(ndimage.generate_binary_structure(2, 1)[None], [(1, 1), (0, 0), (0, 0)])


class Clusters(NamedTuple):
    bins: Integers  # flat indices of all that lie in some cluster
    numbers: Integers  # of their clusters, from 0
    masses: Floats  # by number


def clusters_in(maps: Floats, circular: bool) -> Clusters:
    """`maps` is t over its critical value, [map, frequency, bin]. A cluster has one sign.

    With `circular`, the last column borders on the first.
    """
    labels, positive = ndimage.label(maps > 1, _SHARING_A_SIDE)
    below, negative = ndimage.label(maps < -1, _SHARING_A_SIDE)
    np.add(below, positive, out=labels, where=below > 0)
    bins = np.flatnonzero(labels)
    numbers = labels.ravel()[bins] - 1
    if circular and len(bins):
        ends, first = labels[..., [0, -1]].reshape(-1, 2), maps[..., 0].ravel()
        joined = ends[ends.all(axis=1) & (first * maps[..., -1].ravel() > 0)] - 1
        count = positive + negative
        seams = sparse.coo_array((np.ones(len(joined)), joined.T), shape=(count, count))
        numbers = connected_components(seams, directed=False)[1][numbers]
    return Clusters(bins, numbers, np.bincount(numbers, np.abs(maps.ravel()[bins])).astype(float))


def heaviest_by_chance(
    models: BinModels, resamples: Resamples, shape: tuple[int, int], circular: bool, alpha: float
) -> Floats:
    """The mass of each resample's heaviest cluster."""
    size, heaviest = shape[0] * shape[1], np.zeros(resamples.count)
    for batch in resamples.batches(int(np.clip(VALUES_PER_BATCH // size, 1, 1000))):
        own = heaviest[batch.rows]
        maps = np.zeros((len(own), size))
        for bins, t, freedom in models.resampled(batch):
            maps[:, bins] = t / critical_t(alpha, freedom, models.contrast.terms)
        found = clusters_in(maps.reshape(-1, *shape), circular)
        np.maximum.at(own, found.bins // size, found.masses[found.numbers])
    return heaviest
