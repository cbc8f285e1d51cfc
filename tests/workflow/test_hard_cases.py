"""Studies that cannot be run, and recordings that hold little."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from edf_files import edf_bytes, signal
from studies import WHOLE, StudyFolder


def test_recordings_that_hold_nothing_give_well_formed_results(tmp_path):
    study = StudyFolder(tmp_path, **WHOLE)
    (tmp_path / "all.tsv").write_text("onset\tduration\tlabel\n0\t120\tartifact\n")
    study.add_night("all_artifact", minutes=2, annotations="all.tsv")
    study.add_night("no_sleep", minutes=2)
    (tmp_path / "no_sleep.csv").write_text("W\n" * 4)
    study.add_night("unscored", minutes=2, hypnogram="")
    run = study.run(renders=True)

    assert "no part of the signal is clean" in run.output
    assert pd.read_csv(study.of("all_artifact") / "peaks.tsv", sep="\t").empty
    assert (
        "1 of the 3 recordings there was no hypnogram"
        in (study.results / "report.html").read_text()
    )
    for name in ("all_artifact", "no_sleep"):
        histograms = xr.load_dataset(study.of(name) / "histograms.nc")
        assert histograms.so_power_histogram.isnull().all()
        assert (histograms.so_phase_minutes == 0).all()
        assert (study.of(name) / "summary.png").stat().st_size > 10_000
    assert (
        "no hypnogram"
        in json.loads((study.of("unscored") / "peaks.json").read_text())["counted_time"]
    )


def test_no_peaks_is_a_rate_of_zero(tmp_path):
    study = StudyFolder(tmp_path, peaks={"min_height_db": 90}, detectors={}, **WHOLE)
    study.add_night("a")
    study.run()
    assert pd.read_csv(study.of("a") / "peaks.tsv", sep="\t").empty
    assert xr.load_dataset(study.of("a") / "histograms.nc").so_power_histogram.max() == 0
    assert "1 recording of 1 subject" in (study.results / "report.html").read_text()


def test_unusable_recordings_are_named_with_cause_and_remedy(tmp_path):
    noise = np.random.default_rng(0).standard_normal(6000)
    signals = {"short": 20 * noise[:500], "flat": 0 * noise, "volts": 2e-5 * noise}
    for name, data in signals.items():
        np.save(tmp_path / f"{name}.npy", data)
    rows = [{"recording": name, "eeg": f"{name}.npy", "sfreq": 100} for name in signals]
    run = StudyFolder(tmp_path, rows).attempt()
    assert run.code != 0
    for message in ("too short", "flat, clipped or missing", "1,000,000 times too small"):
        assert message in run.output


def test_config_and_sheet_are_validated_before_any_work(tmp_path):
    study = StudyFolder(tmp_path, peaks={"merge_treshold": 9})
    study.add_night("good")
    assert "Did you mean 'merge_threshold'?" in study.attempt().output
    study.set_config()
    study.set_rows([*study.rows, {"recording": "typo", "eeg": "godo.edf"}])
    run = study.attempt()
    assert run.code != 0
    assert "typo: eeg godo.edf: no such file. Did you mean 'good.edf'?" in run.output
    assert not study.results.exists()


def test_one_spectrogram_is_on_disk_per_core(tmp_path):
    study = StudyFolder(tmp_path)
    for name in "abc":
        study.add_night(name, minutes=1)
    lines = study.run("--cores", "1", "--until", "features").output.splitlines()
    made = np.cumsum([line.endswith("rule spectrogram:") for line in lines])
    removed = np.cumsum(
        [line.startswith("Removing") and "spectrogram.nc" in line for line in lines]
    )
    assert (made[-1], (made - removed).max()) == (3, 1)


@pytest.mark.parametrize("jobs", ["per_step", "per_recording"])
def test_annotations_mask_a_channel_whose_folder_is_not_its_label(tmp_path, nap, jobs):
    noise = np.random.default_rng(0).normal(0, 30, (2, 6000))
    electrodes = {"C3": 10 * nap.data[12_000:18_000], "M1": noise[0], "M2": noise[1]}
    channels = [signal(label, digital=data) for label, data in electrodes.items()]
    row = {"recording": "a", "eeg": "a.edf", "channels": "C3-(M1+M2)/2", "annotations": "a.csv"}
    study = StudyFolder(tmp_path, [row], detectors={}, jobs=jobs)
    (tmp_path / "a.edf").write_bytes(edf_bytes(channels, records=60))
    (tmp_path / "a.csv").write_text("onset,duration,label\n20,10,Artifact M2\n")
    study.run("results/recordings/a/C3-_M1+M2_2/artifacts.tsv")
    masked = pd.read_csv(study.of("a", "C3-_M1+M2_2") / "artifacts.tsv", sep="\t")
    assert len(masked.query("onset <= 20 and onset + duration >= 30")) == 1
