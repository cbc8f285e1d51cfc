import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from tfpeaks import InputError
from tfpeaks.cohort.clusters import least_p
from tfpeaks.cohort.compare import compare_histogram
from tfpeaks.cohort.design import design_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.regression import BinModels

QUESTIONS = {
    "groups": {"groups": ["b", "a"]},
    "adjusted": {"groups": ["b", "a"], "adjust": "age"},
    "paired": {"sessions": ["2", "1"]},
    "covariate": {"covariate": "age", "adjust": "group"},
}


def sheet(subjects, nights=2):
    """Group b is the older."""
    return [
        {
            "recording": f"s{s}_{n}",
            "subject": f"s{s}",
            "session": str(n + 1),
            "group": "ab"[s % 2],
            "age": str(30 + 7 * s % 23 + 10 * (s % 2)),
        }
        for s in range(subjects)
        for n in range(nights)
    ]


def compared(values, subjects, circular=False, **options):
    comparison = Comparison.parse(options)
    return compare_histogram(
        values.copy(), design_of(comparison, sheet(subjects)).matrix, circular, comparison
    )


def with_holes(random, shape):
    return np.where(random.random(shape) < 0.15, np.nan, random.standard_normal(shape))


def test_two_groups_get_students_t_cohens_d_and_scipys_fdr():
    values = with_holes(np.random.default_rng(0), (16, 4, 5))
    b, a = values[1::2], values[::2]
    expected = stats.ttest_ind(b, a, nan_policy="omit")
    for fdr in ("bh", "by"):
        maps = compared(values, 16, **QUESTIONS["groups"], fdr=fdr, permutations=20).maps
        np.testing.assert_allclose(
            maps["q"].ravel(), stats.false_discovery_control(expected.pvalue.ravel(), method=fdr)
        )
    sizes = np.isfinite(a).sum(axis=0), np.isfinite(b).sum(axis=0)
    np.testing.assert_allclose(maps["t"], expected.statistic)
    np.testing.assert_allclose(maps["difference"], np.nanmean(b, axis=0) - np.nanmean(a, axis=0))
    np.testing.assert_allclose(
        maps["effect_size"], expected.statistic * np.sqrt(1 / sizes[0] + 1 / sizes[1])
    )
    np.testing.assert_array_equal(maps["n"], sum(sizes))


def test_paired_differences_and_a_covariate_get_their_textbook_tests():
    values = np.random.default_rng(0).standard_normal((9, 2, 3))
    paired = compared(values, 9, **QUESTIONS["paired"], permutations=20).maps
    np.testing.assert_allclose(paired["p"], stats.ttest_1samp(values, 0).pvalue)
    line = stats.linregress([float(row["age"]) for row in sheet(9, 1)], values[:, 0, 0])
    sloped = compared(values, 9, covariate="AGE", permutations=20).maps
    assert [sloped[name][0, 0] for name in ("difference", "effect_size", "p")] == pytest.approx(
        [line.slope, line.rvalue, line.pvalue]
    )


@given(st.integers(0, 1000))
def test_each_bin_is_least_squares_on_the_subjects_who_have_it(seed):
    random = np.random.default_rng(seed)
    design, values = (
        np.c_[random.standard_normal(14), np.ones(14), random.standard_normal(14)],
        with_holes(random, (14, 6)),
    )
    fit = BinModels(values.copy(), design).fit(design)
    for column, has in enumerate(np.isfinite(values).T):
        weights, (squares,), *_ = np.linalg.lstsq(design[has], values[has, column])
        error = np.sqrt(
            squares / (has.sum() - 3) * np.linalg.inv(design[has].T @ design[has])[0, 0]
        )
        assert (fit.estimate[column], fit.t[column]) == pytest.approx(
            (weights[0], weights[0] / error)
        )


def test_a_bin_that_one_group_lacks_or_that_never_varies_is_not_tested():
    values = np.random.default_rng(0).standard_normal((8, 1, 3))
    values[::2, 0, 0], values[:, 0, 1] = np.nan, 0.3
    maps = compared(values, 8, **QUESTIONS["groups"]).maps
    assert np.isnan(maps["p"][0]).tolist() == [True, True, False]
    assert np.isnan(maps["difference"][0]).tolist() == [True, False, False]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cluster_wraps_round_in_phase_and_gets_the_exact_least_p(sign):
    values = 0.1 * np.random.default_rng(1).standard_normal((8, 6, 12))
    values[1::2, 2:4, [0, 1, 10, 11]] += sign * 5
    wrapped, cut = (
        compared(values, 8, circular, **QUESTIONS["groups"]).maps for circular in (True, False)
    )
    assert wrapped["cluster"][2, 0] == wrapped["cluster"][2, 11] == 1
    assert cut["cluster"][2, 0] != cut["cluster"][2, 11]
    assert wrapped["cluster_p"][2, 0] == pytest.approx(2 / 70)


