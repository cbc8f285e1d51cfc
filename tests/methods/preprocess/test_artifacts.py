import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import binary_dilation

import tfpeaks
from tfpeaks.core.arrays import mask_of
from tfpeaks.methods.preprocess.artifacts import _iterated_limits


@pytest.fixture(scope="module")
def noise():
    return 20 * np.random.default_rng(0).standard_normal(60_000)


def test_the_default_mask_is_the_references(eeg, example):
    onset, duration = np.loadtxt(example / "expected/artifacts.tsv", skiprows=1).T
    expected = mask_of(np.rint(100 * np.c_[onset, onset + duration]).astype(int), len(eeg))
    assert (tfpeaks.find_artifacts(eeg, 100) != expected).sum() <= 10


@given(st.integers(0, 1000), st.floats(2, 5))
def test_limits_are_those_of_marking_outliers_until_none_is_added(seed, criterion):
    values = np.random.default_rng(seed).standard_t(3, size=2000)
    marked = np.zeros(len(values), bool)
    while (
        new := ~marked & (abs(values - values[~marked].mean()) > criterion * values[~marked].std())
    ).any():
        marked |= new
    low, high = _iterated_limits(values, criterion)
    np.testing.assert_array_equal((values < low) | (values > high), marked)


@pytest.mark.parametrize("method", ["std", "mad"])
@pytest.mark.parametrize("gain", [0.1, 4])
def test_a_stretch_that_is_too_loud_or_too_quiet_is_masked(noise, method, gain):
    data = noise.copy()
    data[30_000:30_500] *= gain
    mask = tfpeaks.find_artifacts(data, 100, method=method)
    assert mask[30_000:30_500].all()
    added = np.flatnonzero(mask & ~tfpeaks.find_artifacts(noise, 100, method=method))
    assert (abs(added - 30_250) > 400).sum() < 100


def test_each_band_has_its_own_criterion(noise):
    data = noise.copy()
    data[30_000:30_500] += 80 * np.sin(2 * np.pi * np.arange(500) / 100)
    assert tfpeaks.find_artifacts(data, 100, high_frequency_criterion=99)[30_250]
    assert not tfpeaks.find_artifacts(data, 100, broadband_criterion=99)[30_250]


def test_missing_flat_and_clipped_samples_are_masked_even_without_detection(noise):
    data = noise.copy()
    data[100:110], data[200] = np.nan, np.inf
    data[1000:1100], data[2000:2099] = 3.0, 4.0  # a second, and a sample less
    data[3000:3003], data[4000:4002] = 500, -500
    expected = mask_of([[100, 110], [200, 201], [1000, 1100], [3000, 3003]], len(data))
    np.testing.assert_array_equal(tfpeaks.find_artifacts(data, 100, enabled=False), expected)
    padded = tfpeaks.find_artifacts(data, 100, enabled=False, pad_seconds=0.5, bridge_seconds=0)
    np.testing.assert_array_equal(padded, binary_dilation(expected, iterations=50))


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_a_long_gap_does_not_spread_into_its_surroundings(noise, filler):
    data = np.concatenate([noise[:30_000], np.full(100_000, filler), noise[30_000:]])
    mask = tfpeaks.find_artifacts(data, 100)
    assert mask[30_000:130_000].all()
    assert mask.sum() < 100_000 + tfpeaks.find_artifacts(noise, 100).sum() + 300


@pytest.mark.parametrize("samples", [1, 2, 10, 50, 301])
def test_a_very_short_signal_gets_a_mask_of_its_length(noise, samples):
    assert tfpeaks.find_artifacts(noise[:samples], 100).shape == (samples,)
