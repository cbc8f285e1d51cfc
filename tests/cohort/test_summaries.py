import numpy as np
import pandas as pd
import pytest

from tfpeaks import Hypnogram
from tfpeaks.cohort.fingerprints import (
    correlations,
    identification,
    principal_components,
)
from tfpeaks.core.hypnogram import Lights, annotated
from tfpeaks.measures.flags import with_flags
from tfpeaks.measures.quality import FAMILY
from tfpeaks.measures.sleep import sleep_statistics
from tfpeaks.methods.sleep.bed import sleep_outside_bed
from tfpeaks.methods.sleep.cycles import find_cycles


def statistics_of(epochs):
    hypnogram = Hypnogram(30 * np.arange(len(epochs)), 30, epochs)
    return sleep_statistics(hypnogram, find_cycles(hypnogram))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_sleep_statistics_are_yasas_where_the_definitions_agree(seed):
    yasa = pytest.importorskip("yasa", reason="the extra bench is not installed")
    epochs = (
        ["W"] * 7
        + list(np.random.default_rng(seed).choice(["W", "N1", "N2", "N3", "REM"], 90).repeat(5))
        + ["W"] * 3
    )
    ours, theirs = statistics_of(epochs), yasa.Hypnogram(epochs).sleep_statistics()
    names = {
        "TIB": "time_in_bed",
        "TST": "total_sleep_time",
        "SPT": "sleep_period",
        "SE": "sleep_efficiency",
        "SOL": "sleep_latency",
        "WASO": "wake_after_sleep_onset",
        "N3": "N3_minutes",
    }
    assert {key: ours[name] for key, name in names.items()} == pytest.approx(
        {key: theirs[key] for key in names}, abs=1e-3
    )
    assert (
        ours["sleep_latency"] + ours["REM_latency"] == theirs["Lat_REM"]
    )  # YASA counts from the start


def test_lights_bound_the_time_in_bed_and_aasms_wake_includes_the_last():
    hypnogram = Hypnogram(
        [0, 1200, 3000, 3300, 6000], [1200, 1800, 300, 2700, 1800], ["W", "N2"] * 2 + ["W"]
    )
    names = "time_in_bed", "sleep_latency", "wake_after_sleep_onset", "wake_after_sleep_onset_aasm"
    for lights, expected in [
        (Lights(), [130, 20, 5, 35]),
        (Lights(300, 6600), [105, 15, 5, 15]),
        (Lights(None, 6600), [110, 20, 5, 15]),
    ]:
        hypnogram = annotated(hypnogram, lights=lights)
        found = sleep_statistics(hypnogram, find_cycles(hypnogram))
        assert [found[name] for name in names] == expected
        assert found["sleep_efficiency"] == pytest.approx(100 * 75 / expected[0])
        assert sleep_outside_bed(hypnogram) == 0
    hypnogram = annotated(hypnogram, lights=Lights(1500, None))
    assert sleep_outside_bed(hypnogram) == 5


def test_a_night_without_sleep_has_zero_minutes_and_no_latency():
    found = statistics_of(["unscored", "W", "W"])
    assert (
        found["time_in_bed"],
        found["total_sleep_time"],
        found["REM_minutes"],
        found["cycles"],
    ) == (1, 0, 0, 0)
    assert "sleep_latency" not in found


def test_correlations_are_those_of_pandas_over_shared_bins():
    random = np.random.default_rng(0)
    values = np.where(random.random((6, 80)) < 0.2, np.nan, random.random((6, 80)) + 5)
    np.testing.assert_allclose(correlations(values), pd.DataFrame(values.T).corr())


def test_nights_are_identified_by_their_nearest_neighbour():
    random = np.random.default_rng(0)
    values = random.standard_normal((3, 500)).repeat(2, axis=0) + random.standard_normal((6, 500))
    found = identification(values, np.array(list("aabbcd")))
    assert (found["nights"], found["identified"], found["chance"]) == (4, 1, pytest.approx(0.2))
    assert found["within"] == pytest.approx(0.5, abs=0.05)
    assert identification(values, np.array(list("abcdef"))) == {}


def test_components_are_the_singular_vectors():
    values = np.random.default_rng(0).standard_normal((4, 30))
    found = principal_components(values, 5)
    left, sizes, right = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(np.abs(found.loadings[:3]), np.abs(right[:3]), atol=1e-9)
    np.testing.assert_allclose(np.abs(found.scores[:, :3]), np.abs(left * sizes)[:, :3], atol=1e-9)
    assert found.explained[:3].sum() == pytest.approx(1)
    assert np.isnan(found.explained[3:]).all()


USUAL = dict.fromkeys(FAMILY.measures, 0.0) | {
    "channel": "Cz",
    "minutes": 400,
    "sampling_rate": 100,
    "clean_sleep_minutes": 300,
    "amplitude": 20,
    "peak_rate": 90,
    "so_power_share": 0.8,
    "staged_hours": 8,
    "staging_confidence": 0.8,
    "fast_spindles": 500,
    "fast_spindle_strength": 0.3,
}


@pytest.mark.parametrize(
    ("channels", "inverted", "flagged"), [(2, 1, 1), (19, 1, 0), (19, 9, 0), (19, 17, 17)]
)
def test_many_channels_look_inverted_only_together(channels, inverted, flagged):
    rows = [
        USUAL | {"recording": "a", "channel": f"E{n}", "fast_spindle_phase": 3 * (n < inverted)}
        for n in range(channels)
    ]
    table = with_flags(pd.DataFrame(rows))
    assert table.suspected_inverted.sum() == table["flags"].str.contains("invert").sum() == flagged


def test_outliers_and_inverted_polarity_are_flagged():
    changes = [{}] * 5 + [
        {"amplitude": 22},
        {"amplitude": 200},
        {"fast_spindle_phase": 3},
        {"fast_spindle_phase": 3, "fast_spindle_strength": 0.01},
        {"flat_minutes": 60},
        {"silent_minutes": 3},
        {"so_power_share": 0.3},
        {"interference_left_hz": 22},
        {"low_pass_hz": 18},
        {"high_passed": 1, "fast_spindle_phase": 3},
        {"staged_hours": 1},
        {"staging_confidence": 0.6},
    ]
    flagged = with_flags(
        pd.DataFrame([USUAL | change for change in changes]).reset_index(names="recording")
    )
    assert np.flatnonzero(flagged.outlier).tolist() == [6]
    assert np.flatnonzero(flagged.suspected_inverted).tolist() == [7]
    assert np.flatnonzero(flagged["flags"]).tolist() == [6, 7, *range(9, 17)]
