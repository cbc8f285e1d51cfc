import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly

from tfpeaks import (
    Hypnogram,
    InputError,
    InputWarning,
    compare_events,
    detect_events,
    to_annotations,
)
from tfpeaks.api import detect
from tfpeaks.demo.simulate import Rhythm, simulate_night

SPINDLES = [
    "wamsley2012",
    "moelle2011",
    "nir2011",
    "ferrarelli2007",
    "concordia",
    "ucsd",
    "lacourse2018",
]
CLASSIC = [*SPINDLES, "massimini2004", "aasm_massimini2004"]
ALL = ["sigma_peaks", *CLASSIC]


def f1(one, other, overlap=0.5):
    return compare_events(one, other, min_overlap=overlap)["f1"]


@pytest.mark.parametrize("method", CLASSIC)
def test_each_method_matches_wonambi(eeg, example, method):
    options = {"smoothing": 0} if method == "nir2011" else {}
    expected = pd.read_csv(example / f"wonambi/{method}.tsv", sep="\t")
    events = detect_events(eeg, 100, method, **options)
    assert f1(events, expected) >= 0.95
    pairs = pd.merge_asof(expected, events, on="onset", direction="nearest", tolerance=0.07).dropna(
        subset="stage"
    )
    for name in ("rms_raw", "peak_to_peak_raw") if method in SPINDLES else ("trough", "peak"):
        assert (pairs[f"{name}_y"] / pairs[f"{name}_x"]).median() == pytest.approx(1, abs=0.01)


def test_sigma_peaks_match_the_original(eeg, stages, example):
    expected = pd.read_csv(example / "expected/sigma_peaks.tsv", sep="\t")
    events = detect_events(eeg, 100, "sigma_peaks", stages)
    assert f1(events, expected) >= 0.99
    columns = ["onset", "duration", "prominence", "frequency", "bandwidth"]
    np.testing.assert_allclose(events[columns], expected[columns], rtol=1e-3)


@pytest.mark.parametrize(
    ("method", "options", "agreement"),
    [
        ("nir2011", {"smoothing": 0.4}, 0.27),
        ("concordia", {"filter_order": 3, "threshold": 1.5, "max_duration": 2}, 0.67),
        (
            "wamsley2012",
            {"wavelet_sigma": 0.5, "wavelet_seconds": 1, "min_duration": 0.4, "max_duration": None},
            0.78,
        ),
        (
            "ferrarelli2007",
            {"threshold_from": "envelope", "histogram_of": "envelope", "boundaries": "crossings"},
            0.10,
        ),
        ("ucsd", {"min_band_ratio": None}, 0.95),
    ],
)
def test_the_settings_of_wonambis_guide_differ_as_much_as_they_do_there(
    eeg, method, options, agreement
):
    defaults = detect_events(eeg, 100, method)
    assert f1(detect_events(eeg, 100, method, **options), defaults) == pytest.approx(
        agreement, abs=0.1
    )


@pytest.fixture(scope="module")
def at_each_rate(eeg):
    """The example, and its slow oscillation, which is the same for all methods and takes longest."""
    signals = {rate: resample_poly(eeg, rate, 100) for rate in (100, 128, 200, 256)}
    return signals, {}


@pytest.mark.parametrize("method", [m for m in ALL if m not in ("ferrarelli2007", "massimini2004")])
def test_counts_do_not_depend_on_the_rate(at_each_rate, stages, method, monkeypatch):
    (signals, slow), measure = at_each_rate, detect._slow_oscillation

    def once(night):
        if night.trace.sfreq not in slow:
            slow[night.trace.sfreq] = measure(night)
        return slow[night.trace.sfreq]

    monkeypatch.setattr(detect, "_slow_oscillation", once)
    hypnogram = stages if method == "sigma_peaks" else None
    counts = [len(detect_events(data, rate, method, hypnogram)) for rate, data in signals.items()]
    assert 100 < max(counts) <= 1.05 * min(counts)


@pytest.mark.parametrize("method", ALL)
def test_a_masked_flat_minute_and_a_huge_artifact_barely_matter(eeg, method):
    data, mask = eeg[120_000:260_000].copy(), np.zeros(140_000, bool)
    mask[30_000:36_000] = mask[90_000:90_300] = True
    before = detect_events(data, 100, method, artifacts=mask)
    data[30_000:36_000] = 0
    data[90_060:90_240] += 5000 * np.random.default_rng(0).standard_normal(180)
    assert f1(detect_events(data, 100, method, artifacts=mask), before) >= 0.98
    assert f1(detect_events(eeg[120_000:260_000], 100, method), before) >= 0.9


@pytest.mark.parametrize("method", ALL)
def test_an_empty_selection_gives_an_empty_table_and_a_warning(nap, method):
    with pytest.warns(InputWarning, match="nothing to search"):
        empty = detect_events(nap.data, 100, method, Hypnogram([0], [720], ["W"]))
    assert empty.empty
    assert list(empty) == list(detect_events(nap.data, 100, method))


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("samples", [100, 2000])
def test_a_short_flat_signal_has_no_events(method, samples):
    assert detect_events(np.zeros(samples), 100, method).empty


@pytest.mark.parametrize("method", ["sigma_peaks", "moelle2011", "nir2011", "aasm_massimini2004"])
def test_no_event_leaves_the_selection(nap, method):
    hypnogram = Hypnogram(np.arange(72) * 10, 10, ["N2", "N3", "REM"] * 24)
    data, mask = nap.data.copy(), np.arange(72_000) % 700 < 20
    data[np.arange(72_000) % 1100 < 11] = np.nan
    events = detect_events(data, 100, method, hypnogram, mask, stages=["N2"])
    allowed = (np.arange(72_000) % 3000 < 1000) & ~mask & ~np.isnan(data)
    assert set(events.stage) == {"N2"}
    for onset, duration in zip(events.onset, events.duration, strict=True):
        assert allowed[
            int(np.ceil(100 * onset - 0.01)) : int(np.ceil(100 * (onset + duration) - 0.01))
        ].all()


