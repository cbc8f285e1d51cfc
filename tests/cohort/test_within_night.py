"""Comparisons of periods and of locked rates, against SciPy and on simulated cohorts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import locked_cohorts
from tfpeaks import InputError, compare_measures

SHEET = pd.DataFrame({"recording": range(16), "group": [*"ab"] * 8})
RANDOM = np.random.default_rng(0)
NIGHT, FIRST, THIRD, TONES, SHAM = RANDOM.normal([[5], [6], [4], [1.5], [1.1]], 0.5, (5, 16))
THIRD[0] = np.nan  # a short night


def rows(values, **keys):
    return SHEET[["recording"]].assign(**keys, value=values)


DENSITY = {"source": "d", "measure": "density"}
MEASURES = pd.concat(
    [
        rows(NIGHT, **DENSITY),
        rows(FIRST, **DENSITY, period="cycle1"),
        rows(THIRD, **DENSITY, period="cycle3"),
        rows(FIRST**2, source="d", measure="duration", period="cycle1"),
        rows(TONES, source="tones", measure="rate_ratio"),
        rows(SHAM, source="sham", measure="rate_ratio"),
    ]
)


def welch(values):
    return stats.ttest_ind(values[::2], values[1::2], equal_var=False, nan_policy="omit").statistic


def test_periods_are_tested_only_where_named_and_leave_the_exploratory_family_alone():
    asked = {"groups": [*"ab"], "permutations": 200}
    plain = compare_measures(MEASURES[MEASURES.period.isna()], SHEET, **asked)
    pd.testing.assert_frame_equal(compare_measures(MEASURES, SHEET, **asked), plain)
    named = [{"measure": "density", "period": p} for p in ("Cycle 1", ["cycle3", "cycle1"])]
    table = compare_measures(MEASURES, SHEET, **asked, measures=named)
    primary = table.query("family == 'primary'").set_index("period")
    expected = {"cycle1": welch(FIRST), "cycle3 minus cycle1": welch(THIRD - FIRST)}
    assert primary.t.to_dict() == pytest.approx(expected)
    pd.testing.assert_frame_equal(table[2:].reset_index(drop=True), plain)


def test_a_primary_measure_without_a_period_is_the_whole_nights():
    table = compare_measures(MEASURES, SHEET, groups=[*"ab"], measures=["density"])
    assert table.query("family == 'primary'").t.tolist() == pytest.approx([welch(NIGHT)])


def test_a_change_over_the_night_in_one_group_is_a_paired_test():
    change = {"measure": "density", "period": ["cycle3", "cycle1"]}
    (row,) = compare_measures(MEASURES, SHEET[["recording"]], measures=[change]).itertuples()
    assert row.p == pytest.approx(stats.ttest_rel(THIRD[1:], FIRST[1:]).pvalue)
    assert (row.n, row.mean_first, row.mean_second) == pytest.approx(
        (15, THIRD[1:].mean(), FIRST[1:].mean())
    )


def test_a_ratio_is_tested_against_1_against_sham_and_between_groups():
    def only_row(**asked):
        (row,) = compare_measures(MEASURES, SHEET, **asked).itertuples()
        return row

    alone, paired = only_row(locked="tones"), only_row(locked=["tones", "sham"])
    assert (alone.p, alone.mean_second) == pytest.approx((stats.ttest_1samp(TONES, 1).pvalue, 1))
    assert (paired.contrast, paired.p) == (
        "tones minus sham",
        pytest.approx(stats.ttest_rel(TONES, SHAM).pvalue),
    )
    assert only_row(locked=["tones", "sham"], groups=[*"ab"]).t == pytest.approx(
        welch(TONES - SHAM)
    )


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (
            {"groups": [*"ab"], "measures": [{"measure": "density", "period": "night"}]},
            "is no period",
        ),
        (
            {"groups": [*"ab"], "measures": [{"measure": "density", "period": "cycle9"}]},
            "No night has",
        ),
        ({"groups": [*"ab"], "locked": "tones"}, "leave `locked` out"),
        ({"locked": "tone"}, "nothing to test"),
    ],
)
def test_what_names_nothing_is_refused(asked, message):
    with pytest.raises(InputError, match=message):
        compare_measures(MEASURES, SHEET, **asked)


def test_tones_in_dense_spindles_are_seldom_a_finding_and_a_response_is():
    by_chance = [locked_cohorts.findings(seed, stretch_minutes=20) for seed in range(40)]
    assert np.sum(by_chance, axis=0).max() <= 4
    assert locked_cohorts.findings(0, stretch_minutes=20, evoked=0.1) == (True, True)


def test_a_band_with_hardly_any_peaks_shows_no_suppression():
    values = {"rate_ratio": np.nan, "share": 0.0, "share_by_chance": 0.1}
    rows = [(n, name, value * (1 + n / 100)) for n in range(12) for name, value in values.items()]
    measures = pd.DataFrame(rows, columns=["recording", "measure", "value"])
    rare = measures.assign(source="tones", band="alpha")
    common = rare.assign(band="fast_sigma").fillna({"value": 1.0})
    sheet = pd.DataFrame({"recording": range(12)})
    table = compare_measures(pd.concat([rare, common]), sheet, locked="tones")
    assert set(table.query("p <= 0.05").band) == {"fast_sigma"}
