"""Clusters of neighbouring channels, for the measures that many sites have."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tfpeaks.cohort.clusters import Clusters
from tfpeaks.cohort.subject_values import KEYS
from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.methods.scalp.geometry import Positions, can_be_mapped, neighbouring_pairs

FEWEST_FOR_CLUSTERS = 10  # sites; with fewer, each channel is tested on its own


class ScalpMaps:
    """Some rows of `keys`, arranged as one map for each measure that enough sites have.

    `columns` is [map, site]: the row of `keys`, or −1 where the site lacks the measure.
    """

    def __init__(self, keys: pd.DataFrame, is_chosen: Mask, positions: Positions) -> None:
        rows = keys[is_chosen & keys["channel"].isin(list(positions))]
        alike = [key for key in KEYS if key != "channel"]
        rows = rows[rows.groupby(alike)["channel"].transform("size") >= FEWEST_FOR_CLUSTERS]
        sites, labels = pd.factorize(rows["channel"])
        places = np.reshape([positions[label] for label in labels], (-1, 3))
        self.columns: Integers = np.empty((0, 0), dtype=int)
        if can_be_mapped(places):
            maps = rows.groupby(alike, sort=False).ngroup().to_numpy()
            self.columns = np.full((maps.max() + 1, len(labels)), -1)
            self.columns[maps, sites] = rows.index
            self._pairs = neighbouring_pairs(places)

    def __len__(self) -> int:
        return len(self.columns)

    def clusters_in(self, scaled: Floats) -> Clusters:
        """Return the clusters of `scaled` [resample, measure], which is t over its critical value.

        A cluster is a set of sites beyond ±1, all of one sign, that are joined as neighbours. Its
        `bins` are flat indices into [resample, map, site].
        """
        values = np.where(self.columns >= 0, scaled[:, self.columns], 0.0)
        values = values.reshape(-1, self.columns.shape[1])
        signs = (values > 1).astype(np.int8) - (values < -1)
        bins = np.flatnonzero(signs)
        first, second = self._pairs.T
        maps, pairs = np.nonzero(signs[:, first] * signs[:, second] > 0)
        ends = [bins.searchsorted(maps * signs.shape[1] + end[pairs]) for end in (first, second)]
        links = sparse.coo_array((np.ones(len(maps)), ends), shape=(len(bins), len(bins)))
        numbers = connected_components(links, directed=False)[1]
        masses = np.bincount(numbers, np.abs(values.ravel()[bins])).astype(float)
        return Clusters(bins, numbers, masses)

    def heaviest_in(self, scaled: Floats) -> Floats:
        """Return [resample, map]: the mass of the heaviest cluster, or 0."""
        clusters = self.clusters_in(scaled)
        heaviest = np.zeros(len(scaled) * len(self), dtype=np.float64)
        maps = clusters.bins // self.columns.shape[1]
        np.maximum.at(heaviest, maps, clusters.masses[clusters.numbers])
        return heaviest.reshape(len(scaled), len(self))