def test_thresholds_come_from_the_selection_alone(nap):
    noisy = nap.data.copy()
    noisy[-5000:] *= 30  # in REM
    pd.testing.assert_frame_equal(
        *(
            detect_events(data, 100, "moelle2011", nap.hypnogram)[["onset", "duration"]]
            for data in (nap.data, noisy)
        )
    )


def test_short_fragments_and_other_cycles_can_be_left_out(nap):
    mask = np.isin(np.arange(72_000), np.arange(0, 40_000, 500))
    assert (
        detect_events(nap.data, 100, "moelle2011", artifacts=mask, min_fragment=5).onset.min() > 395
    )
    hypnogram = Hypnogram([0, 1000, 1400, 2400], [1000, 400, 1000, 400], ["N2", "REM", "N2", "REM"])
    with pytest.warns(InputWarning, match="takes any threshold from them alone"):
        events = detect_events(np.tile(nap.data, 4), 100, "moelle2011", hypnogram, cycles=2)
    assert events.onset.between(1400, 2400).all()
    assert set(events.cycle) == {2}


@pytest.mark.parametrize("method", ["moelle2011", "sigma_peaks"])
def test_min_interval_joins_close_events(nap, method):
    apart, joined = (detect_events(nap.data, 100, method, min_interval=gap) for gap in (0, 4))
    gaps = (
        apart.onset[1:].values - np.maximum.accumulate((apart.onset + apart.duration).values)[:-1]
    )
    assert len(joined) == 1 + (gaps > 4.001).sum() < len(apart)


def test_spindles_are_measured_in_microvolts_hertz_and_radians():
    rhythm = Rhythm(13.3, 1.0, {"N3": 8}, amplitude=40, frequency_sd=0, phase_sd=0)
    night = simulate_night([rhythm], 20, 100, seed=0)
    events = detect_events(night.data, 100, "moelle2011")
    assert len(events) == len(night.bursts["time"])
    np.testing.assert_allclose(events.peak_time, night.bursts["time"], atol=0.1)
    np.testing.assert_allclose(events.frequency, 13.3, atol=0.15)
    assert events.amplitude.median() == pytest.approx(80, rel=0.05)
    assert events.so_phase.median() == pytest.approx(1.0, abs=0.15)


def test_a_sine_has_the_slow_wave_features_of_its_formula():
    wave = 100 * np.sin(2 * np.pi * 0.8 * (np.arange(12_000) + 0.5) / 100)
    typical = detect_events(wave, 100, "massimini2004").median(numeric_only=True)
    expected = {
        "duration": 1.25,
        "trough": -100,
        "peak": 100,
        "peak_to_peak": 200,
        "slope": 100 / 0.3125,
        "frequency": 0.8,
    }
    assert typical[list(expected)].to_dict() == pytest.approx(expected, rel=0.02)


def test_invert_finds_waves_that_are_positive_first(nap):
    upright = detect_events(nap.data, 100, "aasm_massimini2004")
    flipped = detect_events(-nap.data, 100, "aasm_massimini2004", invert=True)
    np.testing.assert_allclose(
        flipped[["onset", "peak", "peak_time"]],
        upright[["onset", "trough", "trough_time"]] * [1, -1, 1],
    )


def test_concordias_ceiling_rejects(nap):
    data = nap.data.copy()
    data[30_000:30_150] += 300 * np.hanning(150) * np.sin(2 * np.pi * 13 * np.arange(150) / 100)
    for ceiling, found in [(10, False), (None, True)]:
        assert (
            detect_events(data, 100, "concordia", ceiling=ceiling)
            .peak_time.between(300, 301.5)
            .any()
            == found
        )


def test_events_become_mne_annotations(nap):
    events = detect_events(nap.data, 100, "moelle2011")
    annotations = to_annotations(events, "spindle")
    np.testing.assert_array_equal(
        np.c_[annotations.onset, annotations.duration], events[["onset", "duration"]]
    )
    assert set(annotations.description) == {"spindle"}


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("molle2011", {}, "Did you mean 'moelle2011'"),
        ("nir2011", {"treshold": 2}, "Did you mean 'threshold'"),
        ("nir2011", {"band": (30, 48)}, "carries only 45 Hz"),
        ("moelle2011", {"band": (1, 3)}, "no equiripple filter"),
        ("massimini2004", {"min_interval": 1}, "never merged"),
        ("nir2011", {"cycles": [1]}, "needs a hypnogram"),
    ],
)
def test_impossible_options_are_refused(nap, method, options, message):
    with pytest.raises(InputError, match=message):
        detect_events(nap.data, 100, method, **options)


@pytest.mark.parametrize(
    ("gain", "sfreq", "warning"),
    [
        (1e-6, 100, "1,000,000 times too small.* Pass µV"),
        (1, 200, "covers 720 s, and the signal 360 s"),
        (1, 50, "covers 720 s, and the signal 1440 s"),
    ],
)
def test_a_wrong_unit_or_rate_draws_a_warning(nap, gain, sfreq, warning):
    with pytest.warns(InputWarning, match=warning):
        detect_events(gain * nap.data, sfreq, "aasm_massimini2004", nap.hypnogram)
