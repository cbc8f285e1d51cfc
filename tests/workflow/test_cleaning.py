"""The cleaning from a study's files to its report and its viewer."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from edf_files import edf_bytes, signal
from hearts import decibels_over, ecg_for, line, times_for, with_beats
from signals import filtered, noise, with_bursts
from studies import WHOLE, StudyFolder, command, tables_of
from viewer import Tab, serving

SECONDS = 300
EEG = [with_bursts(noise(2, 5, seed), seed=seed)[0] for seed in range(3)]
TIMES = times_for(EEG[0])
RECORDED = {
    "Fz": with_beats(EEG[0], TIMES, -9),  # too faint to be found in this channel alone
    "C3": with_beats(EEG[1], TIMES, 60) + line(30_000, 22, 3),
    "O1": EEG[2],
}


def make(folder, **config):
    study = StudyFolder(folder, detectors=[], **config)
    channels = [signal(label, digital=np.rint(10 * data)) for label, data in RECORDED.items()]
    ecg = signal("EKG", 200, "mV", digital=ecg_for(TIMES, SECONDS, 200))
    (folder / "a.edf").write_bytes(edf_bytes(channels, SECONDS))
    (folder / "b.edf").write_bytes(edf_bytes([channels[1], ecg], SECONDS))
    (folder / "n2.txt").write_text("N2\n" * 10)
    study.set_rows(
        [
            {"recording": "a", "eeg": "a.edf", "channels": "Fz, C3, O1", "hypnogram": "n2.txt"},
            {
                "recording": "b",
                "eeg": "b.edf",
                "channels": "C3",
                "hypnogram": "n2.txt",
                "start": 20,
            },
        ]
    )
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = make(tmp_path_factory.mktemp("cleaning"), **WHOLE)
    study.run()
    return study


def quality_of(study):
    return pd.read_csv(
        study.results / "group/quality.tsv", sep="\t", index_col=["recording", "channel"]
    )


def test_channels_share_their_beats_and_each_has_its_own_template(study):
    quality = quality_of(study)
    assert quality.heartbeat_removed.tolist() == [1, 1, 0, 1]
    assert quality.interference_removed.tolist() == [0, 1, 0, 1]
    assert quality.beats_from_ecg.tolist() == [0, 0, 0, 1]
    np.testing.assert_allclose(quality.heartbeat_uv, [9, 60, np.nan, 60], atol=3)
    np.testing.assert_allclose(quality.heart_rate, 62, atol=1)
    for name, planted in [("a", TIMES), ("b", TIMES[TIMES > 20])]:
        beats = pd.read_csv(study.results / f"recordings/{name}/heartbeats.tsv", sep="\t")
        assert np.median(np.abs(beats.onset.to_numpy()[:, None] - planted).min(axis=1)) < 0.03
        assert len(beats) == pytest.approx(len(planted), abs=2)


def test_the_stored_signal_is_clean_and_gives_back_the_recording(study):
    stored = xr.load_dataset(study.of("a", "C3") / "signal.nc")
    assert abs(decibels_over(stored.signal.values, EEG[1])) < 0.25
    np.testing.assert_allclose(stored.signal + stored.removed, RECORDED["C3"], atol=0.051)
    assert "removed" not in xr.load_dataset(study.of("a", "O1") / "signal.nc")
    assert (study.of("a", "O1") / "cleaning.png").exists()


def test_the_report_says_what_was_removed_from_how_many(study):
    methods = (study.results / "report.html").read_text().partition('id="methods"')[2]
    assert "The heartbeat (ECG artifact) was removed from both recordings" in methods
    assert "in the ECG in 1 and otherwise in the EEG itself" in methods
    assert "interference (at 22 Hz) was removed from both" in methods
    assert "Park et al. 2002" in methods


def test_both_job_modes_clean_alike(study, tmp_path):
    stepwise = make(tmp_path)
    stepwise.run()
    assert tables_of(stepwise) == tables_of(study)
    assert not list(stepwise.results.rglob("recorded.nc"))


def test_switched_off_the_peaks_are_those_of_the_recording_and_both_are_flagged(tmp_path):
    study = make(tmp_path, cleaning={"heartbeat": False, "interference": False}, **WHOLE)
    study.set_rows(study.rows[:1])
    study.run()
    assert quality_of(study)["flags"]["a", "C3"] == "a heartbeat was left in; steady interference"
    stored = xr.load_dataset(study.of("a", "C3") / "signal.nc").signal
    np.testing.assert_array_equal(
        stored, tfpeaks.read_signal(tmp_path / "a.edf", "C3").data.astype("f4")
    )
    assert (
        "Heartbeats and narrow lines of interference were not removed"
        in (study.results / "report.html").read_text()
    )


def test_the_viewer_shows_the_signal_as_recorded(study, browser):
    with serving(study.folder, "a", "--channel", "C3", "--scorer", "first") as address:
        tab = Tab(browser, address)
        cleaned = np.array(tab.data("raw", "raw")[0])
        tab.page.get_by_role("button", name="As recorded").click()
        tab.wait_until(
            "raw",
            f"Math.abs(data.raw[{np.argmax(RECORDED['C3'][:900] - EEG[1][:900])}] - {cleaned[np.argmax(RECORDED['C3'][:900] - EEG[1][:900])]}) > 20",
        )
        recorded = np.array(tab.data("raw", "raw")[0])
    np.testing.assert_allclose(recorded, RECORDED["C3"][: len(recorded)], atol=0.051)


def test_coarse_steps_and_sway_are_named_and_the_unit_is_not_blamed(tmp_path):
    study, sway = (
        StudyFolder(tmp_path, detectors=[], **WHOLE),
        filtered(noise(0, 5), (0.1, 0.4), "bandpass", 2),
    )
    nights = {f"step{step}": (EEG[0] * 0.8, step) for step in (15, 40)}
    nights |= {"fine": (EEG[0], 0.1), "sweat": (EEG[0] + 60 * sway / sway.std(), 0.1)}
    for name, (data, step) in nights.items():
        channel = signal(
            physical=(-32768 * step, 32767 * step) if step > 1 else (-3276.8, 3276.7),
            digital=np.rint(data / step),
        )
        (tmp_path / f"{name}.edf").write_bytes(edf_bytes([channel], SECONDS))
    study.set_rows([{"recording": name, "eeg": f"{name}.edf"} for name in nights])
    told = [line for line in command("check", tmp_path).output.splitlines() if "coarse" in line]
    assert [("15 µV" in line, "40 µV" in line) for line in told] == [(True, False), (False, True)]
    study.run()
    quality = quality_of(study).fillna({"flags": ""})
    assert quality["flags"].str.contains("coarse steps").tolist() == [True, True, False, False]
    assert quality["flags"].str.contains("sway").tolist() == [False, False, False, True]
    assert quality.sway_minutes["sweat", "Cz"] > 4
    described = json.loads((study.results / "group/quality.json").read_text())["columns"]
    assert described["step_uv"]["units"] == "µV"
