"""Test a comparison's histograms: bin by bin, by clusters, and all of them as one family."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.cohort.clusters import Clusters, clusters_in, heaviest_by_chance
from tfpeaks.cohort.design import FEWEST_PER_SIDE, Contrast
from tfpeaks.cohort.effects import EFFECT_SIZE, effect_sizes, q_values
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.outcome_models import OutcomeModels
from tfpeaks.cohort.regression import critical_t, p_value
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.cohort.two_counts import READING_MEANINGS
from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.variables import Variables, variable

MAP_MEANINGS = {
    "difference": "first minus second, the slope per unit of the covariate, or the groups' range",
    "effect_size": EFFECT_SIZE,
    "t": "robust t; over several groups, the root of its F",
    "df": "its degrees of freedom",
    "p": "two-sided p of the bin",
    "q": "p adjusted for the false discovery rate",
    "cluster": "number of the bin's cluster, from 1",
    "cluster_p": "p of that cluster, within this histogram",
    "family_p": "p of that cluster, over all histograms, channels and pairs of the comparison",
    "n": "subjects who have the bin",
}
CLUSTER_MEANINGS = {
    "channel": ("text", "channel"),
    "histogram": ("text", "its name"),
    "cluster": ("1", "number of the cluster, by rising p"),
    "p": ("1", "share of the resamples with a cluster at least as heavy in this histogram"),
    "significant": ("boolean", "p is at most alpha; for a verdict, use family_p"),
    "bins": ("1", "bins in the cluster"),
    "frequency_min": ("Hz", "centre of its lowest row"),
    "frequency_max": ("Hz", "centre of its highest row"),
    "peak_frequency": ("Hz", "row of its largest difference"),
    "peak_bin": ("1", "SO-power, SO-phase or lag of that bin, in the unit of the histogram's axis"),
    "mean_difference": ("1", "over its bins, in the unit of the histogram"),
    "mean_effect_size": ("1", "over its bins; too high, as the bins were chosen for being so"),
    "family_p": ("1", "as p, but in any histogram, channel or pair of the comparison"),
    "contrast": ("text", "what was tested"),
    **READING_MEANINGS,
    "bin_min": ("1", "its lowest SO-power, SO-phase or lag"),
    "bin_max": ("1", "its highest"),
}


class Tested(NamedTuple):
    """The test of one contrast in one histogram."""

    contrast: Contrast
    maps: dict[str, Floats]  # [frequency, bin], as MAP_MEANINGS names them
    clusters: Clusters
    heaviest: Floats  # the mass of each resample's heaviest cluster
    subjects: Mask  # those who have any bin
    least_p: float  # 1 if nothing could be tested

    def p_against(self, heaviest: Floats, resamples: Resamples) -> Floats:
        """Return a map with each cluster's p in its bins, from the null distribution `heaviest`."""
        p = np.full(self.maps["t"].shape, np.nan)
        shares = np.maximum(resamples.p(heaviest, self.clusters.masses), self.least_p)
        p.flat[self.clusters.bins] = shares[self.clusters.numbers]
        return p


def compare_histogram(
    values: Floats, contrast: Contrast, resamples: Resamples, circular: bool, comparison: Comparison
) -> Tested:
    """Return the test of one histogram, bin by bin and by clusters.

    `values` is [subject, frequency, bin]: each subject's mean, or their paired difference.
    """
    shape, terms = (values.shape[1], values.shape[2]), contrast.terms
    models = OutcomeModels(values.reshape(-1, shape[0] * shape[1]), contrast)
    fit = models.fit
    p = p_value(fit.t, fit.df, terms)
    scaled = fit.t / critical_t(comparison.cluster_alpha, fit.df, terms)
    clusters = clusters_in(scaled.reshape(1, *shape), circular)
    numbers = np.full(len(p), np.nan)
    rank_by_mass = 1 + np.argsort(np.argsort(-clusters.masses))
    numbers[clusters.bins] = rank_by_mass[clusters.numbers]
    maps = {
        "difference": fit.difference,
        "effect_size": effect_sizes(fit, terms, comparison),
        "t": fit.t,
        "df": fit.df,
        "p": p,
        "q": q_values(p, comparison),
        "cluster": numbers,
        "n": fit.n,
    }
    subjects = np.isfinite(values).any(axis=(1, 2)) & contrast.members
    tested = Tested(
        contrast,
        {name: flat.reshape(shape) for name, flat in maps.items()},
        clusters,
        heaviest_by_chance(models, resamples, shape, circular, comparison.cluster_alpha),
        subjects,
        resamples.least_p(contrast, subjects) if np.isfinite(p).any() else 1.0,
    )
    tested.maps["cluster_p"] = tested.p_against(tested.heaviest, resamples)
    return tested


def add_family_p(family: Iterable[Tested], resamples: Resamples) -> None:
    """Add the map `family_p`, which judges a cluster by each resample's heaviest in any test."""
    members = list(family)
    heaviest = np.max([tested.heaviest for tested in members], axis=0, initial=0)
    for tested in members:
        tested.maps["family_p"] = tested.p_against(heaviest, resamples)


def sample_size_warning(
    subjects: int, least_p: float, alpha: float, is_pooled: bool = False
) -> str | None:
    """Return a warning if so few subjects cannot give a significant cluster, or else None."""
    if least_p == 1:
        pool = " If their sites differ, declare the comparison with `pool_channels: true`."
        return (
            f"nothing can be tested with these subjects ({subjects}). Each side needs "
            f"{FEWEST_PER_SIDE}, and values that vary. Add subjects or adjust for "
            f"less.{'' if is_pooled else pool}"
        )
    if least_p > alpha:
        return (
            f"with only {subjects} subjects, p cannot fall below {least_p:.2g} however large an "
            f"effect is. So nothing can be significant at {alpha:g}."
        )
    return None


def map_variables(by_site: list[list[Tested]], dimensions: str, units: str) -> Variables:
    """Return the maps of the first contrast by channel, and those of any pairs by `pair` too."""
    variables, pairs = {}, [tested.contrast.name for tested in by_site[0][1:]]
    for name, meaning in MAP_MEANINGS.items():
        maps = np.array([[tested.maps[name] for tested in site] for site in by_site])
        described = units if name == "difference" else "1", meaning
        variables[name] = variable(f"channel {dimensions}", maps[:, 0], *described)
        if pairs:
            variables[f"pair_{name}"] = variable(
                f"channel pair {dimensions}", maps[:, 1:], *described
            )
    return variables


def cluster_rows(
    tested: Tested, frequencies: Floats, centres: Floats, alpha: float
) -> list[dict[str, Any]]:
    """Return a row of CLUSTER_MEANINGS for each cluster, the heaviest first."""
    maps, rows = tested.maps, []
    for number in range(1, len(tested.clusters.masses) + 1):
        at = np.nonzero(maps["cluster"] == number)
        peak = np.abs(maps["difference"][at]).argmax()
        p = maps["cluster_p"][at][0]
        rows.append(
            {
                "contrast": tested.contrast.name,
                "cluster": number,
                "p": p,
                "family_p": maps["family_p"][at][0],
                "significant": p <= alpha,
                "bins": len(at[0]),
                "frequency_min": frequencies[at[0].min()],
                "frequency_max": frequencies[at[0].max()],
                "peak_frequency": frequencies[at[0][peak]],
                "peak_bin": centres[at[1][peak]],
                "bin_min": centres[at[1].min()],
                "bin_max": centres[at[1].max()],
                "mean_difference": maps["difference"][at].mean(),
                "mean_effect_size": maps["effect_size"][at].mean(),
            }
        )
    return rows
