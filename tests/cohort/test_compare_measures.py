import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from scipy import stats

from cohorts import PAIRED, SLOPE, TWO, Plan, coupled_nights, long_table, sheet_of
from tfpeaks import InputError, InputWarning, compare_histograms, compare_measures
from tfpeaks.core.arrays import mean_vector, phase_consistency
from tfpeaks.measures.families import declared, families


def study(*sizes, nights=1, measures=3, **plan):
    random = np.random.default_rng(0)
    sheet = sheet_of(Plan(sizes, nights=(nights,) * 3, **plan), random)
    return sheet, random.standard_normal((len(sheet), measures))


def compared(sheet, values, **asked):
    return compare_measures(long_table(sheet, values), sheet, **asked)


def test_nights_are_averaged_and_the_row_is_welchs():
    sheet, values = study(8, 8, nights=2)
    values[0, 0] = np.nan
    a, b = np.split(np.nanmean(values[:, 0].reshape(-1, 2), axis=1), 2)
    row, welch = compared(sheet, values, **TWO).iloc[0], stats.ttest_ind(a, b)  # equal sizes
    assert row[["n_first", "n_second", "mean_first", "mean_second"]].tolist() == pytest.approx(
        [8, 8, a.mean(), b.mean()]
    )
    assert (row.p, row.ci_low, row.ci_high) == pytest.approx(
        (welch.pvalue, *welch.confidence_interval())
    )
    assert row.effect_size == pytest.approx(welch.statistic / 2)
    limits = 2 * row[["effect_size_low", "effect_size_high"]].to_numpy(float)
    assert stats.nct.cdf(welch.statistic, 14, limits) == pytest.approx([0.975, 0.025])


def test_a_paired_comparison_adjusts_for_the_change_in_numbers_and_in_words():
    sheet, values = study(20, nights=2, x="changing")
    sheet["room"] = np.random.default_rng(1).choice(["east", "west"], 40)
    nights = pd.DataFrame({"y": values[:, 0], "x": sheet.x, "west": 1.0 * (sheet.room == "west")})
    fit = smf.ols("y ~ x + west", -nights.diff()[1::2]).fit(cov_type="HC2")
    row = compared(sheet, values, **PAIRED, adjust=["x", "room"]).iloc[0]
    assert (row.difference, row.t) == pytest.approx((fit.params.Intercept, fit.tvalues.Intercept))
    assert (row.mean_first, row.n_second) == pytest.approx((values[::2, 0].mean(), 20))


def test_a_change_that_is_the_same_for_all_cannot_be_adjusted_for():
    sheet, values = study(8, nights=2)
    with pytest.warns(InputWarning, match="its change between the sessions, accounts for 100%"):
        table = compared(
            sheet.assign(x=sheet.x + (sheet.session == "2")), values, **PAIRED, adjust="x"
        )
    assert table.p.isna().all()
    assert set(table.note) == {"cannot be told from what is adjusted for"}


def test_a_trials_effect_is_the_difference_of_the_changes():
    sheet, values = study(7, 12, nights=2)
    a, b = np.split(values[::2, 0] - values[1::2, 0], [7])
    row = compared(
        sheet.rename(columns={"group": "arm"}), values, **TWO, **PAIRED, column="arm"
    ).iloc[0]
    welch = stats.ttest_ind(a, b, equal_var=False).statistic
    assert (row.t, row.mean_first, row.difference) == pytest.approx(
        (welch, a.mean(), a.mean() - b.mean())
    )


def test_three_groups_get_an_overall_test_and_then_each_pair_on_its_own_subjects():
    sheet, values = study(300, 400, 500, measures=1)
    table = compared(sheet, values, groups=["a", "b", "c"], permutations=20).set_index("contrast")
    a, b, c = np.split(values[:, 0], [300, 700])
    assert table.index.tolist() == ["all groups", "a minus b", "a minus c", "b minus c"]
    assert table.p["all groups"] == pytest.approx(
        stats.f_oneway(a, b, c, equal_var=False).pvalue, rel=0.01
    )
    assert table.difference["all groups"] == pytest.approx(np.ptp([a.mean(), b.mean(), c.mean()]))
    assert table.effect_size["all groups"] ** 2 == pytest.approx(
        stats.f_oneway(a, b, c).statistic * 2 / 1197
    )
    assert table.t["b minus c"] == pytest.approx(stats.ttest_ind(b, c, equal_var=False).statistic)


def test_primary_measures_do_not_pay_for_the_others():
    sheet, values = study(15, 15, measures=200)
    values[:, 7] += 1.0 * (sheet.group == "a")
    among_all = compared(sheet, values, **TWO).set_index("measure")
    named = compared(sheet, values, **TWO, measures=["M7", {"measure": "m8"}]).set_index("measure")
    assert named.family.tolist() == ["primary"] * 2 + ["exploratory"] * 198
    assert (
        named.p["m7"] == among_all.p["m7"] <= named.family_p["m7"] < among_all.family_p["m7"] / 10
    )
    assert named.q[:2].tolist() == pytest.approx(stats.false_discovery_control(named.p[:2]))


