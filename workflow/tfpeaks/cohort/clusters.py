"""Clusters of neighbouring bins, and how heavy they come out by chance."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from tfpeaks.cohort.outcome_models import OutcomeModels
from tfpeaks.cohort.regression import critical_t
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.core.arrays import Floats, Integers

VALUES_PER_BATCH = 4_000_000
_SHARING_A_SIDE = np.pad(ndimage.generate_binary_structure(2, 1)[None], [(1, 1), (0, 0), (0, 0)])


class Clusters(NamedTuple):
    """The clusters of one or several maps."""

    bins: Integers  # flat indices of all bins that lie in some cluster
    numbers: Integers  # the cluster of each of those bins, from 0
    masses: Floats  # of each cluster: the sum of its bins' |t| over the critical value


def clusters_in(maps: Floats, circular: bool) -> Clusters:
    """Return the clusters of `maps` [map, frequency, bin], which hold t over its critical value.

    A cluster is a set of bins beyond ±1, all of one sign, that are joined by their sides. With
    `circular`, the last column borders on the first.
    """
    labels, positive_count = ndimage.label(maps > 1, _SHARING_A_SIDE)
    negative_labels, negative_count = ndimage.label(maps < -1, _SHARING_A_SIDE)
    np.add(negative_labels, positive_count, out=labels, where=negative_labels > 0)
    bins = np.flatnonzero(labels)
    numbers = labels.ravel()[bins] - 1
    if circular and len(bins):
        ends = labels[..., [0, -1]].reshape(-1, 2)
        have_one_sign = maps[..., 0].ravel() * maps[..., -1].ravel() > 0
        joined = ends[ends.all(axis=1) & have_one_sign] - 1
        count = positive_count + negative_count
        seams = sparse.coo_array((np.ones(len(joined)), joined.T), shape=(count, count))
        numbers = connected_components(seams, directed=False)[1][numbers]
    masses = np.bincount(numbers, np.abs(maps.ravel()[bins])).astype(float)
    return Clusters(bins, numbers, masses)


def heaviest_by_chance(
    models: OutcomeModels,
    resamples: Resamples,
    shape: tuple[int, int],
    circular: bool,
    alpha: float,
) -> Floats:
    """Return the mass of each resample's heaviest cluster (Maris and Oostenveld 2007)."""
    size = shape[0] * shape[1]
    heaviest = np.zeros(resamples.count)
    for batch in resamples.batches(int(np.clip(VALUES_PER_BATCH // size, 1, 1000))):
        of_batch = heaviest[batch.rows]  # a view
        maps = np.zeros((len(of_batch), size))
        for bins, t, df in models.resampled(batch):
            maps[:, bins] = t / critical_t(alpha, df, models.contrast.terms)
        clusters = clusters_in(maps.reshape(-1, *shape), circular)
        np.maximum.at(of_batch, clusters.bins // size, clusters.masses[clusters.numbers])
    return heaviest
