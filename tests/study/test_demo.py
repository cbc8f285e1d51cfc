"""The demo's config, and how like real sleep its sleepers are."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import tfpeaks
from studies import ROOT
from tfpeaks.demo.comparisons import DEMO_COMPARISONS
from tfpeaks.demo.people import draw_person, night_of
from tfpeaks.study.study import Study, read_config


def test_the_config_declares_the_demos_comparisons():
    assert (
        yaml.safe_load((ROOT / "config/config.yaml").read_text())["comparisons"] == DEMO_COMPARISONS
    )


@pytest.mark.parametrize(
    ("edit", "compared"),
    [
        (lambda sheet: sheet, ["simulated_patients", "simulated_nights"]),
        (lambda sheet: sheet.query("session == 'night1'"), ["simulated_patients"]),
        (lambda sheet: sheet[:1], []),
        (lambda sheet: sheet.assign(eeg=sheet.recording + ".edf", hypnogram=""), ["groups"]),
    ],
)
def test_the_demos_comparisons_go_with_its_nights(tmp_path, edit, compared):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    path = tmp_path / "config/recordings.tsv"
    edit(pd.read_csv(path, sep="\t")).to_csv(path, sep="\t", index=False)
    assert list(Study.open(tmp_path, read_config(tmp_path)).comparisons()) == compared


def test_sleepers_and_their_spindles_differ_as_real_ones_do():
    spindles = []
    for seed in range(16):
        night = night_of(draw_person(np.random.default_rng(seed)), 15, 100, seed)
        peaks = tfpeaks.analyze(tfpeaks.Signal(night.data, 100), night.hypnogram).peaks
        spindles.append(peaks.query("clear and 12 <= frequency < 16 and stage in ('N2', 'N3')"))
    counts = np.array([len(own) for own in spindles])
    assert counts.std() / counts.mean() == pytest.approx(0.5, abs=0.15)
    quartiles = pd.concat(spindles).snr.quantile([0.25, 0.5, 0.75])
    np.testing.assert_allclose(quartiles, [7.4, 9.3, 11.9], atol=0.8)