def test_copies_of_a_measure_cost_nothing():
    sheet, values = study(10, 10, measures=1)
    once, often = (compared(sheet, values.repeat(n, axis=1), **TWO).family_p[0] for n in (1, 50))
    assert once == pytest.approx(often)


def test_channels_are_chosen_or_pooled():
    sheet, values = study(6, 6, measures=2)
    both = long_table(sheet, values).assign(
        channel=lambda t: t.measure.map({"m0": "C3", "m1": "C4"}), measure="rate"
    )
    pooled = compare_measures(both, sheet, **TWO, pool_channels=True).squeeze()
    assert (pooled.channel, pooled.t) == (
        "C3 + C4",
        pytest.approx(compared(sheet, values.mean(axis=1), **TWO).t[0]),
    )
    assert compare_measures(both, sheet, **TWO, channels="C4").channel.tolist() == ["C4"]


def test_pairwise_phase_consistency_is_the_mean_cosine_of_all_pairs():
    angles = np.random.default_rng(0).vonmises(1, 1, 30)
    pairs = np.cos(np.subtract.outer(angles, angles))[np.triu_indices(30, 1)]
    assert phase_consistency(mean_vector(angles)[1], 30) == pytest.approx(pairs.mean())
    assert phase_consistency(1.0, 1) is None


def test_a_measure_that_depends_on_the_count_is_listed_but_not_tested():
    sheet, measures = coupled_nights(0)
    measures = measures.replace("length", "coupling_strength")
    row = compare_measures(measures, sheet, **TWO).iloc[2]
    assert (row.n, np.isnan(row[["p", "q", "family_p"]].to_numpy(float)).all()) == (30, True)
    assert "number of events" in row.note
    with pytest.raises(InputError, match="compare a `_ppc` measure"):
        compare_measures(measures, sheet, **TWO, measures="coupling_strength")


def test_angles_give_the_same_test_wherever_zero_lies_and_in_degrees():
    sheet, measures = coupled_nights(0, scatter=(0.6, 0.6), turn=0.5)
    angles = measures.query("unit == 'rad'")
    turned = angles.assign(value=np.degrees(angles.value + 2) % 360, unit="deg")
    for asked in (TWO, SLOPE):
        before, after = (
            compare_measures(table, sheet, **asked).squeeze() for table in (angles, turned)
        )
        assert (after.p, after.difference) == pytest.approx(
            (before.p, np.degrees(before.difference))
        )


def test_families_agree_on_the_names_that_they_share():
    for name, measure in (item for family in families() for item in family.measures.items()):
        assert (measure.is_angle, measure.is_biased) == (
            declared()[name].is_angle,
            declared()[name].is_biased,
        )
        assert measure.is_angle or measure.unit != "rad"


def test_what_could_explain_a_finding_stands_beside_it():
    sheet, values = study(10, 10, measures=4)
    is_a = (sheet.group == "a").to_numpy()
    values[:, 1], values[:, 2] = 0.1 + 0.2 * is_a + 0.001 * values[:, 1], np.where(is_a, 200, 256)
    keys = pd.DataFrame(
        [
            ("C3", "peaks", "rate", "1/min"),
            ("C3", "quality", "artifact_share_sleep", "1"),
            ("C3", "quality", "sampling_rate", "Hz"),
            ("C4", "peaks", "rate", "1/min"),
        ],
        columns=["channel", "source", "measure", "unit"],
    )
    table = keys.loc[keys.index.repeat(20)].assign(
        recording=[*sheet.recording] * 4, value=values.T.ravel()
    )
    assert compare_measures(table, sheet, **TWO).confounds.tolist() == [
        "artifact share (0.3 against 0.1); sampling rate (200 against 256 Hz)",
        "sampling rate (200 against 256 Hz)",
        "artifact share (0.3 against 0.1)",
        "",
    ]


def test_a_sheet_is_read_as_pandas_gives_it():
    sheet, values = study(6, 6, nights=2)
    expected = compared(sheet[:-2], values[:-2], **PAIRED).p
    coded = sheet.assign(session=sheet.session.astype(float)).rename(columns=str.title)
    for change in (
        {"Session": coded.Session.where(coded.index < 22)},
        {"Include": coded.index < 22},
    ):
        found = compare_measures(
            long_table(sheet, values), coded.assign(**change).set_axis([7] * 24), sessions=[1, 2.0]
        )
        np.testing.assert_allclose(found.p, expected)
    assert compared(sheet, values).contrast[0] == "b minus a"


