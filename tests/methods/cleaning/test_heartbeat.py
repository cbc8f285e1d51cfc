"""Heartbeats: found on their own or by an ECG, subtracted in full, and never made up."""

import pickle

import mne
import numpy as np
import pytest

import tfpeaks
from edf_files import edf_bytes, signal
from hearts import decibels_over, ecg_for, line, times_for, with_beats
from signals import filtered, noise, with_bursts
from tfpeaks import InputError, InputWarning, Signal
from tfpeaks.demo.heart import heartbeats

MINUTES = 12
EEG = with_bursts(noise(2, MINUTES))[0]
TIMES = times_for(EEG)
SECONDS = 60 * MINUTES


def cleaned(data, ecg=None, sfreq=100, **options):
    return tfpeaks.clean_signal(Signal(data, sfreq), ecg, **options).data


def quality_of(source, **keywords):
    measures = tfpeaks.analyze(source, detectors=[], **keywords).measures
    return measures[measures.source == "quality"].set_index("measure").value


@pytest.mark.parametrize("microvolts", [20, 100, -50])
@pytest.mark.parametrize("has_ecg", [False, True])
def test_the_background_comes_back_though_the_shape_changes(microvolts, has_ecg):
    data = with_beats(EEG, TIMES, microvolts, turns_at=SECONDS / 2)
    result = cleaned(data, ecg_for(TIMES, SECONDS) if has_ecg else None)
    assert decibels_over(data, EEG) > 1.2
    for band in [(1, 4), (4, 12), (12, 25), (25, 40)]:
        assert abs(decibels_over(result, EEG, band)) < 0.2, band


@pytest.mark.parametrize("rate", [35, 45, 90, 120, lambda t: 75 + 38 * np.sin(t / 110)])
@pytest.mark.parametrize("microvolts", [25, 80])
def test_any_rate_from_35_to_120(rate, microvolts):
    data = with_beats(EEG, times_for(EEG, rate=rate), microvolts)
    assert abs(decibels_over(cleaned(data), EEG)) < 0.25


@pytest.mark.parametrize("kind", ["early and missing", "bigeminy", "fibrillation", "paced"])
def test_odd_rhythms(kind):
    random, times = np.random.default_rng(0), TIMES.copy()
    if kind == "early and missing":
        times[random.random(len(times)) < 0.08] -= 0.4
        times = np.sort(times)[random.random(len(times)) > 0.05]
    elif kind == "bigeminy":
        times[1::2] -= 0.35
    elif kind == "fibrillation":
        times = np.cumsum(random.lognormal(-0.25, 0.22, 850))
    else:
        times = np.arange(0.5, SECONDS, 1.0)
    assert abs(decibels_over(cleaned(with_beats(EEG, times, 60)), EEG)) < 0.25


@pytest.mark.parametrize("sfreq", [64, 128, 200, 512])
def test_any_sampling_rate(sfreq):
    eeg = noise(2, 6, sfreq=sfreq)
    data = with_beats(eeg, times_for(eeg, sfreq), 50, sfreq)
    assert abs(decibels_over(cleaned(data, sfreq=sfreq), eeg, sfreq=sfreq)) < 0.3


def test_gain_polarity_and_offset_change_nothing_and_the_result_repeats():
    data = with_beats(EEG, TIMES, 50)
    removed = data - cleaned(data)
    np.testing.assert_array_equal(cleaned(data), data - removed)
    for gain, offset in [(-1, 0), (1e-6, 0), (30, 5000)]:
        other = gain * data + offset
        assert np.corrcoef((other - cleaned(other)) / gain, removed)[0, 1] > 0.98


def test_gaps_flat_and_clipped_samples_stay_as_they_are():
    data = np.minimum(with_beats(EEG, TIMES, 60), 70)
    data[5000:14_000], data[30_000:33_000], data[40_000::1000] = np.nan, 3.0, np.nan
    result = cleaned(data)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(data))
    assert np.all(result[30_000:33_000] == 3)
    assert np.nanmax(result) == 70
    assert abs(decibels_over(result[14_000:30_000], EEG[14_000:30_000])) < 0.4