@pytest.mark.parametrize(
    ("question", "subjects", "expected"),
    [("groups", 6, 0.1), ("groups", 5, 0.1), ("paired", 4, 0.125), ("groups", 40, 0.001)],
)
def test_the_least_attainable_p(question, subjects, expected):
    comparison = Comparison.parse(QUESTIONS[question])
    assert least_p(design_of(comparison, sheet(subjects)).matrix, comparison) == pytest.approx(
        expected
    )


def null_histograms(random, rows, circular):
    """Overlapping bins of Poisson counts, with a level for each subject, and some deep bins missing."""
    levels = {row["subject"]: random.gamma(20, 1 / 20, (10, 1)) for row in rows}
    counts = random.poisson([4 * levels[row["subject"]] * np.ones((10, 12)) for row in rows])
    values = ndimage.uniform_filter(
        counts.astype(float), (1, 3, 3), mode="wrap" if circular else "nearest"
    )
    if circular:
        return values / values.sum(axis=2, keepdims=True)
    return np.where(np.arange(12) < random.integers(9, 13, (len(rows), 1, 1)), values, np.nan)


@pytest.mark.parametrize("question", QUESTIONS)
def test_false_positives_come_at_5_percent_in_200_null_cohorts(question):
    random, rows = np.random.default_rng(5), sheet(16)
    comparison = Comparison.parse(QUESTIONS[question] | {"permutations": 20})
    design = design_of(comparison, rows).matrix
    by_bin, by_fdr, by_cluster = [], 0, 0
    for cohort in range(200):
        circular = bool(cohort % 2)
        first, second = (
            null_histograms(random, rows, circular).reshape(16, 2, 10, 12).transpose(1, 0, 2, 3)
        )
        values = second - first if question == "paired" else (first + second) / 2
        if question == "adjusted":  # age matters, the group does not
            values += design[:, 2, None, None] * np.nanstd(values)
        maps = compare_histogram(
            values, design, circular, comparison.model_copy(update={"seed": cohort})
        ).maps
        by_bin.append(np.mean(maps["p"][np.isfinite(maps["p"])] <= 0.05))
        by_fdr += (maps["q"] <= 0.05).any()
        by_cluster += (maps["cluster_p"] <= 0.05).any()
    low, high = stats.binom.interval(0.99, 200, 0.05)
    assert np.mean(by_bin) == pytest.approx(0.05, abs=0.01)
    assert low <= by_cluster <= high
    assert by_fdr <= high  # it is conservative where bins overlap


def test_the_subject_is_the_unit():
    rows = sheet(4)[:-1]
    assert design_of(Comparison(groups=("a", "b")), rows).recordings[0] == [["s0_0", "s0_1"]]
    paired = design_of(Comparison(sessions=("2", "1"), where={"group": "b"}), rows)
    assert (paired.recordings, paired.left_out) == ([[["s1_1"], ["s1_0"]]], ["s3"])


@pytest.mark.parametrize("missing", ["", "NA", "n/a", "NaN", "#N/A"])
def test_a_missing_word_is_no_category(missing):
    drugs = {"s0": missing, "s1": "none"}
    rows = [row | {"drug": drugs.get(row["subject"], "zolpidem")} for row in sheet(6)]
    design = design_of(Comparison(groups=("a", "b"), adjust=("drug",)), rows)
    assert (design.left_out, design.matrix.shape) == (["s0"], (5, 3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ["a", "c"]}, "no included recording has the group 'c'"),
        ({"covariate": "aeg"}, "Did you mean 'age'"),
        ({"covariate": "group"}, "should hold numbers"),
        ({"groups": [1, 2], "column": "session"}, "use `sessions` with `column: session`"),
        ({"groups": ["a", "b"], "covariate": "age"}, "exactly one"),
    ],
)
def test_a_question_that_the_sheet_cannot_answer_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        design_of(Comparison.parse(options), sheet(4))
