"""Steady lines are followed and subtracted. Rhythms are not."""

import numpy as np
import pytest

import tfpeaks
from hearts import decibels_over, line, times_for, with_beats
from signals import filtered, noise, with_bursts
from tfpeaks import InputWarning, Signal
from tfpeaks.methods.cleaning.baseband import Baseband

EEG = with_bursts(noise(2, 12))[0]
SECONDS = np.arange(len(EEG)) / 100


def cleaned(data, **options):
    return tfpeaks.clean_signal(Signal(data, 100), **options).data


def measures_of(data, **keywords):
    measures = tfpeaks.analyze(Signal(data, 100), detectors=[], **keywords).measures
    quality = measures[measures.source == "quality"].set_index("measure").value
    rates = measures.query("source == 'clear_peaks' and measure == 'rate'").set_index("band").value
    return quality, rates


@pytest.mark.parametrize("sfreq", [100, 128, 499.9])
def test_a_cosine_is_a_constant_in_the_baseband_and_comes_back(sfreq):
    baseband = Baseband(17.3, sfreq)
    wave = 3 * np.cos(2 * np.pi * 17.8 * np.arange(20_000) / sfreq + 1)
    slow = baseband.down(wave + 100 * np.sin(2 * np.pi * np.arange(20_000) / sfreq))
    expected = 3 * np.exp(1j * (2 * np.pi * 0.5 * np.arange(len(slow)) / baseband.rate + 1))
    np.testing.assert_allclose(slow[8:-8], expected[8:-8], atol=0.01)
    inner = slice(16 * baseband.step, -16 * baseband.step)
    np.testing.assert_allclose(baseband.up(slow, len(wave))[inner], wave[inner], atol=0.02)


@pytest.mark.parametrize(
    ("frequency", "amplitude", "wander"),
    [
        (22, 0.8, 0.25),
        (22, 3, 0.25),
        (22, 30, 0.25),
        (16.7, 5, 0),
        (28, 1, 0.1),
        (13, 6, 0.05),
        (6, 10, 0),
    ],
)
def test_a_line_goes_and_the_eeg_around_it_stays(frequency, amplitude, wander):
    data = EEG + line(len(EEG), frequency, amplitude, wander)
    result = cleaned(data)
    assert np.std(result - EEG) < 0.45 * np.std(data - EEG)
    assert abs(decibels_over(result, EEG, (frequency - 2, frequency + 2))) < 0.4
    assert np.std(filtered(result - EEG, frequency - 3)[500:-500]) < 0.05


def test_two_lines_under_a_heartbeat_go_too():
    data = with_beats(EEG, times_for(EEG), 90) + line(len(EEG), 22, 2) + line(len(EEG), 28, 1, 0.1)
    for band in [(12, 20), (20, 24), (26, 30)]:
        assert abs(decibels_over(cleaned(data), EEG, band)) < 0.35


def test_a_line_that_comes_and_goes_is_removed_only_while_it_is_there():
    result = cleaned(EEG + line(len(EEG), 22, 4) * (SECONDS > 420))
    assert abs(decibels_over(result[:35_000], EEG[:35_000], (20, 24))) < 0.05
    assert abs(decibels_over(result[43_000:], EEG[43_000:], (20, 24))) < 0.4


@pytest.mark.parametrize("kind", ["1 Hz wide", "0.3 Hz wide", "0.1 Hz wide", "waxing", "slipping"])
@pytest.mark.parametrize("microvolts", [8, 30])
def test_a_strong_steady_alpha_is_left_alone(kind, microvolts):
    random = np.random.default_rng(0)
    if kind.endswith("wide"):
        half = float(kind.split()[0]) / 2
        alpha = filtered(random.normal(size=len(EEG)), (9 - half, 9 + half), "bandpass", 2)
    elif kind == "waxing":
        alpha = np.sin(2 * np.pi * 9 * SECONDS) * (1 + 0.6 * np.sin(2 * np.pi * SECONDS / 7))
    else:
        alpha = np.sin(2 * np.pi * 9 * SECONDS + np.cumsum(random.normal(0, 0.04, len(EEG))))
    data = EEG + microvolts * alpha / alpha.std()
    np.testing.assert_array_equal(cleaned(data), data)


def test_once_a_line_is_gone_its_band_is_back_and_it_is_reported():
    data = EEG + line(len(EEG), 22, 3)
    quality, rates = measures_of(data)
    assert quality.interference_hz == pytest.approx(22, abs=0.2)
    assert quality.interference_uv == pytest.approx(6, rel=0.05)
    assert quality.interference_db == pytest.approx(10 * np.log10(1 + 4.5 / (4 * 0.167)), abs=0.4)
    assert quality.interference_removed == 1
    assert np.isnan(quality.interference_left_hz)
    assert rates.beta == pytest.approx(measures_of(EEG)[1].beta, abs=0.3)

    with pytest.warns(InputWarning, match="steady interference"):
        quality, rates = measures_of(data, cleaning={"interference": False})
    assert (quality.interference_removed, np.isnan(rates.beta)) == (0, True)
    assert quality.interference_left_hz == pytest.approx(22, abs=0.3)


def test_a_line_too_faint_to_matter_is_left_in():
    data = EEG + line(len(EEG), 22, 0.3, 0)
    np.testing.assert_array_equal(cleaned(data), data)
