from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.optimize import linear_sum_assignment

import tfpeaks
from tfpeaks.core.arrays import mask_of, runs_of
from tfpeaks.measures.events import coupling
from tfpeaks.methods.detectors.events import merged, wholly_in, widened
from tfpeaks.methods.detectors.merging import merge_across_channels
from tfpeaks.methods.detectors.prominence import most_prominent
from tfpeaks.methods.detectors.recipes.sigma_peaks import lowest_of_top_cluster
from tfpeaks.methods.sleep.cycles import find_cycles

MASKS = st.lists(st.booleans(), min_size=40, max_size=40).map(np.array)
EVENTS = st.lists(st.tuples(st.integers(0, 60), st.integers(1, 9)), max_size=12).map(
    lambda rows: pd.DataFrame(rows, columns=["onset", "duration"], dtype=float)
)


@given(MASKS, MASKS, st.integers(0, 4))
def test_event_operations_equal_their_meaning_on_masks(seeds, mask, gap):
    events = runs_of(seeds)
    bridges = [(a, b) for a, b in zip(events[:-1, 1], events[1:, 0], strict=True) if b - a <= gap]
    np.testing.assert_array_equal(
        merged(events, gap), runs_of(seeds | mask_of(np.array(bridges, int), 40))
    )
    assert wholly_in(events, mask).tolist() == [mask[a:b].all() for a, b in events]
    grown = [run for run in runs_of(seeds | mask).tolist() if seeds[slice(*run)].any()]
    assert merged(widened(events, mask), 0).tolist() == grown


@given(st.lists(st.integers(0, 6), min_size=12, max_size=40))
def test_the_frequency_step_is_scipys_prominence_and_width(values):
    spectrum, found = np.array(values, np.float32), np.full((1, 4), np.nan)
    most_prominent(spectrum[None], 3, 9, found)
    peaks, measures = signal.find_peaks(spectrum, prominence=0, width=0)
    rows = np.c_[measures["prominences"], peaks, measures["left_ips"], measures["right_ips"]]
    expected = max(rows[(peaks >= 3) & (peaks <= 9)], key=lambda row: row[0], default=[np.nan] * 4)
    np.testing.assert_allclose(found[0], expected, rtol=1e-6)


@pytest.mark.parametrize("clusters", [2, 3])
def test_k_means_finds_the_split_with_the_least_variance(clusters):
    values = np.sort(np.random.default_rng(0).normal(np.repeat([0, 3, 7], [20, 12, 5]), 0.7))
    best = min(
        combinations(range(1, 37), clusters - 1),
        key=lambda cuts: sum(p.var() * len(p) for p in np.split(values, cuts)),
    )
    assert lowest_of_top_cluster(values, clusters) == values[best[-1]]


def test_sigma_candidates_are_labelled_and_a_percentile_can_separate_them(nap):
    events = tfpeaks.detect_events(nap.data, 100, "sigma_peaks")
    candidates = tfpeaks.detect_events(nap.data, 100, "sigma_peaks", keep_candidates=True)
    assert candidates.onset[candidates.rejected == ""].tolist() == events.onset.tolist()
    by_percentile = tfpeaks.detect_events(
        nap.data,
        100,
        "sigma_peaks",
        keep_candidates=True,
        separation="threshold",
        percentile=60,
        in_db=True,
        smooth_hz=0.5,
    )
    weighed = by_percentile.rejected[~by_percentile.rejected.isin(["too short", "too narrow"])]
    assert (weighed == "noise").mean() == pytest.approx(0.6, abs=0.01)


def test_any_event_gets_the_properties_of_its_peak_or_a_flagged_fallback(nap):
    own = tfpeaks.detect_events(nap.data, 100, "sigma_peaks").nlargest(20, "prominence")
    around = tfpeaks.event_properties(
        nap.data, 100, pd.DataFrame({"onset": own.peak_time - 0.3, "duration": 0.6})
    )
    np.testing.assert_allclose(np.exp(around.tf_log_prominence), own.prominence)
    np.testing.assert_allclose(
        around[["tf_duration", "tf_frequency", "tf_bandwidth"]],
        own[["duration", "frequency", "bandwidth"]],
    )
    beside = tfpeaks.event_properties(
        nap.data, 100, pd.DataFrame({"onset": own.peak_time + 0.06, "duration": 0.08})
    )
    assert not around.tf_fallback.any()
    assert beside.tf_fallback.sum() > 15  # a few have a second, small peak there
    beside, around = beside[beside.tf_fallback], around[beside.tf_fallback]
    assert (beside.tf_duration == 0.08).all()
    assert (around.tf_log_prominence - beside.tf_log_prominence).between(0, 0.5).all()


@given(EVENTS, EVENTS, st.sampled_from([0.2, 0.5]))
def test_matches_are_the_most_possible_one_to_one(ours, theirs, least):
    def overlap(a, b):
        one, other = (set(range(int(e[0]), int(e[0] + e[1]))) for e in (a, b))
        return len(one & other) / len(one | other)

    close = np.array(
        [[overlap(a, b) >= least for b in theirs.values] for a in ours.values]
    ).reshape(len(ours), len(theirs))
    assert (
        tfpeaks.compare_events(ours, theirs, min_overlap=least)["matches"]
        == close[linear_sum_assignment(close, maximize=True)].sum()
    )


