"""Test one histogram, bin by bin and by clusters."""

from typing import Any, NamedTuple

import numpy as np
from mne.stats import fdr_correction
from scipy.special import stdtr

from tfpeaks.cohort.clusters import Cluster, find_clusters
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.regression import BinModels
from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import Variables

MAP_MEANINGS = {
    "difference": "first minus second, or the slope per unit of the covariate",
    "effect_size": "Cohen's d between groups, d of the differences if paired, or the partial r",
    "t": "t statistic",
    "p": "two-sided p of the bin",
    "q": "p adjusted for the false discovery rate",
    "cluster": "number of the bin's cluster, from 1",
    "cluster_p": "permutation p of that cluster",
    "n": "subjects who have the bin",
}
CLUSTER_MEANINGS = {
    "channel": ("text", "channel"),
    "histogram": ("text", "so_power or so_phase"),
    "cluster": ("1", "number of the cluster, by rising p"),
    "p": ("1", "share of the permutations with a cluster at least as heavy"),
    "significant": ("boolean", "p is at most alpha"),
    "bins": ("1", "bins in the cluster"),
    "frequency_min": ("Hz", "centre of its lowest row"),
    "frequency_max": ("Hz", "centre of its highest row"),
    "peak_frequency": ("Hz", "row of its largest difference"),
    "peak_bin": ("1", "SO-power or SO-phase of that bin, in the unit of the histogram's axis"),
    "mean_difference": ("1", "over its bins, in the unit of the histogram"),
    "mean_effect_size": ("1", "over its bins; too high, as the bins were chosen for being so"),
}


class Tested(NamedTuple):
    maps: dict[str, Floats]  # [frequency, bin], as MAP_MEANINGS names them
    clusters: list[Cluster]


def compare_histogram(
    values: Floats, design: Floats, circular: bool, comparison: Comparison
) -> Tested:
    """`values` is [subject, frequency, bin]: each subject's mean, or their paired difference."""
    shape = values.shape[1], values.shape[2]
    maps = {name: np.full(shape[0] * shape[1], np.nan) for name in MAP_MEANINGS}
    maps["n"][:], clusters = 0, []
    if len(design):
        models = BinModels(values.reshape(len(design), -1), design)
        fit = models.fit(design)
        tested = np.isfinite(fit.t)
        freedom = np.maximum(models.freedom, 1)
        partial_r = fit.t / np.sqrt(fit.t**2 + freedom)
        maps["effect_size"][:] = (
            partial_r if comparison.covariate else fit.estimate / fit.residual_sd
        )
        maps["difference"][:], maps["t"][:], maps["n"][:] = fit.estimate, fit.t, models.n
        maps["p"][:] = 2 * stdtr(freedom, -np.abs(fit.t))
        if tested.any():
            dependence = "indep" if comparison.fdr == "bh" else "negcorr"
            maps["q"][tested] = fdr_correction(maps["p"][tested], method=dependence)[1]
            clusters = find_clusters(models, design, shape, circular, comparison)
    for number, cluster in enumerate(clusters, start=1):
        maps["cluster"][cluster.bins], maps["cluster_p"][cluster.bins] = number, cluster.p
    return Tested({name: flat.reshape(shape) for name, flat in maps.items()}, clusters)


def cluster_rows(tested: Tested, kind: str, axes: Variables, alpha: float) -> list[dict[str, Any]]:
    difference, frequencies, rows = tested.maps["difference"], axes["frequency"].values, []
    for number, (bins, p) in enumerate(tested.clusters, start=1):
        at = np.unravel_index(bins, difference.shape)
        peak = np.abs(difference[at]).argmax()
        rows.append(
            {
                "histogram": kind,
                "cluster": number,
                "p": p,
                "significant": p <= alpha,
                "bins": len(bins),
                "frequency_min": frequencies[at[0].min()],
                "frequency_max": frequencies[at[0].max()],
                "peak_frequency": frequencies[at[0][peak]],
                "peak_bin": axes[kind].values[at[1][peak]],
                "mean_difference": difference[at].mean(),
                "mean_effect_size": tested.maps["effect_size"][at].mean(),
            }
        )
    return rows