def test_labelled_histograms_keep_their_axes_and_must_be_in_order():
    sheet, values = study(5, 5, measures=6)
    axes = {"recording": sheet.recording, "frequency": [10, 11], "so_power": [0, 5, 10]}
    labelled = xr.DataArray(values.reshape(10, 2, 3), axes, list(axes))
    found = compare_histograms(labelled, sheet)
    assert (
        found.t.sel(frequency=11, so_power=0)
        == compare_histograms(labelled.values, sheet[["group"]]).t[1, 0]
    )
    with pytest.raises(InputError, match="in its order"):
        compare_histograms(labelled[::-1], sheet)


@pytest.mark.parametrize(
    ("spoil", "asked", "message"),
    [
        (lambda m, s: (m, s), {"measures": "m11"}, "no such measure. Did you mean 'm1'"),
        (lambda m, s: (m, s), {"measures": {"measure": "m1", "stage": "N2"}}, "Leave `stage` out"),
        (lambda m, s: (m, s), {"channels": "Cz"}, "no recording has the channel 'Cz'"),
        (lambda m, s: (pd.concat([m, m]), s), {}, "more than once"),
        (lambda m, s: (m.assign(value="high"), s), {}, "must hold numbers"),
        (lambda m, s: (m.drop(columns="value"), s), {}, "melt a wide table"),
        (lambda m, s: (m.assign(recording="x" + m.recording), s), {}, "one name in both"),
        (lambda m, s: (m, s.drop(columns="recording")), {}, "needs the column `recording`"),
        (lambda m, s: (m, pd.concat([s, s])), {}, "each recording once"),
        (lambda m, s: (m, "sheet.tsv"), {}, "must be a DataFrame"),
        (lambda m, s: (m, s.assign(site=[1, 2, 3] * 4)), {"adjust": "site"}, "amounts or codes"),
    ],
)
def test_what_cannot_be_compared_is_refused(spoil, asked, message):
    sheet, values = study(6, 6)
    with pytest.raises(InputError, match=message):
        compare_measures(*spoil(long_table(sheet, values), sheet), **TWO, **asked)


@pytest.mark.parametrize(
    "values", [np.zeros((12, 4)), np.zeros((11, 2, 2)), np.full((12, 2, 2), np.inf), "a"]
)
def test_histograms_of_a_wrong_shape_are_refused(values):
    with pytest.raises(InputError, match="`values`"):
        compare_histograms(values, study(6, 6)[0])


def test_a_scattered_side_is_said_to_be_weakly_coupled():
    sheet, _ = study(15, 15)
    angles = np.where(sheet.group == "a", np.linspace(0, 0.3, 30), np.arange(30) * 2 * np.pi / 15)
    row = compare_measures(long_table(sheet, angles[:, None], "rad"), sheet, **TWO).squeeze()
    assert row[["difference", "effect_size", "p", "family_p"]].isna().all()
    assert "coupling is weak" in row.note


def test_adjusting_does_not_inflate_cohens_d():
    sheet, values = study(1500, 1500, measures=1)
    outcome = (values[:, 0] + sheet.x) / np.sqrt(2) + 0.5 * (sheet.group == "a")
    plain, adjusted = (
        compared(sheet, outcome.to_numpy()[:, None], **TWO, adjust=names, permutations=20).squeeze()
        for names in ([], ["x"])
    )
    assert adjusted.effect_size == pytest.approx(0.5, abs=0.06)
    assert adjusted.effect_size_low < 0.5 < adjusted.effect_size_high
    assert adjusted.effect_size_high - adjusted.effect_size_low < 0.8 * (
        plain.effect_size_high - plain.effect_size_low
    )


@pytest.mark.parametrize(("named", "listed"), [([], "N3"), ([{"stage": "sleep"}], "sleep")])
def test_sleep_that_is_all_of_one_stage_is_tested_once(named, listed):
    sheet, values = study(6, 6, measures=1)
    rate = long_table(sheet, values).assign(source="peaks", measure="rate")
    table = pd.concat([rate.assign(stage="sleep"), rate.assign(stage="N3")])
    primary = [{"measure": "rate", **keys} for keys in named]
    assert compare_measures(table, sheet, **TWO, measures=primary).stage.tolist() == [listed]
    table.iloc[0, table.columns.get_loc("value")] += 1
    assert len(compare_measures(table, sheet, **TWO)) == 2


@pytest.mark.parametrize(
    ("measure", "words"), [("heartbeat_db", "heartbeat"), ("interference_removed", "interference")]
)
def test_a_difference_in_what_was_cleaned_is_a_confound(measure, words):
    sheet, values = study(8, 8, measures=2)
    values[:, 1] = (sheet.group == "a") + 0.1 * values[:, 1] * (measure == "heartbeat_db")
    table = long_table(sheet, values).replace({"m1": measure})
    table["source"] = np.where(table.measure == measure, "quality", "peaks")
    assert words in compare_measures(table, sheet, **TWO).confounds[0]
