"""The p of each measure, corrected for all tests of its family.

A measure is compared with each resample's least p. One that many sites have is also tested by the
mass of its clusters (Maris and Oostenveld 2007), which finds a weak effect that is widespread. A
cluster counts by whichever is the rarer by chance, its mass or its best channel. That choice is
corrected for too, by making the same choice in every resample.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tfpeaks.cohort.contrast_test import ByChance, ContrastTest
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.cohort.scalp_clusters import ScalpMaps
from tfpeaks.core.arrays import Mask


def corrected(
    tests: Sequence[ContrastTest],
    tables: Sequence[pd.DataFrame],
    family: Mask,
    maps: ScalpMaps,
    resamples: Resamples,
) -> pd.DataFrame:
    """Return `family_p`, `cluster` and `cluster_p` for the family's rows of each test's table."""
    nulls = [test.by_chance(family, maps, resamples) for test in tests]
    least_p = np.min([null.least_p for null in nulls], axis=0)
    heaviest = np.max([null.heaviest.max(axis=1, initial=0) for null in nulls], axis=0)
    rarest = np.minimum(resamples.p(-least_p, -least_p), resamples.p(heaviest, heaviest))

    parts = []
    for test, table, null in zip(tests, tables, nulls, strict=True):
        p = table["p"].to_numpy()
        # No p is reported below the measure's own, or below what so few subjects can show.
        rows = table.assign(
            share=resamples.p(-least_p, -p),
            floor=np.maximum(p, table["least_p"]),
            cluster=np.nan,
            cluster_p=np.nan,
        )
        if len(maps):
            clusters = _clusters(test, maps, null, resamples)
            members = rows.loc[clusters.index].groupby(clusters["identity"])
            by_mass = resamples.p(heaviest, clusters["mass"].to_numpy())
            clusters["share"] = np.minimum(members["share"].transform("min"), by_mass)
            clusters["floor"] = members["least_p"].transform("min")
            clusters["cluster_p"] = np.maximum(clusters["cluster_p"], clusters["floor"])
            rows.update(clusters[["share", "floor", "cluster", "cluster_p"]])
            rows["share"] = resamples.p(-rarest, -rows["share"].to_numpy())
        rows["family_p"] = np.maximum(rows["share"], rows["floor"])
        parts.append(rows.loc[family, ["family_p", "cluster", "cluster_p"]])
    return pd.concat(parts)


def _clusters(
    test: ContrastTest, maps: ScalpMaps, null: ByChance, resamples: Resamples
) -> pd.DataFrame:
    """Return a row for each measure that lies in a cluster, with that cluster's number and p."""
    found = test.clusters(maps)
    rows = pd.DataFrame(
        {
            "map": found.bins // maps.columns.shape[1],
            "identity": found.numbers,
            "mass": found.masses[found.numbers],
        },
        index=maps.columns.ravel()[found.bins],
    )
    rows["cluster"] = rows.groupby("map")["mass"].rank(method="dense", ascending=False)
    p = np.empty(len(rows))
    for number in rows["map"].unique():
        places = np.flatnonzero(rows["map"] == number)
        p[places] = resamples.p(null.heaviest[:, number], rows["mass"].to_numpy()[places])
    return rows.assign(cluster_p=p)
