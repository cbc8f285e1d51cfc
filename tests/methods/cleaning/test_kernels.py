"""The cleaning's compiled loops against slow, obvious versions and closed forms."""

from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfpeaks.methods.cleaning import rhythm, stretches
from tfpeaks.methods.cleaning.epochs import add_epochs, cut_epochs
from tfpeaks.methods.cleaning.matching import crests_of, matched_output
from tfpeaks.methods.cleaning.ridge import ridge_of

SEEDS = st.integers(0, 10_000)


@given(st.floats(1, 35), st.floats(20, 60))
def test_an_epoch_between_samples_is_the_wave_at_those_times(frequency, start):
    def wave(samples):
        return np.cos(2 * np.pi * frequency * samples / 100 + 1)

    (epoch,) = cut_epochs(wave(np.arange(100)), np.array([start]), 21)
    np.testing.assert_allclose(epoch, wave(start + np.arange(21)), atol=0.01)


@given(SEEDS)
def test_adding_epochs_is_the_transpose_of_cutting_them(seed):
    random = np.random.default_rng(seed)
    data, epochs = random.normal(size=200), random.normal(size=(5, 21))
    data[[0, -1]] = 0
    starts, added = random.uniform(-40, 220, 5), np.zeros(200, dtype=np.float32)
    add_epochs(added, starts, epochs)
    assert added @ data == pytest.approx(np.sum(cut_epochs(data, starts, 21) * epochs), abs=1e-3)


def test_the_matched_output_is_a_correlation_with_each_stretchs_template():
    random = np.random.default_rng(0)
    data, templates = random.normal(size=5000).astype(np.float32), random.normal(size=(2, 21))
    first, second = (np.correlate(data, template, "same") for template in templates)
    output = matched_output(data, templates, np.array([0, 2500, 5000]))
    np.testing.assert_allclose(output, np.r_[first[:2500], second[2500:]], atol=1e-4)


def test_the_crests_of_a_cosine():
    crests = crests_of(
        np.float32(3) * np.cos(1.4 * (np.arange(100, dtype=np.float32) - 2.3)), np.ones(4)
    )
    np.testing.assert_allclose(crests.positions, np.arange(2.3, 99, 2 * np.pi / 1.4), atol=1e-3)
    np.testing.assert_allclose([crests.heights, crests.curvatures / 1.4**2], 3, atol=1e-3)


@given(SEEDS)
def test_the_ridge_is_the_best_of_all_paths(seed):
    scores = np.random.default_rng(seed).normal(size=(4, 5))

    def total(path):
        return scores[range(4), path].sum() - np.minimum(0.4 * np.abs(np.diff(path)), 1).sum()

    assert total(ridge_of(scores, 0.4, 1.0)) == pytest.approx(
        max(map(total, product(range(5), repeat=4)))
    )


def test_sequences_are_drawn_as_often_as_their_posterior_says():
    times = np.array([0.0, 0.2, 0.95, 1.1, 2.05, 5.0])
    weights = np.array([3e4, 2e4, 0.5, 0.4, 0.7, 1e4])
    densities = rhythm.interval_densities(0.1)
    assert densities.sum() / rhythm.RATIO_STEPS == pytest.approx(1, abs=0.01)

    def density(interval):
        if interval >= rhythm.LONGEST_RATIO:
            return rhythm.RESUMING
        return densities[int(interval * rhythm.RATIO_STEPS)] * (interval >= rhythm.REFRACTORY)

    sequences = [s for size in range(1, 7) for s in combinations(range(6), size)]
    masses = {(): 1.0} | {
        s: rhythm.RESUMING
        * weights[list(s)].prod()
        * np.prod([density(times[b] - times[a]) for a, b in pairwise(s)])
        for s in sequences
    }
    random, steady = np.random.default_rng(0), rhythm.Rhythm(np.zeros(1), np.ones(1), 0.1)
    drawn = Counter(
        tuple(rhythm.draw_sequence(times, weights, steady, random)) for _ in range(4000)
    )
    for sequence, mass in masses.items():
        assert drawn[sequence] / 4000 == pytest.approx(mass / sum(masses.values()), abs=0.02)


@given(st.integers(5, 80), SEEDS)
def test_a_change_of_shape_is_found_where_it_is_and_nowhere_else(grain, seed):
    random, change = np.random.default_rng(seed), grain * stretches.GRAIN
    epochs = random.normal(size=(540, 21))
    epochs[change:, 10] += 4
    assert stretches.steady_stretches(epochs, np.ones(540)).tolist() == [0, change, 540]
