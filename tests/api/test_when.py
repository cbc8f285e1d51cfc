"""Measures by period, locked rates, and the SO-phase of another channel, through `analyze`."""

import mne
import numpy as np
import pandas as pd
import pytest

import tfpeaks
from bursts import background, random_times, with_spindles
from tfpeaks import Hypnogram, InputError, InputWarning, Signal
from tfpeaks.demo.simulate import Rhythm, simulate_night

TONES = {"tones": {"to": "tone", "response": [1, 2]}}
KEYS = ["channel", "source", "stage", "band", "measure"]


@pytest.fixture(scope="module")
def two_cycles():
    """Each is 15 min of N2, 15 of N3 and 6 of REM. The first has 6 spindles a minute, then 1.5."""
    stages = Hypnogram(
        np.cumsum([0, 900, 900, 360, 900, 900]), [900, 900, 360] * 2, ["N2", "N3", "REM"] * 2
    )
    random = np.random.default_rng(0)
    times = np.concatenate([np.arange(5, 1800, 10), np.arange(2180, 3960, 40)])
    data = with_spindles(background(4320, 0), times + random.uniform(-3, 3, len(times)))
    return Signal(data, 100), stages


@pytest.fixture(scope="module")
def cycled(two_cycles):
    return tfpeaks.analyze(*two_cycles)


def by_period(result, query):
    return result.measures_by_period.query(query).set_index("period").value


@pytest.mark.parametrize("detector", ["sigma_peaks", "moelle2011"])
def test_two_cycles_read_as_they_were_made(cycled, detector):
    found = by_period(
        cycled, f"source == '{detector}' and stage == 'N2+N3' and measure == 'density'"
    )
    expected = {"cycle1": 6, "cycle2": 1.5, "first_half": 6, "second_half": 1.5}
    assert found.to_dict() == pytest.approx(expected, rel=0.1)


def test_the_periods_add_up_to_the_night_and_no_key_repeats(cycled):
    whole, parts = cycled.measures, cycled.measures_by_period
    assert not whole.duplicated(KEYS).any()
    assert not parts.duplicated([*KEYS, "period"]).any()
    families = "source in ['peaks', 'clear_peaks', 'spectrum', 'sigma_peaks', 'aasm_massimini2004']"
    of_night = whole.query(f"{families} and stage == 'N2+N3'").set_index(KEYS).value
    of_cycles = parts.query(f"{families} and stage == 'N2+N3' and period < 'd'").groupby(KEYS).value
    assert set(of_cycles.groups) == set(of_night.index)
    counts = [key for key in of_night.index if key[-1] in ("count", "minutes")]
    np.testing.assert_allclose(of_cycles.sum()[counts], of_night[counts])
    by_stage = whole.query("source == 'peaks' and measure == 'count'").groupby("stage").value.sum()
    assert by_stage["N2+N3"] == by_stage.N2 + by_stage.N3


def test_a_periods_power_is_that_of_its_own_samples(two_cycles):
    signal, stages = two_cycles
    slow = np.sin(
        2 * np.pi * np.cumsum(2.2 + 0.7 * np.sin(np.arange(432_000) / 700)) / 100
    ) * np.repeat([40, 20], 216_000)
    result = tfpeaks.analyze(
        Signal(signal.data + slow, 100), stages, detectors={}, cleaning={"interference": False}
    )
    power = by_period(result, "stage == 'N2+N3' and band == 'delta' and measure == 'power'")
    assert power.cycle1 - power.cycle2 == pytest.approx((40**2 - 20**2) / 2, rel=0.02)


def test_the_option_cycles_warns_that_it_moves_the_threshold(two_cycles):
    signal, stages = two_cycles
    with pytest.warns(InputWarning, match="takes any threshold from them alone"):
        tfpeaks.detect_events(signal.data, 100, "moelle2011", stages, cycles=[2])


