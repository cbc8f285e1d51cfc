"""The scalar measures equal what a user would work out from the tables with pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch

import tfpeaks
from tfpeaks.core.hypnogram import stage_at
from tfpeaks.demo.simulate import Rhythm, simulate_night

MARKED = pd.DataFrame({"onset": [300.0, 700], "duration": [120.0, 30]})  # in N2, and in N3
STAGES = {"sleep": ["N1", "N2", "N3", "REM"], "N2": ["N2"], "N3": ["N3"]}


@pytest.fixture(scope="module")
def night():
    """Two simulated rhythms in one band, of which the faster is the more frequent."""
    rhythms = [
        Rhythm(15.0, 0, {"N2": 10, "N3": 6}, 22, frequency_sd=0.1, size_spread=0.3),
        Rhythm(12.4, np.pi, {"N2": 4, "N3": 4}, 22, frequency_sd=0.1),
    ]
    return simulate_night(rhythms, 30, 100, seed=2)


@pytest.fixture(scope="module")
def result(night):
    only_marked = {"enabled": False, "marked": MARKED}
    return tfpeaks.analyze(tfpeaks.Signal(night.data, 100), night.hypnogram, artifacts=only_marked)


@pytest.fixture(scope="module")
def samples(night):
    times = np.arange(len(night.data)) / 100
    is_marked = sum((times >= a) & (times < a + b) for a, b in MARKED.to_numpy()) > 0
    return pd.DataFrame({"stage": stage_at(night.hypnogram, times), "marked": is_marked})


def values(result, query):
    return result.measures.query(query).set_index("measure").value


def clean_minutes(samples, stages):
    return (samples.stage.isin(stages) & ~samples.marked).sum() / 6000


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(("source", "which"), [("peaks", "snr < inf"), ("clear_peaks", "snr > 6")])
def test_peaks_are_counted_and_described_in_clean_time(result, samples, stage, source, which):
    peaks = result.peaks.query(f"{which} and 12 <= frequency < 16 and stage in {STAGES[stage]}")
    assert peaks.artifact.any()
    peaks = peaks[~peaks.artifact]
    found = values(result, f"source == '{source}' and stage == '{stage}' and band == 'fast_sigma'")
    vector = np.exp(1j * peaks.so_phase).mean()
    expected = {
        "count": len(peaks),
        "rate": len(peaks) / clean_minutes(samples, STAGES[stage]),
        **peaks[["frequency", "duration", "bandwidth", "height", "volume"]].median(),
        "preferred_phase": np.angle(vector),
        "phase_strength": abs(vector),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_a_peak_is_clear_above_6_db(result):
    assert result.peaks.snr.between(5.5, 6.5).sum() > 10
    assert result.peaks.clear.equals(result.peaks.snr > 6)


@pytest.mark.parametrize("stage", ["N2", "N3"])
@pytest.mark.parametrize("detector", ["sigma_peaks", "moelle2011"])
def test_a_density_is_per_clean_minute_of_its_own_stage(result, samples, stage, detector):
    events = result.events[detector].query("stage == @stage")
    expected = {
        "density": len(events) / clean_minutes(samples, [stage]),
        **events[["duration", "amplitude", "frequency", "snr"]].median(),
    }
    found = values(result, f"source == '{detector}' and stage == '{stage}'")
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_each_stage_has_its_own_share_of_artifacts(result, samples):
    found, expected = values(result, "source == 'quality'"), samples.groupby("stage").marked.mean()
    assert expected.N2 > expected.N3 > 0
    for stage, share in expected.items():
        assert found[f"artifact_share_{stage}"] == pytest.approx(share)


def test_relative_power_is_a_share_of_all_from_0_3_to_25_hz(result, night, samples):
    chosen = night.data[(samples.stage == "N2") & ~samples.marked]
    frequencies, density = welch(chosen, 100, nperseg=2000)

    def power(low, high):
        return density[(frequencies >= low) & (frequencies < high)].sum() * frequencies[1]

    for band, limits in {"slow_oscillation": (0.3, 1.5), "sigma": (11, 16)}.items():
        found = values(result, f"source == 'spectrum' and stage == 'N2' and band == '{band}'")
        assert found.power == pytest.approx(power(*limits), rel=0.06)
        assert found.relative_power == pytest.approx(power(*limits) / power(0.3, 25), rel=0.06)


def test_a_bands_main_mode_is_its_most_frequent(result):
    in_band = result.modes.query("confirmed and 12 <= frequency < 16")
    assert sorted(in_band.frequency) == pytest.approx([12.4, 15], abs=0.15)
    found = values(result, "source == 'modes' and band == 'fast_sigma'")
    assert found.frequency == pytest.approx(15, abs=0.15)


def test_a_slow_wave_is_placed_by_its_trough(result, night):
    waves = result.events["aasm_massimini2004"]
    assert len(waves) > 100
    assert np.median(np.abs(waves.so_phase)) > 0.9 * np.pi
    assert (waves.stage == stage_at(night.hypnogram, waves.trough_time.to_numpy())).all()
