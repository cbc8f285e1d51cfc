"""The trough of a spindle, and the means around troughs."""

import numpy as np
import pytest

import tfpeaks
from tfpeaks.core.trace import Trace
from tfpeaks.methods.detectors.waveforms import SLOW_WAVE_LAGS, SPINDLE_LAGS, mean_waveform

CENTRES = np.arange(10, 1190, 7.31)


def planted(base, shape, sfreq=100):
    """The EEG with `shape(seconds from the centre, number)` added at each centre."""
    data, times = base.copy(), np.arange(len(base)) / sfreq
    for number, centre in enumerate(CENTRES):
        near = np.abs(times - centre) < 3
        data[near] += shape(times[near] - centre, number)
    return data


def spindle(lags, number):
    return 30 * np.exp(-(lags**2) / 0.18) * np.cos(2 * np.pi * 13.3 * lags + number)


def mean_of(data, troughs, lags=SPINDLE_LAGS, sfreq=100, mask=None):
    mask = np.zeros(len(data), dtype=bool) if mask is None else mask
    return mean_waveform(Trace(data, sfreq, sfreq), mask, np.asarray(troughs), lags)


def test_spindles_planted_in_real_eeg_add_up_on_their_troughs_and_cancel_on_their_centres(eeg):
    data = planted(eeg[:120_000], spindle)
    events = tfpeaks.detect_events(data, 100, "moelle2011", artifacts=np.zeros(len(data), bool))
    assert len(events) > 100
    assert (events.trough_time - events.onset).between(0, events.duration).all()
    near = np.abs(SPINDLE_LAGS) < 0.08
    on_troughs = mean_of(data, events.trough_time).eeg
    assert np.ptp(on_troughs[near]) == pytest.approx(60, rel=0.15)
    assert SPINDLE_LAGS[on_troughs.argmin()] == 0
    assert np.ptp(mean_of(data, CENTRES).eeg[near]) < 8


@pytest.mark.parametrize("sfreq", [100, 128, 500])
def test_the_sigma_power_around_a_slow_wave_has_its_planted_lag_and_size_at_any_rate(sfreq):
    def wave(lags, number):
        return -80 * np.exp(-(lags**2) / 0.08) + spindle(lags - 0.5, number)

    data = planted(np.zeros(1200 * sfreq), wave, sfreq)
    mean = mean_of(data, CENTRES, SLOW_WAVE_LAGS, sfreq)
    assert np.ptp(mean.eeg) == pytest.approx(80, rel=0.03)
    assert SLOW_WAVE_LAGS[mean.sigma_power.argmax()] == pytest.approx(0.5, abs=0.02)
    assert mean.sigma_power.max() == pytest.approx(30**2 / 2, rel=0.03)


def test_noise_has_no_mean_and_an_artifact_does_not_enter():
    data = np.random.default_rng(0).normal(0, 10, 120_000)
    mask = np.zeros(len(data), dtype=bool)
    data[1050:1060], mask[1050:1060] = 1e5, True
    mean = mean_of(data, CENTRES, mask=mask)
    assert mean.events == len(CENTRES) - 1
    assert np.abs(mean.eeg).max() < 4 * 10 / np.sqrt(mean.events)
    assert np.isnan(mean_of(data, [10.0], mask=mask).eeg).all()