def tones_for(seconds, seed=0):
    return 20 + np.cumsum(np.random.default_rng(seed).uniform(10, 30, seconds // 21))


def responses(result, entry="tones"):
    return result.measures.query("source == @entry").pivot(
        index="band", columns="measure", values="value"
    )


@pytest.mark.parametrize(("sfreq", "gain"), [(100, 1), (200, 2)])
def test_a_planted_response_has_its_lag_and_its_size_and_sham_has_none(sfreq, gain):
    tones, sham = tones_for(3600), tones_for(3600, seed=1)
    evoked = tones[::2] + 1.5
    others = random_times(np.full(3600, 2), 0, dead=2)
    spindles = np.append(evoked, others[np.abs(np.subtract.outer(others, evoked)).min(axis=1) > 2])
    data = gain * with_spindles(background(3600, 0, sfreq), spindles, sfreq)
    events = pd.DataFrame(
        {"onset": [*tones, *sham], "label": ["Tone"] * len(tones) + ["sham"] * len(sham)}
    )
    locked = TONES | {"sham": {"to": "sham", "response": [1, 2]}}
    result = tfpeaks.analyze(Signal(data, sfreq), events=events, locked=locked)

    lags = np.subtract.outer(spindles, tones)
    pairs = ((lags >= 1) & (lags < 2)).sum()
    found = responses(result)
    for detector in ("sigma_peaks", "moelle2011"):
        assert found.rate_ratio[detector] == pytest.approx(
            pairs / ((abs(lags) < 30).sum() / 60), rel=0.1
        )
        assert found.share[detector] == pytest.approx(pairs / len(spindles), rel=0.1)
        assert found.share_by_chance[detector] == pytest.approx(len(tones) / 3600, rel=0.3)
    assert found.rate_ratio.fast_sigma > 5
    assert responses(result, "sham").rate_ratio.sigma_peaks < 2
    rates = result.locked["tones"]
    top = (
        rates.peak_count.where(rates.peak_count > 0.9 * rates.peak_count.max())
        .stack(bin=[...])
        .dropna("bin")
    )
    assert (top.lag.mean(), top.frequency.mean()) == pytest.approx((1.5, 13.6), abs=0.3)
    assert rates.spindle_rate.sel(detector="sigma_peaks").idxmax() == pytest.approx(1.5, abs=0.25)


def test_a_response_planted_into_real_eeg_is_found_and_none_without_it(eeg, stages):
    tones = tones_for(len(eeg) // 100)
    before, after = (
        responses(tfpeaks.analyze(Signal(data, 100), stages, events=tones, locked=TONES)).rate_ratio
        for data in (eeg, with_spindles(eeg, tones[::2] + 1.5, amplitude=30))
    )
    assert before.fast_sigma == pytest.approx(1, abs=0.4)
    assert min(after.fast_sigma, after.sigma_peaks, after.moelle2011) > 3


@pytest.fixture(scope="module")
def frontal_and_central():
    """Only the frontal channel has slow waves. The central one has spindles at their peaks."""
    night = simulate_night([Rhythm(13.5, 0, {"N2": 9, "N3": 9}, 22, phase_sd=0.3)], 30, 100, 0)
    central = with_spindles(background(1800, 1), night.bursts["time"])
    return Signal(night.data, 100, "F3-M2"), Signal(central, 100, "C3-M2"), night.hypnogram


def test_the_phase_and_the_slow_waves_can_be_another_channels(frontal_and_central):
    frontal, central, stages = frontal_and_central
    spoiled = Signal(np.where(np.arange(180_000) // 6000 == 7, np.nan, frontal.data), 100, "F3-M2")
    on_waves = {"to": "aasm_massimini2004", "channel": "F3", "response": [0.3, 0.9]}
    asked = {"so_phase": {"channel": "F3"}, "locked": {"waves": on_waves}}
    own = tfpeaks.analyze(central, stages)
    other = tfpeaks.analyze(central, stages, other_channels=[spoiled], **asked)
    with pytest.warns(InputWarning, match=r"followed by another after 1\.[23] s"):
        assert responses(other, "waves").rate_ratio.sigma_peaks > 1.7

    def coupling(result):
        return (
            result.measures.query("source == 'sigma_peaks' and stage == 'all'")
            .set_index("measure")
            .value
        )

    assert coupling(own).coupling_ppc < 0.05
    assert coupling(other).coupling_ppc > 0.7
    assert coupling(other).coupling_angle == pytest.approx(0, abs=0.2)
    assert coupling(other).density == coupling(own).density
    assert other.peaks.query("421 < time < 479").so_phase.isna().all()
    with pytest.raises(InputError, match="other_channels"):
        tfpeaks.analyze(central, stages, **asked)


def test_spindles_on_the_channels_own_slow_waves_are_counted_by_default(frontal_and_central):
    frontal, _, stages = frontal_and_central
    result = tfpeaks.analyze(frontal, stages, artifacts={"enabled": False})
    spindles, waves = (
        result.events["moelle2011"],
        result.events["aasm_massimini2004"],
    )
    near = (
        np.abs(np.subtract.outer(spindles.peak_time.values, waves.trough_time.values)).min(axis=1)
        <= 1.2
    )
    found = (
        result.measures.query("source == 'moelle2011' and stage == 'all'")
        .set_index("measure")
        .value
    )
    assert 0.1 < near.mean() < 0.9
    assert found.slow_wave_share == pytest.approx(near.mean(), abs=0.01)
    # The simulated spindles keep a phase, but do not prefer the large waves.
    assert found.slow_wave_ratio == pytest.approx(1, abs=0.2)
    assert found.slow_wave_share_by_chance == pytest.approx(near.mean(), abs=0.05)


def test_a_raw_brings_its_markers_and_its_other_channels(frontal_and_central):
    frontal, central, _ = frontal_and_central
    info = mne.create_info(["F3", "C3"], 100, "eeg")
    raw = mne.io.RawArray(
        np.array([frontal.data, central.data])[:, :60_000] / 1e6, info, verbose="error"
    )
    raw.set_annotations(mne.Annotations(tones_for(500), 0, "Stimulus/S  2"))
    locked = {"tones": {"to": "S2", "response": [1, 2]}}
    result = tfpeaks.analyze(raw, channel="C3", so_phase={"channel": "F3"}, locked=locked)
    assert responses(result).onsets.theta == len(tones_for(500))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"events": [1.0]}, "needs an entry"),
        ({"locked": TONES, "events": [1, None]}, "None of them may be missing"),
        ({"locked": {"peaks": TONES["tones"]}}, "Rename the entry"),
        ({"locked": {"a": {"to": "tone"}}}, "response: a value is required"),
        ({"locked": {"a": {"to": "tone", "response": [1000, 2000]}}}, "seconds from the onset"),
        ({"locked": {"a": {"to": "massimini2004", "response": [1, 2]}}}, "none of the detectors"),
    ],
)
def test_what_cannot_be_locked_is_refused(two_cycles, keywords, message):
    with pytest.raises(InputError, match=message):
        tfpeaks.analyze(two_cycles[0], **keywords)


def test_a_label_that_no_marker_has_gives_a_warning_and_no_numbers(nap):
    events = {"onset": [5.0], "label": ["beep"]}
    result = tfpeaks.analyze(
        Signal(nap.data[:12_000], 100), events=events, locked=TONES, detectors={}
    )
    with pytest.warns(
        InputWarning, match=r"no event or marker is labelled 'tone'\. There are 'beep'"
    ):
        assert responses(result).isna().all(axis=None)
