"""Coarse steps, saturation, sway and the slow waves' asymmetry."""

import numpy as np
import pytest
from scipy.stats import skew

from signals import filtered, noise
from tfpeaks.core.trace import Trace
from tfpeaks.methods.preprocess.digitisation import digitisation_of, is_coarse
from tfpeaks.methods.slow_oscillation.waveform import slow_waveform

EEG = noise(2, 12)
SECONDS = np.arange(len(EEG)) / 100


def waveform_of(data, sfreq=100):
    return slow_waveform(Trace(data, sfreq, sfreq), np.isfinite(data))


@pytest.mark.parametrize("step", [0.05, 2, 15, 40])
def test_the_step_is_found_and_is_coarse_where_its_noise_matters(step):
    rounded = step * np.rint(EEG / step) + 0.123
    assert digitisation_of([EEG, rounded]) == (pytest.approx(step), 0)
    density = np.var(rounded - EEG) / 50
    assert is_coarse(step, 100) == (density > 0.015)


def test_values_on_no_grid_have_no_step_and_a_sine_is_not_saturated():
    for data in (EEG, 50 * np.sin(2.1 * SECONDS) + EEG / 100, np.full(9, np.nan)):
        assert digitisation_of([data]) == (0, 0)


@pytest.mark.parametrize("limits", [(-30, 30), (-np.inf, 25)])
def test_saturation_is_measured_though_a_filter_has_rounded_it(limits):
    slow = filtered(EEG, 4)
    share = np.mean((slow < limits[0]) | (slow > limits[1]))
    found = digitisation_of([filtered(np.clip(slow, *limits), 35)]).saturated_share
    assert found == pytest.approx(share, rel=0.2)


@pytest.mark.parametrize("gain", [1, 3])
def test_sway_is_found_where_it_is_and_deep_sleep_is_none(gain):
    random = np.random.default_rng(0)
    sway, deep = (
        filtered(random.normal(size=len(EEG)), band, "bandpass", 2)
        for band in [(0.1, 0.4), (0.5, 1.5)]
    )
    planted = (SECONDS > 240) & (SECONDS < 480)
    found = waveform_of(gain * (EEG + 60 * planted * sway / sway.std())).sways
    assert np.mean(found != planted) < 0.05
    assert not waveform_of(gain * (EEG + 90 * deep / deep.std())).sways.any()


def test_the_skewness_is_that_of_the_waves_whatever_their_gain_rate_or_gaps():
    def waves(sfreq):
        phase = 2 * np.pi * 0.83 * np.arange(720 * sfreq) / sfreq
        return 40 * np.cos(phase) - 12 * np.cos(2 * phase)

    gappy = np.where(SECONDS % 100 < 5, np.nan, waves(100))
    for data, sfreq in [(waves(100), 100), (9 * waves(256) + 500, 256), (gappy, 100)]:
        assert waveform_of(data, sfreq).skewness == pytest.approx(skew(waves(100)), rel=0.03)
    assert waveform_of(EEG + waves(100)).skewness_z < -10
    assert np.std([waveform_of(noise(2, 12, seed)).skewness_z for seed in range(40)]) < 1.35