def test_agreement_within_a_span_and_with_tf_peaks():
    ours = pd.DataFrame({"onset": [1, 5, 9, 20], "duration": 1, "frequency": 13})
    theirs = pd.DataFrame({"onset": [1.2, 7, 20], "duration": 1})
    peaks = pd.DataFrame(
        {"time": [1.5, 5.5], "frequency": [13.5, 8], "time_min": [1, 5], "time_max": [2, 6]}
    )
    scores = tfpeaks.compare_events(ours, theirs, span=(0, 15), peaks=peaks)
    assert scores == pytest.approx(
        {
            "events": 3,
            "reference_events": 2,
            "matches": 1,
            "precision": 1 / 3,
            "recall": 1 / 2,
            "f1": 0.4,
            "share_with_tf_peak": 1 / 3,
        }
    )


def test_spindles_merge_onto_the_channel_where_they_began():
    tables = [
        {"onset": np.array(onsets), "duration": np.ones(len(onsets))}
        for onsets in ([1.0, 10.5], [1.5, 2.7, 10.0], [])
    ]
    merged_tables = [merge_across_channels(tables, 0.3, channel) for channel in range(3)]
    assert [
        np.c_[t["onset"], t["duration"], t["channels"]].round(6).tolist() for t in merged_tables
    ] == [[[1, 2.7, 2]], [[10, 1.5, 2]], []]


@pytest.mark.parametrize(
    ("minutes", "expected", "complete"),
    [
        (
            "W10 N1:5 N2:40 REM2 N2:60 REM10 N2:5 REM10 N2:20 W5",
            [[15, 57], [57, 142], [142, 162]],
            [True, True, False],
        ),
        ("N2:30 REM9 N2:30 REM3 N2:30 REM6 N2:10", [[0, 39], [39, 108]], [True, True]),
        ("REM10 N2:10 REM10 N2:10 REM1", [[10, 41]], [True]),
        ("W10 N1:30", [], []),
        # REM was skipped: the second cycle begins with the N3 after the first lightening.
        ("N2:10 N3:30 N2:5 N3:20 N2:25 N3:40 REM10", [[0, 90], [90, 140]], [True, True]),
        ("N2:10 N3:50 N2:20 N3:50 N2:10", [[0, 80], [80, 140]], [True, False]),
        ("N2:60 REM9 N3:60 N2:12 N3:48 REM9", [[0, 69], [69, 141], [141, 198]], [True] * 3),
        ("N3:50 N2:12 N3:50 N2:12 N3:70 REM1", [[0, 62], [62, 124], [124, 195]], [True] * 3),
        # N3 must return, after twelve minutes, and leave a quarter of an hour on both sides.
        ("N2:10 N3:60 W2 N1:3 N2:90 REM10", [[0, 175]], [True]),
        ("N2:30 W1 N2:40 W6 N2:70 REM10", [[0, 157]], [True]),
        ("N2:10 N3:60 N2:11 N3:60 REM10", [[0, 151]], [True]),
        ("N2:10 N3:60 N2:60 N3:10 REM10", [[0, 150]], [True]),
        ("N2:10 N3:40 N2:20 W30 N3:40 REM10", [[0, 150]], [True]),
        ("N2:100 N3:40 REM10", [[0, 150]], [True]),
        # Wake ends no REM period.
        ("N2:60 REM10 W90 REM10 N2:50 REM10", [[0, 170], [170, 230]], [True, True]),
        ("N2:60 REM10 W20 REM3", [[0, 93]], [True]),
        ("N2:60 REM10 W14 REM10", [[0, 94]], [True]),
    ],
)
def test_cycles_follow_the_stated_rule(minutes, expected, complete):
    bouts = [
        (word.rstrip("0123456789").rstrip(":"), 60 * int(word.rpartition(":")[2].lstrip("WREM")))
        for word in minutes.split()
    ]
    stages, durations = zip(*bouts, strict=True)
    cycles = find_cycles(tfpeaks.Hypnogram(np.cumsum(durations) - durations, durations, stages))
    assert ((cycles.spans / 60).tolist(), cycles.complete.tolist()) == (expected, complete)


def test_coupling_is_scored_against_the_phases_that_were_available():
    random = np.random.default_rng(0)
    lopsided = random.vonmises(0, 1, 100_000)
    by_chance = [
        coupling(random.choice(lopsided, 200), lopsided, seed=0)["coupling_z"] for _ in range(30)
    ]
    assert (np.mean(by_chance), np.std(by_chance)) == pytest.approx((0, 1), abs=0.45)
    locked = coupling(random.vonmises(2, 2, 2000), random.uniform(-np.pi, np.pi, 9999), seed=0)
    assert (locked["coupling_angle"], locked["coupling_strength"]) == pytest.approx(
        (2, 0.698), abs=0.04
    )
    assert locked["coupling_z"] > 20


def test_the_figure_has_a_box_for_each_event_in_view(nap):
    events = tfpeaks.detect_events(nap.data, 100, "moelle2011")
    boxes = (
        tfpeaks.plot_events(nap.data, 100, events, nap.hypnogram, start=200).axes[1].collections[0]
    )
    expected = events.onset[(events.onset + events.duration > 200) & (events.onset < 260)]
    assert [path.vertices[0, 0] for path in boxes.get_paths()] == expected.tolist() != []
