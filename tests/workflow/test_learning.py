"""From marks to the learned detector's agreement, and from no hypnogram to a model's."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import tfpeaks
from defined_columns import undefined_in
from edf_files import edf_bytes, signal
from studies import WHOLE, StudyFolder, tables_of
from tfpeaks.results.mark_files import Mark, change_marks
from tfpeaks.study.check import check_study

LEARNED = {"detectors": {"learned": {}}}


def mark(study, name, times, scorer="me"):
    marks = [Mark(round(time - 0.4, 2), 0.8, 11, 16, "spindle") for time in times]
    reviewed = Mark(0, 240, None, None, "reviewed")
    change_marks(study.folder / f"marks/{name}/Cz/{scorer}.tsv", [], [reviewed, *marks])


def make(folder, **config):
    """a1 and a2 are one subject's. b's scorer marks beside the spindles, and c has no marks."""
    study = StudyFolder(folder, **LEARNED, **config)
    for seed, name in enumerate(["a1", "a2", "b", "c"]):
        times = study.add_night(name, 4, seed=seed, subject=name[0]).bursts["time"]
        if name != "c":
            mark(study, name, times + 1.5 * (name == "b"))
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = make(tmp_path_factory.mktemp("learning"), **WHOLE)
    study.run()
    return study


def read(path):
    return pd.read_csv(path, sep="\t")


def against_me(study):
    return (
        read(study.results / "group/agreement.tsv")
        .query("reference == 'me'")
        .set_index("recording")
    )


def test_agreement_comes_from_a_model_that_never_saw_the_subject(study):
    rows, last = against_me(study), read(study.results / "group/learned/learned/curve.tsv").iloc[-1]
    assert (rows.f1 < 0.3).all()  # each was judged by what the other subject's marks teach
    assert rows[["events", "matches"]].sum().tolist() == [last.events, last.matches]
    own, marks = (
        read(study.of("a1") / "events/learned.tsv"),
        read(study.folder / "marks/a1/Cz/me.tsv"),
    )
    assert tfpeaks.compare_events(own, marks.query("label == 'spindle'"))["f1"] > 0.8
    assert read(study.of("c") / "events/learned.tsv").probability.count() > 10
    page = (study.results / "report.html").read_text()
    assert f"F1) is {last.f1:.2f}" in page
    assert f"left out of training, its by-event F1 was {last.f1:.2f}" in page


def test_the_manual_defines_every_column(study):
    assert undefined_in(study.results) == set()


def test_both_job_modes_agree_and_a_new_mark_finds_no_peaks_again(study, tmp_path):
    stepwise = make(tmp_path)
    stepwise.run()
    assert tables_of(stepwise) == tables_of(study)
    change_marks(tmp_path / "marks/b/Cz/me.tsv", [], [Mark(9, 1, 11, 15, "spindle")])
    rules = set(stepwise.plan().rules)
    assert rules & {"learn_detector", "events", "watershed"} == {"learn_detector", "events"}


def test_a_stored_model_gives_the_same_events_and_no_flattering_figure(study, tmp_path):
    again = make(tmp_path, **WHOLE)
    shutil.copy(study.results / "group/learned/learned/model.json", tmp_path / "ours.json")
    again.set_rows([again.rows[0], again.rows[1] | {"subject": "new"}])
    again.set_config(detectors={"learned": {"model": "ours.json"}}, **WHOLE)
    run = again.run()
    assert "learn_detector" not in run.rules
    assert "was trained on this subject" in run.output
    assert against_me(again).f1.isna().tolist() == [True, False]
    assert tables_of(again)[name := "recordings/a1/Cz/events/learned.tsv"] == tables_of(study)[name]


def test_no_marks_few_marks_and_several_scorers_each_get_their_message(tmp_path):
    study = StudyFolder(tmp_path, **LEARNED, **WHOLE)
    times = study.add_night("a", 4).bursts["time"]

    def problems(**options):
        study.set_config(detectors={"learned": options}, **WHOLE)
        return " ".join(check_study(tmp_path).problems)

    assert "tfpeaks review" in problems()
    assert "nothing to learn from" in study.attempt().output
    mark(study, "a", times[:4])
    assert "4 marked spindles lie in reviewed time" in problems()
    mark(study, "a", times, "you")
    assert "`scorer: [me, you]`" in problems()
    assert "Did you mean 'you'" in problems(scorer="yuo")
    assert problems(scorer="you") == ""
    study.run()
    assert "How well it does is not known" in (study.results / "report.html").read_text()
    assert read(study.of("a") / "agreement.tsv").query("detector == 'learned'").f1.isna().all()


def test_auto_stages_a_recording_in_both_modes_as_python_does(tmp_path, eeg):
    pytest.importorskip("lightgbm", reason="the extra `staging` is not installed")
    channels = [
        signal(label, digital=10 * np.roll(eeg, lag)[:72_000])
        for label, lag in [("Fz", 3000), ("C3", 0), ("LOC", 9000)]
    ]
    row = {
        "recording": "a",
        "eeg": "a.edf",
        "channels": "Fz, C3",
        "hypnogram": "Auto",
        "EOG": "LOC",
    }
    studies = [
        StudyFolder(tmp_path / jobs, [row], jobs=jobs, detectors=[])
        for jobs in ("per_step", "per_recording")
    ]
    for study in studies:
        (study.folder / "a.edf").write_bytes(edf_bytes(channels, records=720))
        study.run()
    assert tables_of(studies[0]) == tables_of(study)
    central, eye = (tfpeaks.read_signal(study.folder / "a.edf", name) for name in ("C3", "LOC"))
    with pytest.warns(tfpeaks.InputWarning):
        expected = tfpeaks.stage_sleep(central, eog=eye)
    folder = study.results / "recordings/a"
    pd.testing.assert_frame_equal(read(folder / "staging.tsv"), expected.epochs, check_dtype=False)
    pd.testing.assert_frame_equal(
        read(folder / "hypnogram.tsv"), expected.to_frame(), check_dtype=False
    )
    assert json.loads((folder / "hypnogram.json").read_text())["by_model"]["signals"] == "EEG+EOG"
    quality = read(study.results / "group/quality.tsv")
    assert quality["flags"].str.contains("from a short recording").all()
    assert quality["EOG"].tolist() == ["LOC", "LOC"]
    assert "staged by a model and not by a person" in (study.results / "report.html").read_text()


def test_a_file_called_auto_wins_and_check_names_the_missing_extra(tmp_path, monkeypatch):
    monkeypatch.setattr("tfpeaks.methods.sleep.extra.find_spec", lambda _: None)
    study = StudyFolder(tmp_path)
    study.add_night("a", 2, hypnogram="auto", emg="Chin")
    problems = " ".join(check_study(tmp_path).problems)
    assert "tfpeaks[staging]" in problems
    assert "Chin" in problems
    (tmp_path / "a.csv").rename(tmp_path / "auto")
    assert check_study(tmp_path).problems == []
    assert "stage_sleep" not in study.plan().rules
