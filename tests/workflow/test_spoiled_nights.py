"""Dead, noisy and gappy stretches in the real example leave the rates of its sleep as they were."""

import numpy as np
import pandas as pd
import pytest

from studies import StudyFolder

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
def tables(eeg, stages, tmp_path_factory):
    bouts, folder = stages.to_frame(), tmp_path_factory.mktemp("spoiled")
    off_and_noisy = with_stretch(eeg, bouts, SECONDS, np.r_[noise(3, 1), noise(9, 80)], "unscored")
    nights = {
        "untouched": (eeg, bouts),
        "unscored end": off_and_noisy,
        "scored stretches": with_stretch(eeg, bouts, 3300, np.r_[noise(4, 1), noise(5, 30)], "N2"),
        "single samples lost": (with_gaps(eeg, 10, 1), bouts),
        "seconds lost": (with_gaps(eeg, 30, 200), bouts),
    }
    for name, (data, scoring) in nights.items():
        np.save(folder / f"{name}.npy", data)
        scoring.to_csv(folder / f"{name}.csv", index=False)
    rows = [{"recording": n, "eeg": f"{n}.npy", "hypnogram": f"{n}.csv"} for n in nights]
    study = StudyFolder(folder, rows, defaults={"sfreq": 100})
    study.run()
    names = "peaks_summary", "events_summary", "quality"
    found = {n: pd.read_csv(study.results / f"group/{n}.tsv", sep="\t", index_col=0) for n in names}
    return found | {
        "peaks": {n: pd.read_csv(study.of(n, "EEG") / "peaks.tsv", sep="\t") for n in nights}
    }


@pytest.mark.parametrize(
    ("table", "kind", "rate", "among"),
    [
        ("peaks_summary", "band", "rate", ["N2", "sleep"]),
        ("events_summary", "detector", "density", ["all"]),
    ],
)
def test_rates_stay_within_5_percent(tables, table, kind, rate, among):
    rates = tables[table].query("stage in @among").pivot(columns=[kind, "stage"], values=rate)
    assert rates.shape[1] >= 3
    np.testing.assert_allclose(rates / rates.loc["untouched"], 1, atol=0.05)


def test_single_lost_samples_leave_so_power_as_it_was(tables):
    whole, gappy = (tables["peaks"][name].dropna() for name in ("untouched", "single samples lost"))
    assert (
        np.corrcoef(gappy.so_power, np.interp(gappy.time, whole.time, whole.so_power))[0, 1] > 0.99
    )


def test_quality_tells_what_happened(tables):
    quality = tables["quality"].fillna({"flags": ""})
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
