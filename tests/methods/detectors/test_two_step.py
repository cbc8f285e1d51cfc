import importlib.util
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from edf_files import edf_bytes, signal
from studies import StudyFolder
from tfpeaks.core.trace import Trace
from tfpeaks.demo.simulate import Rhythm, simulate_night
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.two_step import options as two_step_options
from tfpeaks.methods.detectors.two_step.examples import label_channels, split_by_time
from tfpeaks.methods.detectors.two_step.labels import Windows, positives, windows_of
from tfpeaks.methods.detectors.two_step.options import Cnn, Snr
from tfpeaks.study.study import Study, read_config

needs_torch = pytest.mark.skipif(
    not importlib.util.find_spec("torch"), reason="the extra cnn is not installed"
)
BRIEF = {"min_updates": 20, "epochs": 1}


def everything(data, sfreq=100.0):
    return Selection(Trace(data, sfreq, sfreq), np.zeros(len(data), bool), np.ones(len(data), bool))


def test_snr_gives_the_published_recipes_values(eeg):
    labels = label_channels([everything(eeg)], Snr())
    assert (labels.snr.size, round(labels.threshold, 2), labels.positive.sum()) == (
        50_255,
        3.40,
        503,
    )
    assert len(tfpeaks.detect_events(eeg, 100, "snr")) == 189


@pytest.mark.parametrize(
    ("sfreq", "expected"), [(100, (50, 10)), (128, (64, 12)), (256, (128, 25)), (1000, (500, 100))]
)
def test_windows_follow_the_rate(sfreq, expected):
    assert windows_of(everything(np.zeros(5000), sfreq), Snr())[:2] == expected


def test_mains_does_not_lower_the_snr():
    night = simulate_night([Rhythm(13, 0, {"N2": 9}, 30)], 5, 256, seed=0)
    hum = 50 * np.sin(2 * np.pi * 50 * np.arange(len(night.data)) / 256)
    clean, humming = (
        label_channels([everything(x, 256.0)], Snr()).threshold
        for x in (night.data, night.data + hum)
    )
    assert humming == pytest.approx(clean, abs=0.1)


def test_growth_chains_and_long_events_are_dropped():
    windows = Windows(50, 10, 10 * np.arange(80), np.ones(80, bool))
    snr = np.zeros(80)
    snr[[3, 4, 6, 7, 9]], snr[5], snr[30:57] = 4, 6, 6
    assert np.flatnonzero(positives(snr, 5, windows, 100, Snr())).tolist() == [5]
    assert np.flatnonzero(positives(snr, 5, windows, 100, Snr(grow=True))).tolist() == [
        3,
        4,
        5,
        6,
        7,
    ]


def test_a_threshold_below_0_db_draws_a_warning():
    brown = np.cumsum(np.random.default_rng(0).standard_normal(30_000))
    with pytest.warns(tfpeaks.InputWarning, match="below 0 dB"):
        tfpeaks.detect_events(brown, 100, "snr")


@pytest.mark.parametrize("split", ["interleaved", "published"])
def test_no_sample_is_both_trained_on_and_held_out(split):
    windows = windows_of(everything(np.zeros(90_000)), Snr())
    parts = [
        np.unique(windows.starts[part][:, None] + np.arange(50))
        for part in split_by_time(windows, 100, Cnn(split=split)).values()
    ]
    assert len(np.concatenate(parts)) == len(np.unique(np.concatenate(parts))) > 89_000


def test_without_torch_the_study_says_what_to_install(tmp_path, monkeypatch, nap):
    monkeypatch.setattr(two_step_options, "find_spec", lambda _: None)
    StudyFolder(tmp_path, detectors={"cnn": {}}).add_night("a", minutes=1)
    with pytest.raises(tfpeaks.InputError, match=r"tfpeaks\[cnn\].*pip install torch"):
        Study.open(tmp_path, read_config(tmp_path)).validate()
    with pytest.raises(tfpeaks.InputError, match="needs PyTorch"):
        tfpeaks.detect_events(nap.data, 100, "cnn")


