import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.stats import poisson

import tfpeaks
from tfpeaks import Signal
from tfpeaks.demo.simulate import Rhythm, simulate_night
from tfpeaks.methods.modes.mixture import Cells, Likelihood, fit_mixture, modes_in, rates_at

AXES = np.arange(4.1, 18, 0.2), np.arange(0.5, 20)
TRUTH = np.array(
    [-2, -0.5, 0.3, 0.2, 1.5, 10, np.log(0.8), 14, np.log(5), 2, 14, np.log(0.4), 8, np.log(6)]
)
COLUMNS = "frequency frequency_sd so_power so_power_sd rate so_phase coupling confirmed"
TWO = [
    Rhythm(9.0, np.pi, {"N2": 3, "N3": 5}, 16, frequency_sd=0.2),
    Rhythm(14.0, 0.5, {"N1": 2, "N2": 6, "N3": 5}, frequency_sd=0.2),
]


def rates(parameters):
    return (
        rates_at(parameters, *(axis.ravel() for axis in np.meshgrid(*AXES, indexing="ij")))
        .sum(axis=0)
        .reshape(70, 20)
    )


def cells(parameters, seed):
    random = np.random.default_rng(seed)
    exposure = np.outer(np.full(70, 0.2), random.uniform(5, 30, 20))
    return Cells(*AXES, random.poisson(rates(parameters) * exposure).astype(float), exposure)


@settings(max_examples=20)
@given(st.integers(0, 1000))
def test_the_cost_is_scipys_poisson_likelihood_and_the_gradient_its_slope(seed):
    drawn, moved = (
        cells(TRUTH, seed),
        TRUTH + np.random.default_rng(seed).normal(0, 0.2, len(TRUTH)),
    )
    cost = Likelihood(drawn).cost
    theirs = [
        -poisson.logpmf(drawn.counts, rates(p) * drawn.exposure).sum() for p in (moved, TRUTH)
    ]
    assert cost(moved)[0] - cost(TRUTH)[0] == pytest.approx(theirs[0] - theirs[1])
    np.testing.assert_allclose(
        cost(moved)[1], approx_fprime(moved, lambda p: cost(p)[0], 1e-6), atol=0.05
    )


def test_drawn_counts_give_their_modes_back_and_a_background_none():
    found = modes_in(fit_mixture(cells(TRUTH, 0)))
    np.testing.assert_allclose(
        found[np.argsort(found[:, 1])], modes_in(TRUTH), atol=0.08, rtol=0.04
    )
    assert sum(len(modes_in(fit_mixture(cells(TRUTH[:4], seed)))) for seed in range(20)) == 0


def modes_of(night, **sections):
    return tfpeaks.analyze(Signal(night.data, night.sfreq), night.hypnogram, **sections).modes


@pytest.mark.parametrize("exponent", [1, 2])
def test_noise_has_no_mode(exponent):
    found = modes_of(simulate_night([], 45, 100, 0, exponent))
    assert (found.empty, list(found)[:8]) == (True, COLUMNS.split())


@pytest.mark.parametrize(
    ("exponent", "sfreq", "normalization"),
    [(0.5, 100, "shift"), (1, 128, "percent"), (2, 100, "none")],
)
def test_two_planted_rhythms_give_those_two(exponent, sfreq, normalization):
    night = simulate_night(TWO, 80, sfreq, 1, exponent)
    signal, scale = Signal(night.data, sfreq), {"normalization": normalization}
    result = tfpeaks.analyze(signal, night.hypnogram, so_power=scale)
    found, clear = result.modes, result.peaks.query("clear and in_histogram")
    assert found.confirmed.tolist() == [True, True]
    asleep = night.hypnogram.to_frame().query("stage != 'W'").duration.sum() / 60
    for mode in found.itertuples():
        own = abs(night.bursts["frequency"] - mode.frequency) < 2
        mean = np.exp(1j * night.bursts["so_phase"][own]).mean()
        assert mode.frequency == pytest.approx(night.bursts["frequency"][own].mean(), abs=0.1)
        assert mode.rate == pytest.approx(own.sum() / asleep, rel=0.1)
        assert abs(np.angle(np.exp(1j * mode.so_phase) / mean)) < 0.2
        seen = clear.so_phase[abs(clear.refined_frequency - mode.frequency) < 0.8]  # with its noise
        assert mode.coupling_ppc == pytest.approx(abs(np.exp(1j * seen).mean()) ** 2, abs=0.03)


def test_a_rhythm_of_the_odd_minutes_alone_is_not_confirmed_and_gives_no_measure():
    quiet, night = (simulate_night(rhythms, 30, 100, 1) for rhythms in ([], TWO[1:]))
    data = np.where(np.arange(len(night.data)) // 6000 % 2, night.data, quiet.data)
    result = tfpeaks.analyze(Signal(data, 100), night.hypnogram, detectors=[])
    assert result.modes.confirmed.tolist() == [False]
    assert result.measures.query("source == 'modes'").value.isna().all()


def test_too_few_peaks_give_an_empty_table(nap):
    assert tfpeaks.analyze(Signal(nap.data[:6000], 100)).modes.empty


def test_the_example_has_its_two_and_they_reach_the_measures_and_the_figure(eeg, stages):
    result = tfpeaks.analyze(Signal(eeg, 100), stages, detectors=[])
    assert result.modes.confirmed.tolist() == [True, True]
    assert result.modes.frequency.tolist() == pytest.approx([9.8, 14.0], abs=0.3)
    assert result.modes.so_phase.tolist() == pytest.approx([-2.5, 0.2], abs=0.2)
    main = (
        result.measures.query("source == 'modes' and measure == 'frequency'")
        .set_index("band")
        .value
    )
    assert main.dropna().tolist() == result.modes.frequency.tolist()
    centres = [patch.center[1] for axes in result.plot().axes for patch in axes.patches]
    assert centres == result.modes.frequency.tolist()
