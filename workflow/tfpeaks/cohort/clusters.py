"""The cluster permutation test, through MNE."""

import math
import warnings
from collections.abc import Iterator
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
from mne.stats import permutation_cluster_test
from scipy import sparse
from scipy.special import stdtrit

from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.regression import BinModels
from tfpeaks.core.arrays import Floats, Integers


class Cluster(NamedTuple):
    bins: Integers  # flat indices
    p: float


def distinct_arrangements(design: Floats, comparison: Comparison) -> int:
    subjects = len(design)
    if comparison.sessions:
        return int(2**subjects)
    if comparison.groups and design.shape[1] == 2:
        return math.comb(subjects, int((design[:, 0] > 0).sum()))
    return math.factorial(subjects)


def least_p(design: Floats, comparison: Comparison) -> float:
    """The observed arrangement always counts, and so does its mirror image if it has one."""
    effect = np.sort(design[:, 0])
    mirrored = bool(comparison.sessions) or np.allclose(effect, -effect[::-1])
    arrangements = distinct_arrangements(design[:, :2], comparison)
    return min(1.0, max((1 + mirrored) / arrangements, 1 / comparison.permutations))


def shuffled_designs(design: Floats, comparison: Comparison) -> Iterator[Floats]:
    """The observed one, and then every other or a random choice. Paired subjects flip sign."""
    subjects = len(design)
    if distinct_arrangements(design, comparison) > comparison.permutations:
        draws = np.random.default_rng(comparison.seed)
        yield design
        for _ in range(comparison.permutations - 1):
            signs = draws.choice([-1, 1], (subjects, 1))
            yield design * signs if comparison.sessions else draws.permutation(design)
    elif comparison.sessions:
        yield from (
            design * np.array(signs)[:, None] for signs in product((1, -1), repeat=subjects)
        )
    elif comparison.groups and design.shape[1] == 2:
        order = np.argsort(-design[:, 0], kind="stable")
        first, second = design[order[0]], design[order[-1]]
        for members in combinations(order, int((design[:, 0] > 0).sum())):
            yield np.where(np.isin(np.arange(subjects), members)[:, None], first, second)
    else:
        yield from (design[list(order)] for order in permutations(range(subjects)))


def adjacency(shape: tuple[int, int], circular: bool) -> sparse.coo_array:
    """Bins that share a side. With `circular`, the last column borders on the first."""
    rows, columns = (sparse.eye_array(size, k=1) for size in shape)
    if circular:
        columns = columns + sparse.eye_array(shape[1], k=1 - shape[1])
    one_way = sparse.kronsum(columns, rows)
    return sparse.coo_array(one_way + one_way.T)


def find_clusters(
    models: BinModels,
    design: Floats,
    shape: tuple[int, int],
    circular: bool,
    comparison: Comparison,
) -> list[Cluster]:
    """Clusters of one sign, weighed by their summed t, each bin's in units of its critical value.

    MNE forms the clusters and their null. It is handed each arrangement's statistic, because its
    own shuffling knows neither covariates nor missing bins. Positive and negative values lie in
    two separate layers, because its two-tailed null for two samples sees only positive clusters.
    """
    critical = stdtrit(np.maximum(models.freedom, 1), 1 - comparison.cluster_alpha / 2)
    designs = shuffled_designs(design, comparison)

    def next_statistic(*_: object) -> Floats:
        scaled = np.nan_to_num(models.fit(next(designs)).t / critical)
        return np.concatenate([scaled, -scaled]).round(6)  # so that mirror images tie

    bins = len(critical)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        _, clusters, p_values, _ = permutation_cluster_test(
            [np.zeros((1, 2 * bins))] * 2,
            threshold=1,
            n_permutations=min(comparison.permutations, distinct_arrangements(design, comparison)),
            tail=1,
            stat_fun=next_statistic,
            adjacency=sparse.block_diag([adjacency(shape, circular)] * 2),
            buffer_size=None,
            verbose="error",
        )
    floor = least_p(design, comparison)
    found = [
        Cluster(at % bins, max(float(p), floor))
        for (at,), p in zip(clusters, p_values, strict=True)
    ]
    return sorted(found, key=lambda cluster: (cluster.p, -len(cluster.bins)))
