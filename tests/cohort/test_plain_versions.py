"""Each fast formula of cohort/ equals its plain version in plain_statistics.py."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cohort import plain_statistics as plain
from tfpeaks import compare_measures
from tfpeaks.cohort.angles import rayleigh_p
from tfpeaks.cohort.design import Contrast, design_of
from tfpeaks.cohort.fingerprints import correlations
from tfpeaks.cohort.intraclass import intraclass_correlations
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.outcome_models import OutcomeModels
from tfpeaks.cohort.regression import critical_t, p_value
from tfpeaks.cohort.resampling import Batch, Resamples

SEEDS = st.integers(0, 1000)


@given(SEEDS, st.integers(1, 3))
def test_the_fit_and_a_wild_resample_of_every_outcome(seed, terms):
    random = np.random.default_rng(seed)
    tested = random.normal(size=(20, terms))
    nuisance = np.column_stack([np.ones(20), random.normal(size=20)])
    values = np.where(random.random((20, 3)) < 0.1, np.nan, random.exponential(size=(20, 3)))
    signs = random.choice([-1.0, 1.0], (1, 20))
    models = OutcomeModels(values, Contrast("", tested, nuisance, np.zeros(20, int), 1))
    wild = np.full(3, np.nan)
    for outcomes, t, _ in models.resampled(Batch(slice(1), signs, None)):
        wild[outcomes] = t[0]

    for outcome, has in enumerate(np.isfinite(values).T):
        arguments = values[has, outcome], tested[has], nuisance[has]
        expected = plain.robust_test(*arguments) | plain.effect_size_parts(*arguments)
        fit = {name: by_outcome[outcome] for name, by_outcome in models.fit._asdict().items()}
        for name in ("t", "df", "sd", "cohens_f", "partial_f"):
            assert fit[name] == pytest.approx(expected[name]), name
        assert p_value(fit["t"], fit["df"], terms) == pytest.approx(expected["p"])
        assert critical_t(expected["p"], fit["df"], terms) == pytest.approx(abs(fit["t"]), rel=1e-4)
        assert wild[outcome] == pytest.approx(plain.wild_t(*arguments, signs[0, has]))
        if terms == 1:
            assert fit["difference"] == pytest.approx(expected["beta"][0])
            assert fit["standard_error"] == pytest.approx(expected["standard_error"][0])
        else:
            assert fit["difference"] == pytest.approx(np.ptp([0, *expected["beta"]]))


def resamples_of(values):
    rows = [
        {"recording": str(n), "subject": str(n), "session": "", "x": str(x)}
        for n, x in enumerate(values)
    ]
    comparison = Comparison(covariate="x")
    return Resamples(design_of(comparison, rows), comparison)


@given(
    st.lists(st.integers(0, 2), min_size=3, max_size=6).filter(lambda values: len(set(values)) > 1)
)
def test_a_small_design_gets_each_distinct_order_once(values):
    batches = resamples_of(values).batches(7)
    orders = [tuple(np.take(values, o)) for b in batches if b.orders is not None for o in b.orders]
    assert sorted(orders) == sorted(plain.distinct_orders(values))


def test_few_subjects_get_each_pattern_of_signs_once_and_the_p_is_a_plain_share():
    resamples = resamples_of(range(8))  # 8! orders are too many, and 2⁸ patterns are not
    signs = np.vstack([batch.signs for batch in resamples.batches(100)])
    assert len({tuple(row) for row in signs}) == len(signs) == 256
    null = np.random.default_rng(0).normal(size=256)
    assert resamples.p(null, null[:5]).tolist() == [np.mean(null >= value) for value in null[:5]]


def test_a_lopsided_design_gets_the_larger_p_of_its_two_kinds():
    resamples = resamples_of([0] * 5 + [1] * 20)
    for shares in [(0.1, 0.3), (0.3, 0.1)]:
        null = np.concatenate([np.arange(1000) < 1000 * share for share in shares]).astype(float)
        assert resamples.p(null, np.array([1.0])).tolist() == [0.3]


@given(SEEDS)
def test_the_icc_with_missing_nights_and_groups(seed):
    random = np.random.default_rng(seed)
    subject, night = np.indices((12, 3)).reshape(2, -1)
    kept = night != np.where(random.random(12) < 0.5, random.integers(0, 3, 12), -1)[subject]
    subject, night = subject[kept], night[kept]
    group = subject % 2
    y = (
        2 * random.normal(size=12)[subject]
        + 0.5 * night
        + 3 * group
        + random.normal(size=kept.sum())
    )
    found = intraclass_correlations(y[:, None], subject, night, group)
    for name, expected in plain.intraclass(y, subject, night, group).items():
        assert found[name][0] == pytest.approx(expected), name


@given(SEEDS, st.floats(-3, 3))
def test_the_turn_between_two_groups_and_its_t(seed, direction):
    random = np.random.default_rng(seed)
    first, second = random.vonmises(direction + 0.4, 20, 10), random.vonmises(direction, 6, 14)
    sheet = pd.DataFrame({"recording": range(24), "group": ["a"] * 10 + ["b"] * 14})
    measures = sheet.assign(measure="phase", unit="rad", value=[*first, *second])
    row = compare_measures(measures, sheet, groups=["a", "b"], permutations=20).iloc[0]
    assert (row.difference, row.t) == pytest.approx(plain.two_group_angles(first, second), abs=1e-3)


def test_rayleighs_p_is_the_share_of_uniform_samples_with_a_longer_resultant():
    samples = np.random.default_rng(0).uniform(-np.pi, np.pi, (40_000, 8))
    lengths = np.abs(np.exp(1j * samples).sum(axis=1))
    for share in (0.5, 0.05):
        sample = samples[np.argsort(-lengths)[round(share * len(samples))]]
        assert rayleigh_p(sample) == pytest.approx(share, rel=0.08)


@given(SEEDS)
def test_each_pair_of_nights_is_correlated_over_the_bins_that_it_shares(seed):
    random = np.random.default_rng(seed)
    nights = np.where(random.random((3, 40)) < 0.2, np.nan, random.normal(5, 1, (3, 40)))
    shared = np.isfinite(nights[0] + nights[2])
    expected = stats.pearsonr(nights[0, shared], nights[2, shared]).statistic
    assert correlations(nights)[0, 2] == pytest.approx(expected)


def test_the_corrected_p_of_three_groups_allows_for_all_their_pairs():
    sheet = pd.DataFrame({"recording": range(36), "group": [*"abc"] * 12})
    random = np.random.default_rng(0)
    values = random.normal(size=36) + 1.0 * (sheet.group == "a")
    table = compare_measures(sheet.assign(measure="m", value=values), sheet, groups=[*"abc"])
    least = table.loc[table.p.idxmin()]
    assert 0.005 < least.p < 0.1
    assert 1.8 * least.p < least.family_p < 4 * least.p  # four tests, which are correlated