@pytest.mark.parametrize("bites", [1.3, 2.4])
def test_long_wake_with_chewing_neither_hides_the_heart_nor_passes_for_it(bites):
    random = np.random.default_rng(0)
    seconds = np.arange(3 * len(EEG)) / 100
    chewing = np.maximum(np.sin(2 * np.pi * bites * seconds), 0) ** 4
    wake = noise(2, 3 * MINUTES, 5) + (6 + 60 * chewing) * random.normal(size=len(seconds))
    wake += 40 * chewing
    day = np.concatenate([wake, EEG])
    np.testing.assert_array_equal(cleaned(day), day)
    result = cleaned(with_beats(day, times_for(day), 30))
    assert abs(decibels_over(result[len(wake) :], EEG)) < 0.2


def test_an_electrode_that_is_off_for_half_the_night_gets_no_beats_from_the_ecg():
    data = with_beats(EEG, TIMES, 40)
    data[36_000:] = np.random.default_rng(0).normal(0, 0.3, 36_000)
    result = cleaned(data, ecg_for(TIMES, SECONDS))
    assert abs(decibels_over(result[:36_000], EEG[:36_000])) < 0.2
    assert result[37_000:].std() == pytest.approx(0.3, rel=0.05)


def test_a_heartbeat_in_part_of_the_night_leaves_the_rest_alone():
    result = cleaned(with_beats(EEG, TIMES[TIMES < SECONDS / 3], 60))
    assert abs(decibels_over(result[:24_000], EEG[:24_000])) < 0.2
    assert np.mean(result[25_000:] != EEG[25_000:]) < 0.02


@pytest.mark.parametrize("fault", ["flat", "missing", "noise", "hum"])
def test_where_the_ecg_goes_bad_the_beats_are_found_in_the_eeg(fault):
    ecg, rest = ecg_for(TIMES, SECONDS), len(EEG) - 30_000
    ecg[30_000:] = {
        "flat": 0,
        "missing": np.nan,
        "noise": np.random.default_rng(0).normal(0, 800, rest),
        "hum": line(rest, 22, 300) + np.random.default_rng(0).normal(0, 5, rest),
    }[fault]
    data = with_beats(EEG, TIMES, 50)
    with pytest.warns(InputWarning, match="no usable heartbeat in 5[89]%"):
        result = cleaned(data, ecg)
    for part in (np.s_[:30_000], np.s_[30_000:]):
        assert abs(decibels_over(result[part], EEG[part])) < 0.2


@pytest.mark.parametrize("kind", ["pulses at samples", "no noise", "500 Hz"])
def test_an_ecg_of_any_make_times_beats_that_the_eeg_alone_cannot(kind):
    if kind == "pulses at samples":
        ecg = np.bincount(np.rint(100 * TIMES).astype(int), minlength=len(EEG)) * 1.0
    elif kind == "no noise":
        ecg = 1e-3 * heartbeats(TIMES, len(EEG), 100)
    else:
        ecg = Signal(ecg_for(TIMES, SECONDS, 500), 500)
    for microvolts in (10, 100):
        result = cleaned(with_beats(EEG, TIMES, microvolts), ecg)
        assert np.any(result != with_beats(EEG, TIMES, microvolts))
        assert abs(decibels_over(result, EEG)) < 0.3


def test_an_ecg_alone_is_no_reason_to_change_the_eeg():
    np.testing.assert_array_equal(cleaned(EEG, ecg_for(TIMES, SECONDS)), EEG)
    quality = quality_of(Signal(EEG, 100), ecg=ecg_for(TIMES, SECONDS))
    assert quality.heart_rate == pytest.approx(62, abs=1)
    assert (quality.heartbeat_db, quality.heartbeat_removed) == (0, 0)
    assert np.isnan(quality.heartbeat_uv)


