import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.signal.windows import dpss

import tfpeaks
from signals import drifting, filtered, noise, with_bursts
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.night_spectra import night_background

MINUTES = 10


def snr_of(data, times, frequencies, sfreq=100, mask=None):
    trace = Trace(data, sfreq, sfreq)
    mask = np.isnan(data) if mask is None else mask
    return night_background(trace, mask, None).snr(
        trace, np.asarray(times), np.asarray(frequencies)
    )


def test_snr_is_that_of_the_reference(example, eeg):
    expected = pd.read_csv(example / "expected/snr.tsv", sep="\t")
    found = snr_of(eeg, expected.time, expected.frequency)
    np.testing.assert_array_equal(np.isnan(found), expected.snr.isna())
    assert np.nanpercentile(abs(found - expected.snr), 95) < 0.02


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(3.5, 25), st.sampled_from([100, 128, 250]))
def test_snr_is_a_slow_obvious_version(seed, frequency, rate):
    data, rows = noise(1.5, 1, seed, rate), np.arange(3.5, 25.1, 0.5)

    def power(start, frequencies):
        window = data[start : start + rate]
        waves = np.exp(-2j * np.pi * np.outer(np.arange(rate) / rate, frequencies))
        return (abs((dpss(rate, 2, 3) * (window - window.mean())) @ waves) ** 2).mean(axis=0)

    levels = 10 * np.log10(
        np.median([power(n * rate // 2, rows) for n in range(119)], axis=0) / 0.8914
    )
    used = np.ones(len(rows), bool)
    for _ in range(9):
        fit = np.polyfit(np.log(rows[used]), levels[used], 2, w=rows[used] ** -0.5)
        used = levels < np.polyval(fit, np.log(rows)) + 1
    expected = 10 * np.log10(power(30 * rate - rate // 2, [frequency])) - np.polyval(
        fit, np.log(frequency)
    )
    assert snr_of(data, [30.0], [frequency], rate) == pytest.approx(expected, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*low-passed")
@pytest.mark.parametrize("exponent", [1, 2])
@pytest.mark.parametrize(
    "spoil",
    [np.copy, drifting, lambda data: filtered(data, 20)],
    ids=["steady", "drifting", "low-passed"],
)
def test_noise_gives_few_clear_peaks_and_ten_bursts_read_as_ten(exponent, spoil):
    background = noise(exponent, MINUTES)
    alone = tfpeaks.find_peaks(spoil(background), 100).query("4 <= frequency < 25")
    planted = tfpeaks.find_peaks(spoil(with_bursts(background)[0]), 100).query(
        "12 <= frequency < 16"
    )
    assert alone.clear.sum() / MINUTES < 2 < 10 < len(alone) / MINUTES
    assert 9 <= planted.clear.sum() / MINUTES <= 11


def test_gain_rate_gaps_and_masked_noise_move_no_snr():
    data, centres = with_bursts(noise(2, 4))
    at = centres[:20], np.full(20, 13.5)
    before = snr_of(data, *at)
    np.testing.assert_allclose(snr_of(1e-3 * data + 5, *at), before, atol=0.01)
    np.testing.assert_allclose(snr_of(resample_poly(data, 2, 1), *at, 200), before, atol=0.15)
    lost = np.isin(np.arange(len(data)) // 100, [6, 30, 60, 90])
    np.testing.assert_allclose(snr_of(np.where(lost, np.nan, data), *at), before, atol=0.7)
    loud = data + lost * np.random.default_rng(0).normal(0, 500, len(data))
    np.testing.assert_allclose(
        snr_of(loud, *at, mask=lost), snr_of(np.where(lost, np.nan, data), *at), atol=0.01
    )


def test_snr_is_missing_where_it_cannot_be_known():
    data = noise(1, 2)
    data[6000:6100] = np.nan
    assert np.isnan(snr_of(data, [30, 30, 60.2, 30], [3.4, 25.1, 13, 13])).tolist() == [
        True
    ] * 3 + [False]
    assert np.isnan(snr_of(data[:800], [4.0], [13.0])).all()


def test_nine_in_ten_of_a_scorers_spindles_hold_a_clear_peak(reference):
    held = []
    for number in (2, 5, 7):
        signal = tfpeaks.read_signal(reference / f"dreams/excerpt{number}.txt", sfreq=200)
        with warnings.catch_warnings(action="error"):  # no flag fires
            peaks = tfpeaks.find_peaks(resample_poly(signal.data, 1, 2), 100)
        times = peaks.query("clear and 11 <= frequency <= 16").time
        marks = tfpeaks.read_annotations(reference / f"dreams/Visual_scoring1_excerpt{number}.txt")
        held += [
            times.between(on, on + length).any()
            for on, length in marks[["onset", "duration"]].values
        ]
    assert len(held) == 134
    assert np.mean(held) >= 0.9


def test_spindles_carry_their_snr_and_slow_waves_none(nap):
    spindles = tfpeaks.detect_events(nap.data, 100, "moelle2011")
    np.testing.assert_allclose(
        spindles.snr, snr_of(nap.data, spindles.peak_time, spindles.frequency), atol=1e-3
    )
    assert spindles.snr.median() > 10
    assert "snr" not in tfpeaks.detect_events(nap.data, 100, "aasm_massimini2004")
