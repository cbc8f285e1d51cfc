"""The robust tests against SciPy, statsmodels, closed forms and slow obvious versions."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from mne.stats import permutation_cluster_1samp_test
from scipy import ndimage, stats

from cohort import plain_statistics as plain
from cohorts import PAIRED, SLOPE, TWO, Plan, sheet_of
from tfpeaks import compare_histograms
from tfpeaks.cohort.design import Contrast
from tfpeaks.cohort.outcome_models import OutcomeModels
from tfpeaks.cohort.resampling import Batch


def sheet(*sizes, nights=1, **plan):
    return sheet_of(Plan(sizes, nights=(nights,) * 3, **plan), np.random.default_rng(0))


def noise(*shape, seed=0, holes=0.0):
    random = np.random.default_rng(seed)
    return np.where(random.random(shape) < holes, np.nan, random.standard_normal(shape))


def two_group_freedom(a, b):
    """Imbens and Kolesár's closed form of Bell and McCaffrey's degrees of freedom."""
    return (a + b) ** 2 * (a - 1) * (b - 1) / (a**2 * (a - 1) + b**2 * (b - 1))


@pytest.mark.parametrize("fdr", ["bh", "by"])
def test_two_groups_get_welchs_t_cohens_d_and_scipys_fdr(fdr):
    values = noise(24, 4, 5, holes=0.15)
    a, b = values[:9], values[9:]
    found = compare_histograms(values, sheet(9, 15), **TWO, fdr=fdr, permutations=20)
    sizes = np.isfinite(a).sum(axis=0), np.isfinite(b).sum(axis=0)
    welch, student = (
        stats.ttest_ind(a, b, equal_var=e, nan_policy="omit").statistic for e in (False, True)
    )
    p = 2 * stats.t.sf(abs(welch), two_group_freedom(*sizes))
    expected = {
        "t": welch,
        "df": two_group_freedom(*sizes),
        "p": p,
        "q": stats.false_discovery_control(p.ravel(), method=fdr).reshape(p.shape),
        "difference": np.nanmean(a, axis=0) - np.nanmean(b, axis=0),
        "effect_size": student * np.sqrt(1 / sizes[0] + 1 / sizes[1]),
        "n": sum(sizes),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, err_msg=name)


def test_pairs_get_the_paired_t_test_and_mnes_clusters():
    values = ndimage.gaussian_filter(noise(16, 6, 7), (0, 1, 1))
    values[::2, 2:4] += 0.4
    changes = values[::2] - values[1::2]
    found = compare_histograms(values, sheet(8, nights=2), **PAIRED)
    np.testing.assert_allclose(found.p, stats.ttest_1samp(changes, 0).pvalue)
    _, clusters, p, _ = permutation_cluster_1samp_test(
        changes, stats.t.isf(0.025, 7), "all", verbose="error"
    )
    assert len(clusters) == found.cluster.max() > 1
    for bins, theirs in zip(clusters, p, strict=True):  # MNE counts the data once more
        np.testing.assert_allclose(found.cluster_p.values[bins], theirs, atol=1.01 / 128)


def test_a_covariate_gets_its_slope_and_pearsons_r():
    values, rows = noise(9, 2, 3), sheet(9)
    line = stats.linregress(rows.x, values[:, 0, 0])
    found = compare_histograms(values, rows, covariate="X", permutations=20).isel(
        frequency=0, bin=0
    )
    assert (found.difference, found.effect_size) == pytest.approx((line.slope, line.rvalue))


@given(st.integers(0, 1000), st.integers(1, 3))
def test_each_bin_and_resample_is_statsmodels_hc2_on_the_subjects_who_have_it(seed, terms):
    design, values = (
        np.c_[noise(20, terms + 1, seed=seed), np.ones(20)],
        noise(20, 2, seed=seed + 1, holes=0.1),
    )
    models = OutcomeModels(
        values, Contrast("", design[:, :terms], design[:, terms:], np.zeros(20, int), 1)
    )
    signs, order = np.sign(noise(1, 20, seed=seed + 2)), np.random.default_rng(seed).permutation(20)

    def resampled(*batch):
        return {
            b: t
            for bins, ts, _ in models.resampled(Batch(slice(1), *batch))
            for b, t in zip(bins, ts[0], strict=True)
        }

    def robust_t(y, x):
        fit = sm.OLS(y, x).fit(cov_type="HC2")
        effects = fit.params[:terms]
        wald = effects @ np.linalg.solve(fit.cov_params()[:terms, :terms], effects)
        return fit.tvalues[0] if terms == 1 else np.sqrt(wald / terms)

    flipped, permuted = resampled(signs, None), resampled(np.ones((1, 20)), order[None])
    for column, has in enumerate(np.isfinite(values).T):
        y, x = values[has, column], design[has]
        left, moved = (
            sm.OLS(y, x[:, terms:]).fit().resid,
            np.c_[design[order, :terms], design[:, terms:]],
        )
        assert (
            models.fit.t[column],
            models.fit.df[column],
            flipped[column],
            permuted[column],
        ) == pytest.approx(
            (
                robust_t(y, x),
                plain.robust_test(y, x[:, :terms], x[:, terms:])["df"],
                robust_t(left * signs[0, has], x),
                robust_t(left, moved[has]),
            )
        )


def test_small_groups_get_the_p_of_listing_every_arrangement():
    values = ndimage.gaussian_filter(noise(9, 5, 6, seed=3), (0, 1, 1))
    values[:4, 1:3] += 0.5
    values[0, :, 4:] = np.nan

    def masses(members):
        a, b = values[list(members)], np.delete(values, members, axis=0)
        critical = stats.t.isf(
            0.025, two_group_freedom(np.isfinite(a).sum(0), np.isfinite(b).sum(0))
        )
        t = (np.nanmean(a, 0) - np.nanmean(b, 0)) / np.hypot(
            *(np.nanstd(s, 0, ddof=1) / np.isfinite(s).sum(0) ** 0.5 for s in (a, b))
        )
        parts = [ndimage.label(sign * t > critical) for sign in (1, -1)]
        return [
            abs(t / critical)[labels == n + 1].sum()
            for labels, count in parts
            for n in range(count)
        ]

    null = np.array([max(masses(members), default=0) for members in combinations(range(9), 4)])
    found = (
        compare_histograms(values, sheet(4, 5), **TWO)
        .to_dataframe()
        .groupby("cluster")
        .cluster_p.first()
    )
    assert found.tolist() == pytest.approx(
        sorted(np.mean(null >= mass) for mass in masses(range(4)))
    )
    assert len(found) > 0


def test_a_bin_with_too_few_on_a_side_or_that_never_varies_is_not_tested():
    values = noise(12, 1, 5)
    values[:6, 0, 0], values[:4, 0, 1], values[:, 0, 2], values[:3, 0, 3] = (
        np.nan,
        np.nan,
        0.3,
        np.nan,
    )
    for asked in (TWO, SLOPE):
        found = compare_histograms(values, sheet(6, 6, x="binary"), **asked).squeeze()
        assert found.p.isnull().values.tolist() == [True, True, True, False, False]
        assert found.difference.isnull().values.tolist() == [True, False, False, False, False]


def test_a_category_of_one_subject_takes_only_that_subject_out():
    values, rows = noise(14, 2, 2), sheet(7, 7).assign(lab=["own"] + ["shared"] * 13)
    adjusted = compare_histograms(values, rows, **TWO, adjust="lab", permutations=20)
    without = compare_histograms(values[1:], rows[1:], **TWO, permutations=20)
    np.testing.assert_allclose(adjusted.p, without.p)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cluster_wraps_round_in_phase_and_keeps_one_sign(sign):
    values = 0.1 * noise(8, 6, 12, seed=1)
    values[:4, 2:4, [0, 1, 10, 11]] += sign * 5
    values[:4, 5, [0, 11]] += [5, -5]
    wrapped, cut = (
        compare_histograms(values, sheet(4, 4), circular, **TWO) for circular in (True, False)
    )
    assert wrapped.cluster[2, 0] == wrapped.cluster[2, 11] == 1
    assert cut.cluster[2, 0] != cut.cluster[2, 11]
    assert wrapped.cluster[5, 0] != wrapped.cluster[5, 11]
    assert wrapped.cluster_p[2, 0] == pytest.approx(2 / 70)


@pytest.mark.filterwarnings("ignore:.*p cannot fall below")
@pytest.mark.parametrize(
    ("rows", "asked", "expected"),
    [
        (sheet(3, 3), TWO, 0.1),
        (sheet(3, 3, x="binary"), SLOPE, 0.1),
        (sheet(3, 3), TWO | {"adjust": "x"}, 0.1),
        (sheet(3, 4), TWO, 1 / 35),
        (sheet(6).assign(x=[1, 1, 2, 2, 3, 3]), SLOPE, 2 / 90),
        (sheet(4, nights=2), PAIRED, 0.125),
        (sheet(20, 20), TWO, 0.001),
    ],
)
def test_an_overwhelming_effect_gets_the_least_attainable_p(rows, asked, expected):
    effect = rows.x if "covariate" in asked else (rows.group == "a") & (rows.session == "1")
    found = compare_histograms(
        noise(len(rows), 3, 3) + 1000 * pd.Series(effect).values[:, None, None], rows, **asked
    )
    assert (found.least_p, found.cluster_p.min()) == pytest.approx((expected, expected))


def test_a_paired_difference_is_the_first_session_less_the_second():
    values = noise(16, 3, 3)
    found = compare_histograms(values, sheet(8, nights=2), **PAIRED)
    np.testing.assert_allclose(found.difference, (values[::2] - values[1::2]).mean(axis=0))
