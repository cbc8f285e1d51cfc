"""Dead, noisy and gappy stretches in the real example leave the rates of its sleep as they were."""

import numpy as np
import pandas as pd
import pytest

import tfpeaks
from tfpeaks.measures.flags import with_flags

SECONDS = 5026


def noise(minutes, sd):
    return np.random.default_rng(minutes).normal(0, sd, 6000 * minutes)


def with_stretch(eeg, bouts, at, piece, stage):
    length, stops = len(piece) / 100, np.minimum(bouts.onset + bouts.duration, SECONDS)
    before = bouts.assign(duration=np.minimum(stops, at) - bouts.onset)
    after = bouts.assign(onset=np.maximum(bouts.onset, at) + length)
    after["duration"] = stops + length - after.onset
    inserted = pd.DataFrame({"onset": [at], "duration": [length], "stage": [stage]})
    return np.insert(eeg, 100 * at, piece), pd.concat([before, inserted, after]).query(
        "duration > 0"
    )


def with_gaps(eeg, every, samples):
    data, starts = eeg.copy(), np.arange(300, len(eeg) - 900, 100 * every)
    for start in starts + np.random.default_rng(every).integers(0, 300, len(starts)):
        data[start : start + samples] = np.nan
    return data


@pytest.fixture(scope="module")
def tables(eeg, stages):
    bouts = stages.to_frame()
    off_and_noisy = with_stretch(eeg, bouts, SECONDS, np.r_[noise(3, 1), noise(9, 80)], "unscored")
    nights = {
        "untouched": (eeg, bouts),
        "unscored end": off_and_noisy,
        "scored stretches": with_stretch(eeg, bouts, 3300, np.r_[noise(4, 1), noise(5, 30)], "N2"),
        "single samples lost": (with_gaps(eeg, 10, 1), bouts),
        "seconds lost": (with_gaps(eeg, 30, 200), bouts),
    }
    with pytest.warns(tfpeaks.InputWarning, match="SO-power is missing") as warned:
        results = {
            name: tfpeaks.analyze(tfpeaks.Signal(data, 100), scoring)
            for name, (data, scoring) in nights.items()
        }
    assert len(warned) == 1  # where seconds are lost
    measures = pd.concat(result.measures.assign(recording=name) for name, result in results.items())
    quality = measures.query("source == 'quality'").pivot(
        index="recording", columns="measure", values="value"
    )
    return {
        "measures": measures,
        "quality": with_flags(
            quality.assign(channel=quality.index, recording=quality.index)
        ),  # each on its own
        "peaks": {name: result.peaks for name, result in results.items()},
    }


def test_rates_stay_within_5_percent(tables):
    chosen = tables["measures"].query(
        "measure in ['rate', 'density'] and stage in ['N2', 'sleep', 'all']"
    )
    rates = chosen.pivot(index="recording", columns=["source", "stage", "band"], values="value")
    rates = rates.drop(
        columns=[column for column in rates if column[:2] != ("peaks", "N2") and column[1] == "N2"]
    )
    rates = rates.drop(
        columns=[("clear_peaks", "sleep", band) for band in ("theta", "beta")]
    )  # few
    assert rates.shape == (5, 2 * 5 + 3 + 3)
    np.testing.assert_allclose(rates / rates.loc["untouched"], 1, atol=0.05)


def test_single_lost_samples_leave_so_power_as_it_was(tables):
    whole, gappy = (tables["peaks"][name].dropna() for name in ("untouched", "single samples lost"))
    assert (
        np.corrcoef(gappy.so_power, np.interp(gappy.time, whole.time, whole.so_power))[0, 1] > 0.99
    )


def test_quality_tells_what_happened(tables):
    quality = tables["quality"]
    assert quality["flags"][["untouched", "single samples lost"]].tolist() == ["", ""]
    for name, minutes in {"unscored end": [3, 9], "scored stretches": [4, 5]}.items():
        assert quality.loc[name, ["silent_minutes", "noisy_minutes"]].tolist() == pytest.approx(
            minutes, abs=0.15
        )
        assert "near-silent" in quality["flags"][name]
    assert quality.so_power_share["seconds lost"] < 0.1
    assert quality.so_power_share["untouched"] > 0.75
    assert "SO-power is filled in" in quality["flags"]["seconds lost"]
    assert quality.bridged_minutes["single samples lost"] == pytest.approx(500 / 6000, rel=0.02)
