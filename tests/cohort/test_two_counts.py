"""Fewer oscillations, or more background?"""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import halves
import tfpeaks
from signals import noise, with_bursts
from tfpeaks.cohort.two_counts import readings_of
from tfpeaks.methods.spectral.sizes import OFFSETS, rates_by_size, same_size_rates

DRAWS = 40
JUST_CLEAR = 10**0.6 - 1


def test_excess_is_the_power_over_a_known_background():
    data, _ = with_bursts(noise(2, 10))
    peaks = tfpeaks.find_peaks(data, 100).query("clear and 12 < frequency < 16")
    background = peaks.excess / (10 ** (peaks.snr / 10) - 1)
    assert (background / (0.8 * (10 / peaks.frequency) ** 2)).median() == pytest.approx(1, abs=0.15)
    louder = tfpeaks.find_peaks(2 * data, 100).query("clear and 12 < frequency < 16")
    np.testing.assert_allclose(louder.excess, 4 * peaks.excess, rtol=1e-3)


@given(st.integers(0, 1000), st.floats(-10, 10), st.floats(-8, 8))
def test_the_stored_sizes_give_the_count_at_any_size(seed, own, offset):
    excess = JUST_CLEAR * 10 ** (np.random.default_rng(seed).normal(own, 5, 5000) / 10)
    counted = (excess > JUST_CLEAR * 10 ** ((own + offset) / 10)).sum() / 100
    stored = rates_by_size(excess, own, 100)
    assert same_size_rates(stored, own, own + offset) == pytest.approx(counted, abs=0.8)
    assert same_size_rates(stored, own, own + 30) == stored[len(OFFSETS) - 1]


@pytest.mark.parametrize(
    ("clear", "same_size", "background", "reading"),
    [
        ((-1, 0.01), (-1, 0.01), (2, 0.01), "oscillations"),
        ((1, 0.01), (1, 0.01), (0, 0.9), "oscillations"),
        ((-1, 0.01), (-1, 0.3), (2, 0.01), "background"),
        ((-1, 0.01), (1, 0.01), (2, 0.01), "background"),
        ((1, 0.01), (0, 0.9), (-2, 0.01), "background"),
        ((-1, 0.01), (-1, 0.3), (-2, 0.01), "undecided"),
        ((-1, 0.01), (-1, 0.3), (2, 0.3), "undecided"),
        ((-1, 0.3), (-1, 0.01), (2, 0.01), "undecided"),
        ((-1, 0.01), (np.nan, np.nan), (np.nan, np.nan), "undecided"),
    ],
)
def test_readings(clear, same_size, background, reading):
    assert readings_of(clear, same_size, background, 0.05) == reading


def test_the_same_size_difference_is_that_of_counting_the_peaks():
    results = [
        tfpeaks.analyze(
            tfpeaks.Signal(
                with_bursts(gain * noise(2, 4, n), amplitude=7, size_spread=0.45)[0], 100
            ),
            detectors={},
        )
        for n, gain in enumerate([1, 1.1, 0.9, 1.3, 1.4, 1.5])
    ]
    measures = pd.concat(r.measures.assign(recording=n) for n, r in enumerate(results))
    levels = measures.query(f"{halves.SPINDLES} and measure == 'background_level'").value
    size = JUST_CLEAR * 10 ** (levels.median() / 10)
    rates = [
        len(r.peaks.query(f"in_histogram and 12 <= frequency < 16 and excess > {size}")) / 4
        for r in results
    ]
    sheet = pd.DataFrame({"recording": range(6), "group": [*"aaabbb"]})
    row = tfpeaks.compare_measures(measures, sheet, measures=halves.PRIMARY).iloc[0]
    assert row.same_size_difference == pytest.approx(
        np.mean(rates[3:]) - np.mean(rates[:3]), abs=0.4
    )
    assert row.background_difference == pytest.approx(20 * np.log10(1.4), abs=0.6)


@pytest.fixture(scope="module")
def people(reference):
    """Up to twelve minutes, twice, of each person's cleaned sleep."""
    with warnings.catch_warnings(action="ignore"):
        return [
            halves.halves_of(
                tfpeaks.clean_signal(tfpeaks.read_signal(path)),
                tfpeaks.read_hypnogram(path.with_suffix(".tsv")),
                most_minutes=12,
            )
            for path in sorted((reference / "cohort").glob("*.edf"))
        ]


def measured(people, change):
    random, left_in = np.random.default_rng(0), {"heartbeat": False, "interference": False}
    with warnings.catch_warnings(action="ignore"):
        return [
            [halves.spindle_measures(change(half, random), cleaning=left_in) for half in person]
            for person in people
        ]


@pytest.fixture(scope="module")
def unchanged(people):
    return measured(people, halves.unchanged)


@pytest.mark.parametrize(
    ("change", "usual"),
    [
        (halves.with_more_background, "background"),
        (halves.with_heartbeats, "background"),
        (halves.with_more_gain, "undecided"),
        (halves.with_a_steeper_slope, "undecided"),
        (halves.with_damped_spindles, "oscillations"),
    ],
)
def test_in_real_eeg_only_damped_spindles_read_as_oscillations(people, unchanged, change, usual):
    after = measured(people, change)
    readings = pd.Series(halves.one_draw(unchanged, after, seed).reading for seed in range(DRAWS))
    assert (readings == usual).mean() >= 0.8
    assert usual == "oscillations" or (readings == "oscillations").mean() <= 0.05
