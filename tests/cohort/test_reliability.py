import numpy as np
import pytest

from tfpeaks.cohort.intraclass import intraclass_correlations
from tfpeaks.cohort.reliability import nights_of


def icc(values, groups=None):
    """`values` is [subject, night] or [subject, night, measure]."""
    subjects, nights = np.indices(values.shape[:2]).reshape(2, -1)
    groups = 0 * subjects if groups is None else np.take(groups, subjects)
    return intraclass_correlations(values.reshape(len(subjects), -1), subjects, nights, groups)


def test_shrout_and_fleiss_example():
    found = icc(
        np.array(
            [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7.0]]
        )
    )
    expected = {"icc": (0.290, 0.019, 0.761), "icc_consistency": (0.715, 0.342, 0.946)}
    for name, values in expected.items():
        assert [found[name + end][0] for end in ("", "_low", "_high")] == pytest.approx(
            values, abs=6e-4
        )


def test_a_difference_between_groups_is_no_trait():
    groups = np.arange(60) % 2
    found = icc(
        np.random.default_rng(0).normal(size=(60, 2, 400)) + 3 * groups[:, None, None], groups
    )
    assert found["icc"].mean() == pytest.approx(0, abs=0.02)
    assert np.mean(found["icc_consistency_low"] > 0) < 0.05
    assert np.mean(found["night_p"] <= 0.05) == pytest.approx(0.05, abs=0.025)


def test_a_first_night_effect_lowers_only_agreement_also_with_nights_missing():
    random = np.random.default_rng(0)
    values = np.sqrt(3) * random.normal(size=(50, 1, 400)) + random.normal(size=(50, 3, 400))
    values[::3, 2] = values[1::7, 0] = np.nan
    before = icc(values)
    values[:, 0] += 4
    after = icc(values)
    np.testing.assert_allclose(after["icc_consistency"], before["icc_consistency"])
    assert (before["icc"].mean(), after["icc"].mean()) == pytest.approx((0.75, 0.31), abs=0.04)
    for name in ("icc", "icc_consistency"):
        covered = (before[f"{name}_low"] < 0.75) & (before[f"{name}_high"] > 0.75)
        assert covered.mean() == pytest.approx(0.95, abs=0.03)
    assert after["night_p"].max() < 1e-6


def test_constant_identical_and_too_few_nights():
    values = np.stack(
        [np.full((4, 2), 0.1), np.arange(4.0).repeat(2).reshape(4, 2), np.tile([1.0, 2], (4, 1))],
        axis=2,
    )
    np.testing.assert_allclose(icc(values)["icc"], [np.nan, 1, np.nan])
    assert np.isnan(icc(values[:2], [0, 1])["icc"]).all()


@pytest.mark.parametrize(
    ("sessions", "expected"),
    [("ba ab", "baab"), ("pq rs", "1212"), ("aa aa", "1212"), ("_a _a", "1212")],
)
def test_nights_are_the_sessions_if_subjects_share_them(sessions, expected):
    sheet = [
        {"subject": n, "session": s.strip("_")}
        for n, own in enumerate(sessions.split())
        for s in own
    ]
    assert "".join(nights_of(sheet)) == expected
