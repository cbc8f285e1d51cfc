"""Clusters of neighbouring channels, against MNE's and on nothing."""

import mne
import numpy as np
import pytest
from scipy import sparse, stats

from heads import PARIETAL, TEN_TWENTY, cohort_of_measures
from tfpeaks import compare_measures
from tfpeaks.methods.scalp.geometry import neighbouring_pairs
from tfpeaks.readers.positions import positions_of

PAIRS = neighbouring_pairs(np.array(list(positions_of(TEN_TWENTY).values())))
GROUPS = {"groups": ["patient", "control"]}


def test_the_neighbours_are_nearly_all_mnes():
    info = mne.create_info(TEN_TWENTY, 100, "eeg").set_montage("easycap-M1")
    with mne.use_log_level("error"):
        theirs = set(
            map(
                tuple,
                np.argwhere(np.triu(mne.channels.find_ch_adjacency(info, "eeg")[0].toarray(), 1)),
            )
        )
    assert len(theirs & set(map(tuple, PAIRS))) >= 0.9 * len(theirs | set(map(tuple, PAIRS)))


@pytest.mark.parametrize("seed", range(4))
def test_clusters_and_their_p_are_mnes(seed):
    table, sheet = cohort_of_measures(seed, subjects=18, measures=1, deficit=1.5)
    table["value"] = table.value.fillna(1)
    sheet = sheet.assign(subject=sheet.recording // 2, session=sheet.pop("group"))
    ours = compare_measures(table, sheet, sessions=["patient", "control"])
    values = table.value.to_numpy().reshape(9, 2, 19)
    adjacency = sparse.coo_array((np.ones(len(PAIRS)), PAIRS.T), shape=(19, 19))
    _, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
        values[:, 0] - values[:, 1],
        stats.t.ppf(0.975, 8),
        n_permutations="all",
        adjacency=adjacency + adjacency.T,
        verbose="error",
    )
    theirs = {
        frozenset(np.take(TEN_TWENTY, sites)): each
        for (sites,), each in zip(clusters, p, strict=True)
    }
    found = {frozenset(rows.channel): rows.cluster_p.iloc[0] for _, rows in ours.groupby("cluster")}
    assert found == pytest.approx(theirs, abs=0.01)
    assert found


@pytest.mark.parametrize("primary", [[], ["m0"]])
def test_a_parietal_deficit_is_one_cluster_with_one_p(primary):
    table, sheet = cohort_of_measures(0, deficit=3)
    found = compare_measures(table, sheet, **GROUPS, measures=primary).query("family_p <= 0.05")
    assert (
        set(PARIETAL) <= set(found.channel) <= {*PARIETAL, "P7", "P8", "O1", "O2", "Cz", "C3", "C4"}
    )
    assert len(found[["measure", "cluster", "family_p"]].drop_duplicates()) == 1


def test_null_cohorts_seldom_give_a_cluster():
    def has_finding(seed):
        table, sheet = cohort_of_measures(seed)
        return (
            compare_measures(table, sheet, **GROUPS, permutations=200, seed=seed).family_p.min()
            <= 0.05
        )

    assert np.mean([has_finding(seed) for seed in range(100)]) <= 0.08


def test_few_channels_and_numbered_ones_are_tested_singly_unless_a_montage_places_them():
    table, sheet = cohort_of_measures(0, deficit=3)
    few = table[table.channel.isin(TEN_TWENTY[10:])]
    assert compare_measures(few, sheet, **GROUPS).cluster.isna().all()
    numbered = table.assign(
        channel=table.channel.map({c: f"A{n + 1}" for n, c in enumerate(TEN_TWENTY)})
    )
    assert compare_measures(numbered, sheet, **GROUPS).cluster.isna().all()
    assert compare_measures(numbered, sheet, montage="biosemi128", **GROUPS).cluster.notna().any()
