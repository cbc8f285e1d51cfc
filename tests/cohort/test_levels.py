"""Quick versions of benchmarks/false_findings.py: on noise, on an effect, and with a nuisance."""

import numpy as np
import pytest
from scipy import stats

from cohorts import (
    EFFECTS,
    NULLS,
    PAIRED,
    PLANTED,
    TWO,
    Plan,
    cohort,
    coupled_nights,
    findings,
    is_called_turned,
)
from tfpeaks import compare_histograms, compare_measures
from tfpeaks.cohort.compare import add_family_p, compare_histogram
from tfpeaks.cohort.design import design_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.resampling import Resamples

COHORTS = 80
MOST = stats.binom.isf(0.005, COHORTS, 0.05)  # which is 10


@pytest.mark.parametrize(
    "name",
    [
        "10 one-night against 30 two-night subjects",
        "10 against 30, the ten often lacking deep bins",
        "A skewed covariate, noise rising with it",
        "16 pairs, adjusted for a covariate that changes",
        "Three groups of 8, 12 and 24, the 8 with half the minutes",
        "Group by session, 10 and 20, all with a first-night effect",
    ],
)
def test_false_findings_stay_near_5_percent(name):
    counts = sum(findings(NULLS[name], seed, 20).astype(int) for seed in range(COHORTS))
    assert 0 < counts.max() <= MOST


def test_family_p_holds_over_eight_histograms_where_cluster_p_does_not():
    asked, alone, together = Comparison.parse(TWO | {"permutations": 20}), 0, 0
    sheet = cohort(NULLS["15 against 15"], 0)[0]
    design = design_of(asked, sheet.astype(str).to_dict("records"))
    for seed in range(COHORTS):
        resamples = Resamples(design, asked.model_copy(update={"seed": seed}))
        values = [cohort(NULLS["15 against 15"], [seed, k])[1] for k in range(8)]
        family = [
            compare_histogram(v, design.contrasts[0], resamples, False, asked) for v in values
        ]
        add_family_p(family, resamples)
        own, shared = (np.array([t.maps[p] for t in family]) for p in ("cluster_p", "family_p"))
        assert not (shared < own).any()
        alone, together = alone + (own <= 0.05).any(), together + (shared <= 0.05).any()
    assert together <= MOST < alone / 2


@pytest.mark.parametrize(
    "plan",
    [
        Plan((15, 15), effect=0.6),
        Plan(
            (12,),
            PAIRED | {"adjust": "x"},
            nights=(2,),
            x="changing",
            x_acts_on="level",
            effect=0.8,
        ),
        Plan((10, 10), TWO | PAIRED, nights=(2, 2), trend=0.3, effect=0.8),
        Plan((10, 10, 10), {"groups": ["a", "b", "c"]}, effect=0.8),
    ],
    ids=["groups", "paired", "trial", "three"],
)
def test_a_planted_effect_is_found_in_its_place_and_size(plan):
    sheet, values = cohort(plan, 0)
    found = compare_histograms(values, sheet, **plan.asked, permutations=100)
    significant = (found.family_p <= 0.05).values
    assert significant[5:7, 6:10].mean() > 0.8
    assert significant[3:9, 4:12].sum() > 0.85 * significant.sum()
    expected = 9 * plan.rate * plan.effect * (1 + plan.trend)
    assert found.difference[PLANTED][1:-1, 1:-1].mean() == pytest.approx(expected, rel=0.25)
    if "pair" in found.dims:
        least = found.pair_family_p.fillna(1).min(["frequency", "bin"]).to_series()
        assert (least <= 0.05).to_dict() == {
            "a minus b": True,
            "a minus c": True,
            "b minus c": False,
        }


def test_gain_offset_and_a_covariates_unit_move_nothing():
    sheet, values = cohort(EFFECTS["15 against 15"], 1)
    asked = TWO | {"adjust": "x", "permutations": 100}
    before = compare_histograms(values, sheet, **asked)
    after = compare_histograms(1e-6 * values + 3e-4, sheet.assign(x=1e4 * sheet.x + 2e7), **asked)
    for name in ("t", "q", "effect_size", "cluster_p"):
        np.testing.assert_allclose(after[name], before[name], rtol=1e-5, atol=1e-7)


def test_the_count_moves_the_vectors_length_but_not_the_consistency_or_the_angle():
    def rejects(seed):
        sheet, measures = coupled_nights(seed, (15, 130), scatter=(1.0, 0.3))
        return (
            compare_measures(measures, sheet, **TWO, permutations=20).set_index("measure").p <= 0.05
        )

    counts = sum(map(rejects, range(COHORTS)))
    assert max(counts.coupling_angle, counts.coupling_ppc) <= MOST < counts.length


@pytest.mark.parametrize("design", ["15 against 15", "12 pairs"])
@pytest.mark.parametrize("turn", [0.8, -0.8, 3.0])
def test_a_turn_across_the_seam_is_recovered(design, turn):
    sheet, measures = coupled_nights(0, (200, 200), (0.3, 0.3), turn, NULLS[design])
    found = compare_measures(measures, sheet, **NULLS[design].asked).iloc[0]
    assert found.family_p < 0.01
    assert (
        abs(np.angle(np.exp(1j * (found.difference - turn))))
        < (found.ci_high - found.ci_low) / 2
        < 0.4
    )
    assert np.cos(found.mean_second - np.pi) > 0.95


@pytest.mark.parametrize("design", ["15 against 15", "12 pairs"])
@pytest.mark.parametrize("kappa", [0, 0.3])
def test_a_side_that_has_lost_its_coupling_is_not_called_turned(design, kappa):
    turned = [is_called_turned(seed, (4, kappa), plan=NULLS[design]) for seed in range(150)]
    assert np.mean(turned) <= 0.08


@pytest.mark.parametrize("design", ["15 against 15", "12 pairs"])
def test_a_half_turn_is_found(design):
    assert np.mean([is_called_turned(s, (4, 4), np.pi, NULLS[design]) for s in range(30)]) >= 0.9