def test_nothing_is_removed_from_a_hundred_noises():
    for seed in range(100):
        data = noise([0, 1, 2, 3][seed % 4], [2, 5, 20][seed % 3], seed)
        data = with_bursts(data, seed=seed)[0] if seed % 5 == 0 else data
        data = filtered(data, 20 + seed % 20) if seed % 7 == 0 else data
        np.testing.assert_array_equal(cleaned(data), data, str(seed))


def test_spikes_at_random_times_and_an_arched_rhythm_are_no_heart():
    random = np.random.default_rng(0)
    spikes = with_beats(EEG, np.sort(random.uniform(0, SECONDS, 60)), 80)
    alpha = filtered(random.normal(size=len(EEG)), (8.5, 10), "bandpass", 2)
    alpha /= alpha.std()
    for data in (spikes, EEG + 20 * alpha + 6 * alpha**2):
        np.testing.assert_array_equal(cleaned(data), data)


def test_the_measures_are_those_that_were_planted():
    data = with_beats(EEG, times_for(EEG, rate=71), 40)
    quality = quality_of(Signal(data, 100))
    assert quality.heart_rate == pytest.approx(71, abs=1)
    assert quality.heartbeat_uv == pytest.approx(40, rel=0.08)
    assert quality.heartbeat_db == pytest.approx(decibels_over(data, EEG, (16, 20)), abs=0.4)
    assert (quality.heartbeat_removed, quality.beats_from_ecg) == (1, 0)
    assert quality.beats_followed > 0.99


@pytest.mark.parametrize("off", [{"cleaning": {"heartbeat": False}}, {"dynamo": 2026}], ids=str)
def test_switched_off_it_is_measured_and_left_in(off):
    data = with_beats(EEG, TIMES, 40).astype(np.float32)
    quality = quality_of(Signal(data, 100), **off)
    assert (quality.heartbeat_removed, quality.heartbeat_db > 3) == (0, True)
    np.testing.assert_array_equal(cleaned(data, heartbeat=False), data)


def test_a_signal_too_slow_to_show_the_beats_says_so():
    eeg = noise(2, 6, sfreq=50)
    data = with_beats(eeg, times := times_for(eeg, 50), 60, 50)
    with pytest.warns(InputWarning, match="at 50 Hz the signal is too slow to show heartbeats"):
        np.testing.assert_array_equal(cleaned(data, sfreq=50), data)
    result = cleaned(data, Signal(ecg_for(times, 360, 200), 200), 50)
    assert decibels_over(result, eeg, (8, 20), 50) < 0.5 < 4 < decibels_over(data, eeg, (8, 20), 50)


@pytest.mark.parametrize("label", ["ECG", "EKG", "ECG II", "POL ECG1", "ecg_l"])
def test_the_files_own_ecg_is_used(saved, label):
    data, ecg = with_beats(EEG, TIMES, 40), ecg_for(TIMES, SECONDS, 200)
    channels = [signal("C3", digital=10 * data), signal(label, 200, digital=ecg, unit="")]
    read = tfpeaks.read_signal(saved(edf_bytes(channels, SECONDS), "night.edf"), "C3")
    assert quality_of(pickle.loads(pickle.dumps(read))).beats_from_ecg == 1


def test_a_raws_ecg_is_known_by_its_type_or_named():
    data = np.array([with_beats(EEG, TIMES, 40), ecg_for(TIMES, SECONDS)]) * 1e-6
    for kind, keywords, share in [("ecg", {}, 1), ("eeg", {"ecg": "X1"}, 1), ("eeg", {}, 0)]:
        info = mne.create_info(["C3", "X1"], 100, ["eeg", kind])
        raw = mne.io.RawArray(data, info, verbose="error")
        assert quality_of(raw, channel="C3", **keywords).beats_from_ecg == share


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((EEG,), "takes a Signal"),
        ((Signal(EEG, 100), EEG[:-500]), "the ECG lasts 715 s, and the EEG 720 s"),
        ((Signal(EEG, 100), "ECG"), "a label only with an mne Raw"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        tfpeaks.clean_signal(*arguments)
