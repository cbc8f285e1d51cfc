"""Periods and locked rates, from the sheet to the report and in both job modes."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from bursts import background, random_times, with_spindles
from edf_files import edf_bytes, signal
from studies import WHOLE, StudyFolder, command, tables_of
from tfpeaks.demo.simulate import simulate_night

CHANGE = {
    "measure": "density",
    "source": "moelle2011",
    "stage": "N2+N3",
    "period": ["second_half", "first_half"],
}
CONFIG = {
    "so_phase": {"channel": "F3"},
    "detectors": ["moelle2011", "aasm_massimini2004"],
    "locked": {
        "tones": {"to": "tone", "response": [1, 2]},
        "sham": {"to": "sham", "response": [1, 2]},
        "waves": {"to": "aasm_massimini2004", "channel": "F3", "response": [-1.2, 1.2]},
    },
    "comparisons": {"overnight": {"measures": [CHANGE]}},
}


def make(folder, subjects, **config):
    study = StudyFolder(folder, **CONFIG | config)
    for seed in range(subjects):
        onsets = 5 + np.cumsum(np.random.default_rng(seed).uniform(4, 8, 70))
        labels = np.resize(["tone", "tone", "sham"], 70)
        early = random_times(np.repeat([6, 1], 240), seed, dead=2)
        central = with_spindles(background(480, seed), np.append(early, onsets[::3] + 1.5))
        frontal = simulate_night([], 8, 100, seed).data
        channels = [signal("F3", digital=10 * frontal), signal("C3", digital=10 * central)]
        (folder / f"{seed}.edf").write_bytes(edf_bytes(channels, records=480))
        pd.DataFrame({"onset": onsets, "trial_type": labels}).to_csv(
            folder / f"{seed}.csv", index=False
        )
    (folder / "stages.csv").write_text("onset,duration,stage\n0,120,N2\n120,360,N3\n")
    columns = {"channels": "C3", "hypnogram": "stages.csv"}
    study.set_rows(
        [
            {"recording": n, "eeg": f"{n}.edf", "events": f"{n}.csv", **columns}
            for n in range(subjects)
        ]
    )
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = make(tmp_path_factory.mktemp("timing"), 8, **WHOLE)
    study.run()
    return study


def table(study, name):
    return pd.read_csv(study.results / f"group/{name}.tsv", sep="\t", dtype={"recording": str})


def test_the_response_is_found_against_chance_and_against_sham_without_being_asked_for(study):
    for name in ("locked_tones", "locked_tones_minus_sham"):
        measures = table(study, f"comparisons/{name}_measures")
        row = measures.query(
            "channel == 'C3' and band == 'moelle2011' and measure == 'rate_ratio'"
        ).iloc[0]
        assert (row.family_p <= 0.05, row.mean_first > 2) == (True, True), name
    cluster = table(study, "comparisons/locked_tones").query("family_p <= 0.05").iloc[0]
    assert (cluster.channel, cluster.histogram) == ("C3", "locked_tones")
    assert (cluster.peak_bin, cluster.peak_frequency) == pytest.approx((1.5, 13.5), abs=1)
    assert table(study, "comparisons/locked_waves_measures").family_p.min() > 0.05
    page = (study.results / "report.html").read_text()
    assert all(
        words in page
        for words in ("“tones” against “sham”", "Through the night", "was taken at 1 to 2 s")
    )


def test_the_onsets_are_named_once_in_a_sentence_and_their_files_are_no_covariate(study):
    page = (study.results / "report.html").read_text()
    assert "was higher for “tones” than by chance" in page
    assert "for “tones” was higher" not in page
    assert "events" not in table(study, "subjects")


def test_the_change_over_the_night_is_tested_from_the_table_by_period(study):
    by_period = table(study, "measures_by_period")
    assert list(by_period.drop(columns="period")) == list(table(study, "measures"))
    density = by_period.query(
        "channel == 'C3' and source == 'moelle2011' and stage == 'N2+N3' and measure == 'density'"
    )
    means = density.groupby("period").value.mean()
    row = table(study, "comparisons/overnight_measures").query("channel == 'C3'").iloc[0]
    assert row.difference == pytest.approx(means.second_half - means.first_half)
    assert row.ci_high < 0


def test_python_gives_the_workflows_rates_and_periods(study):
    central, frontal = (tfpeaks.read_signal(study.folder / "3.edf", name) for name in ("C3", "F3"))
    sections = {key: value for key, value in CONFIG.items() if key != "comparisons"}
    stages = tfpeaks.read_hypnogram(study.folder / "stages.csv")
    result = tfpeaks.analyze(
        central, stages, events=study.folder / "3.csv", other_channels=[frontal], **sections
    )
    with warnings.catch_warnings(action="ignore", category=tfpeaks.InputWarning):  # regular waves
        locked = result.locked
    for entry, rates in locked.items():
        stored = xr.load_dataset(study.results / f"group/locked/{entry}.nc").sel(
            recording="3", channel="C3"
        )
        np.testing.assert_allclose(stored.spindle_expected, rates.spindle_expected, rtol=1e-3)
        np.testing.assert_allclose(stored.peak_count.sum(), rates.peak_count.sum(), rtol=1e-2)
    stored = table(study, "measures_by_period").query("recording == '3' and channel == 'C3'")
    np.testing.assert_allclose(stored.value, result.measures_by_period.value, rtol=1e-4, atol=1e-5)


def test_both_job_modes_write_the_same_tables(tmp_path):
    studies = [
        make(tmp_path / jobs, 1, jobs=jobs, comparisons={})
        for jobs in ("per_step", "per_recording")
    ]
    for study in studies:
        study.run("results/group/measures.tsv", "results/group/measures_by_period.tsv")
    assert tables_of(studies[0]) == tables_of(studies[1])
    (studies[0].folder / "0.csv").write_text("onset,label\n10,tone\n20,sham\n")
    assert {"locked", "channel_summary"} <= set(rules := studies[0].plan().rules)
    assert not {"events", "histograms", "timing"} & set(rules)


def test_check_counts_the_onsets_and_refuses_a_label_that_no_recording_has(tmp_path):
    study = make(tmp_path, 2)
    (tmp_path / "1.csv").write_text("onset,label\n10,tone\n9000,tone\n")
    output = command("check", tmp_path).output
    assert "0: tones 47; sham 23" in output
    assert "1: tones 2 (1 outside the analysed time); sham 0" in output
    assert "No problems" in output
    study.set_config(locked={"tones": {"to": "beep", "response": [1, 2]}})
    assert (
        "no event or marker is labelled 'beep'. There are 'tone', 'sham'"
        in command("check", tmp_path).output
    )


def test_without_locked_a_column_called_events_is_a_covariate_as_it_always_was(tmp_path):
    study = StudyFolder(tmp_path)
    study.add_night("a", minutes=1, events=12)
    assert "events: numbers from 12 to 12" in command("check", tmp_path).output
    assert "group_tables" in study.plan().rules