@needs_torch
def test_at_1000_hz_the_network_is_the_published_one():
    import torch

    from tfpeaks.methods.detectors.two_step.network import build_network

    network, values, shapes = build_network(Cnn(), 1000, 500), torch.zeros(1, 1, 1, 500), []
    for layer in network:
        values = layer(values)
        shapes += [tuple(values.shape[1::2])] * isinstance(layer, torch.nn.MaxPool2d)
    assert shapes == [(32, 250), (64, 125), (128, 63), (192, 32), (256, 16)]
    assert [layer.kernel_size[1] for layer in network if isinstance(layer, torch.nn.Conv2d)] == [
        2,
        16,
        32,
        16,
        4,
    ]
    assert round(sum(p.numel() for p in network.parameters()) / 1e6, 2) == 1.42


@needs_torch
def test_half_an_hour_is_enough_and_the_model_serves_another_night(tmp_path):
    nights = [
        simulate_night([Rhythm(13, 0, {"N2": 5, "N3": 5}, 20)], 30, 100, seed) for seed in (7, 8)
    ]
    course = tfpeaks.train_cnn(nights[0].data, 100, tmp_path / "model.npz")
    assert course["losses"][-1] < course["losses"][0] / 5
    assert course["agreement_with_snr_labels"][0]["recall"] > 0.9
    for night in nights:
        events = tfpeaks.detect_events(night.data, 100, "cnn", model=tmp_path / "model.npz")
        truth = pd.DataFrame({"onset": night.bursts["time"] - 0.5, "duration": 1.0})
        assert tfpeaks.compare_events(events, truth)["f1"] >= 0.85
    with pytest.raises(tfpeaks.InputError, match="trained at 100 Hz"):
        tfpeaks.detect_events(nights[0].data, 200, "cnn", model=tmp_path / "model.npz")


@needs_torch
@pytest.mark.parametrize("procedure", ["adapted", "published"])
def test_a_seed_fixes_the_model_which_is_plain_arrays(tmp_path, nap, procedure):
    for name, seed in [("a", 1), ("b", 1), ("c", 2)]:
        tfpeaks.train_cnn(
            nap.data,
            100,
            tmp_path / name,
            seed=seed,
            procedure=procedure,
            min_positives=10,
            epochs=2,
            min_updates=0,
        )
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    with np.load(tmp_path / "a", allow_pickle=False) as one, np.load(tmp_path / "c") as other:
        assert not np.array_equal(one["1.weight"], other["1.weight"])
        assert json.loads(str(one["about"]))["format_version"] == 1


@needs_torch
def test_too_few_examples_are_counted_and_a_foreign_file_is_no_model(nap, saved):
    with pytest.raises(tfpeaks.InputError, match=r"too few examples to train on: \d+ positive"):
        tfpeaks.detect_events(nap.data[:12_000], 100, "cnn")
    with pytest.raises(tfpeaks.InputError, match="not a sound tfpeaks model"):
        tfpeaks.detect_events(nap.data, 100, "cnn", model=saved(b"\x80\x04K\x01."))


@needs_torch
def test_the_workflow_labels_trains_and_detects_in_separate_rules(tmp_path, nap):
    channels = [
        signal(label, digital=10 * data)
        for label, data in [("Cz", nap.data), ("Pz", nap.data[::-1])]
    ]
    (tmp_path / "a.edf").write_bytes(edf_bytes(channels, records=720))
    detectors = {
        "cnn": {"pool_channels": True, **BRIEF},
        "snr": {"pool_channels": True, "subtract_channel_mean": True},
    }
    study = StudyFolder(
        tmp_path, [{"recording": "a", "eeg": "a.edf", "channels": "Cz,Pz"}], detectors=detectors
    )
    targets = [
        f"results/recordings/a/{c}/events/{label}.tsv" for c in ("Cz", "Pz") for label in detectors
    ]
    run = study.run(*targets)
    assert {"snr_labels", "train_cnn", "events"} <= set(run.rules)
    assert run.output.count("rule train_cnn:") == 1
    pooled = study.of("a", "pooled.channels") / "two_step/cnn"
    assert xr.load_dataset(pooled / "labels.nc").channel.values.tolist() == ["Cz", "Pz"]
    assert "agreement with the SNR labels" in (pooled / "agreement_with_snr.json").read_text()
    # Less the mean of two, each channel is the other's negative, and has the same SNR.
    onsets = [pd.read_csv(tmp_path / target, sep="\t").onset for target in targets[1::2]]
    assert len(set(onsets[0]) & set(onsets[1])) > 0.8 * len(onsets[0])
    replan = study.run("--dry-run", *targets, "--config", "detectors={cnn: {min_windows: 2}}")
    assert replan.rules == ["events", "pooled_spindles", "unmerged_events"]
