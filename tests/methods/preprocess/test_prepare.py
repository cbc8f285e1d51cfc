import re

import numpy as np
import pytest

from tfpeaks import InputError, Signal
from tfpeaks.core.signal import with_details
from tfpeaks.methods.preprocess.defects import FLAT, MISSING, SOUND
from tfpeaks.methods.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import amplitude_problem, prepare


def prepared(data, sfreq, span=(0, np.inf), **options):
    return prepare(Signal(data, sfreq), SignalOptions(**options), DefectOptions(), span)


def times_of(trace):
    return trace.start + np.arange(len(trace.data)) / trace.sfreq


@pytest.mark.parametrize("sfreq", [50, 100, 128, 199.9998, 256, 512, 1000 / 3])
def test_a_sine_keeps_its_size_and_timing_for_an_hour(sfreq):
    def wave(time):
        return 5000 + 40 * np.sin(2 * np.pi * 13.01 * time)

    trace, _ = prepared(wave(np.arange(round(3600 * sfreq)) / sfreq), sfreq, span=(7.3, 3590))
    assert trace.sfreq == pytest.approx(100, rel=1e-5)
    assert (trace.start, trace.stop) == pytest.approx((7.3, 3590), abs=0.03)
    np.testing.assert_allclose(trace.data[100:-100], wave(times_of(trace))[100:-100], atol=0.02)


def test_mains_does_not_fold_into_the_result():
    trace, _ = prepared(1000 * np.sin(2 * np.pi * 60.001 * np.arange(20_000) / 256), 256)
    assert np.abs(trace.data[100:-100]).max() < 0.05


def test_native_keeps_the_files_rate():
    data = np.random.default_rng(0).standard_normal(25_600)
    trace, _ = prepared(data, 256, resample="native")
    assert trace.sfreq == 256
    np.testing.assert_allclose(trace.data, data, rtol=1e-6)


def test_gaps_and_flat_spans_survive_resampling_in_place():
    data = np.random.default_rng(0).standard_normal(25_600)
    data[2560:5120], data[12_800:13_312] = np.nan, 1.0
    trace, defects = prepared(data, 256)
    assert np.flatnonzero(np.isnan(trace.data)).tolist() == list(range(1000, 2000))
    assert np.flatnonzero(defects == MISSING).tolist() == list(range(1000, 2000))
    assert np.flatnonzero(defects == FLAT).tolist() == list(range(5000, 5200))


def test_clipping_of_one_electrode_shows_in_its_derivation():
    first, second = np.random.default_rng(0).standard_normal((2, 4000))
    first[500:510] = 9
    signal = with_details(Signal(first - second, 100), electrodes=(first, second))
    _, defects = prepare(signal, SignalOptions(), DefectOptions())
    assert np.flatnonzero(defects != SOUND).tolist() == list(range(500, 510))


@pytest.mark.parametrize(
    ("scale", "message"),
    [(2e-2, "0.02 µV.*1,000 times too small.*mV"), (2e4, "1,000 times too large"), (20, None)],
)
def test_an_implausible_amplitude_is_named_with_the_likely_factor(scale, message):
    drift = np.linspace(0, 30_000 * (message is None), 300_000)  # as DC amplifiers have
    trace, defects = prepared(
        drift + scale * np.random.default_rng(3).standard_normal(300_000), 100
    )
    problem = amplitude_problem(trace, defects == 0)
    assert problem is None if message is None else re.search(message, problem)


def test_a_channel_too_slow_for_eeg_is_refused():
    with pytest.raises(InputError, match="1 Hz, too slowly"):
        prepared(np.arange(300.0), 1)
