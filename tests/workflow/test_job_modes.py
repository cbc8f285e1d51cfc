"""One job for each step, one for each recording, and `analyze` are one pipeline."""

import json
import pickle
import re
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import tfpeaks.methods
from defined_columns import undefined_in
from edf_files import edf_bytes, signal
from studies import ROOT, WHOLE, StudyFolder, command
from tfpeaks.measures.families import families
from tfpeaks.results.mark_files import Mark, change_marks
from tfpeaks.review.night import ReviewedNight

CONFIG = {
    "detectors": {
        "aasm_massimini2004": {},
        "shared": {"method": "moelle2011", "merge_channels": True},
        "sigma_peaks": {},
        "snr": {"pool_channels": True},
    },
    "peaks": {"outlines": True},
    "summary": {"bands": {"sigma": [10, 16]}},
}
(TOY,) = re.findall(r"(?ms)^```py\n(.*?)^```", (ROOT / "docs/development.md").read_text())


def make(folder, nap, **config):
    study = StudyFolder(folder, **CONFIG, **config)
    data = 10 * nap.data[12_000:30_000]
    channels = [
        signal(label, digital=np.roll(data, lag)) for label, lag in [("Cz", 0), ("P z", 20)]
    ]
    (folder / "a.edf").write_bytes(edf_bytes(channels, records=180, announced=-1))
    (folder / "a.csv").write_text("onset,duration,stage\n0,60,N2\n60,90,N3\n10,0,Lights off\n")
    (folder / "notes.csv").write_text("onset,duration,label\n30,5,Poor signal\n")
    (folder / "marks.csv").write_text("onset,duration\n20,1\n50,1\n")
    change_marks(
        folder / "marks/a/Cz/me.tsv",
        [],
        [Mark(0, 60, None, None, "reviewed"), Mark(70, 3, 1, 5, "artifact")],
    )
    columns = {
        "annotations": "notes.csv",
        "marks": "marks.csv",
        "start": 5.5,
        "stop": 170,
        "invert": True,
    }
    study.set_rows(
        [{"recording": "a", "eeg": "a.edf", "channels": "Cz, P z", "hypnogram": "a.csv", **columns}]
    )
    study.add_night("b (2)", minutes=2, sfreq=128, age=30)
    return study


@pytest.fixture(scope="module")
def whole(tmp_path_factory, nap):
    study = make(tmp_path_factory.mktemp("whole"), nap, **WHOLE)
    study.first_run = study.run()
    return study


def files_of(study):
    paths = (path for path in study.results.rglob("*") if path.is_file())
    found = {str(path.relative_to(study.results)): path.read_bytes() for path in paths}
    return {
        name: content
        for name, content in found.items()
        if not name.startswith(("logs", "provenance"))
    }


def test_the_manual_defines_every_column(whole):
    assert undefined_in(whole.results) == set()


def test_both_modes_write_the_same_bytes(whole, tmp_path, nap):
    stepwise = make(tmp_path, nap)
    assert "watershed" in stepwise.run().rules
    ours, theirs = files_of(whole), files_of(stepwise)
    assert sorted(ours) == sorted(theirs)
    assert [name for name in ours if ours[name] != theirs[name]] == []
    assert len(ours) > 90


def test_the_defaults_of_2026_agree_in_both_modes_in_python_and_in_the_viewer(tmp_path):
    studies = [
        StudyFolder(tmp_path / jobs, dynamo=2026, detectors={}, jobs=jobs)
        for jobs in ("per_step", "per_recording")
    ]
    for study in studies:
        study.add_night("a", minutes=12)
        study.run("results/recordings/a/Cz/modes.tsv")
    for name in ("peaks.tsv", "modes.tsv"):
        assert len({(study.of("a") / name).read_bytes() for study in studies}) == 1
    peaks, modes = (pd.read_csv(study.of("a") / f"{n}.tsv", sep="\t") for n in ("peaks", "modes"))
    signal = tfpeaks.read_signal(study.folder / "a.edf")
    result = tfpeaks.analyze(signal, tfpeaks.read_hypnogram(study.folder / "a.csv"), dynamo=2026)
    np.testing.assert_allclose(result.peaks.frequency, peaks.frequency, atol=1e-3)
    assert [*result.modes.frequency, *modes.frequency] == pytest.approx([13.5, 13.5], abs=0.1)
    shown = ReviewedNight(study.of("a"), []).peaks(100, 190)
    stored = peaks.query("time_min < 190 and time_max > 100")
    np.testing.assert_allclose(shown["frequency"], stored.frequency, atol=1e-3)
    assert len(stored) > 10


def test_channels_side_by_side_give_the_same_files_warnings_and_errors(tmp_path, nap):
    data = 10 * nap.data[12_000:21_000]
    channels = [signal(f"E{n}", digital=np.roll(data, 99 * n)) for n in range(3)]
    channels[1]["digital"] = channels[1]["digital"] + 400 * np.sin(1.4 * np.arange(len(data)))
    row = {"recording": "a", "eeg": "a.edf", "channels": "E0, E1, E2"}
    studies = [
        StudyFolder(
            tmp_path / cores, [row], detectors=[], cleaning={"interference": False}, **WHOLE
        )
        for cores in "12"
    ]
    for study in studies:
        edf = edf_bytes([*channels, signal("Flat", digital=0 * data)], records=90)
        (study.folder / "a.edf").write_bytes(edf)
        assert "steady interference" in study.run("--cores", study.folder.name).output
    assert files_of(studies[0]) == files_of(study)
    study.set_rows([row | {"channels": "E0, Flat"}])
    assert "Flat: the channel is flat" in study.attempt("--cores", "2").output


def test_a_recording_is_one_job_and_no_spectrogram_is_stored(whole):
    assert [rule for rule in whole.first_run.rules if "recording" in rule] == [
        "recording",
        "recording_2",
    ]
    assert not {"load", "spectrogram", "events"} & set(whole.first_run.rules)
    assert "spectrogram.nc" not in whole.first_run.output


def test_only_a_changed_recording_runs_again_and_the_mode_stays(whole, tmp_path):
    study = StudyFolder(tmp_path)
    shutil.copytree(whole.folder, tmp_path, dirs_exist_ok=True)
    study.set_config(**CONFIG)
    assert set(study.plan().rules) == set()
    change_marks(tmp_path / "marks/a/P_z/me.tsv", [], [Mark(9, 1, 11, 15, "spindle")])
    assert study.plan().recordings == ["a"]
    study.set_config(**CONFIG | {"jobs": "per_step"})
    assert "watershed" in study.plan().rules


def test_intermediates_are_kept_if_asked_for(tmp_path):
    study = StudyFolder(tmp_path, detectors={}, keep_intermediates=True, **WHOLE)
    study.add_night("a", minutes=1)
    study.run("results/recordings/a/Cz/peaks.tsv")
    assert {"spectrogram.nc", "basins.nc", "merged.nc", "trimmed.nc"} <= {
        path.name for path in study.of("a").iterdir()
    }


def test_analyze_gives_the_workflows_events_and_measures(whole):
    files = whole.folder / "b (2).edf", whole.folder / "b (2).csv"
    result = tfpeaks.analyze(
        tfpeaks.read_signal(files[0]), tfpeaks.read_hypnogram(files[1]), **CONFIG
    )
    result = pickle.loads(pickle.dumps(result))  # as a pool of processes returns it
    assert list(result.events) == list(whole.config["detectors"])
    for label, events in result.events.items():
        stored = pd.read_csv(whole.of("b (2)") / f"events/{label}.tsv", sep="\t")
        pd.testing.assert_frame_equal(stored, events, rtol=1e-6, check_dtype=False)
    stored = measures_of(whole).query("recording == 'b (2)'")[list(result.measures)]
    assert len(result.events["sigma_peaks"]) > 5
    pd.testing.assert_frame_equal(
        stored.reset_index(drop=True), result.measures, rtol=1e-5, check_dtype=False
    )


def measures_of(study):
    return pd.read_csv(
        study.results / "group/measures.tsv",
        sep="\t",
        na_values="n/a",
        keep_default_na=False,
        dtype={"unit": str},
    )


def test_the_long_table_holds_every_number_of_the_summary_tables_once(whole):
    long = measures_of(whole)
    titles = "recording subject session group channel source stage band measure value unit n age"
    assert list(long) == titles.split()
    assert not long.duplicated(["recording", "channel", "source", "stage", "band", "measure"]).any()
    numbers, alone = [], [family.name for family in families() if not family.table]
    for family in (family for family in families() if family.table):
        wide = pd.read_csv(whole.results / f"group/{family.table}.tsv", sep="\t")
        numbers += [
            (r, name, v)
            for name in family.measures
            for r, v in zip(wide.recording, wide[name], strict=True)
            if v == v
        ]
    titles = ["recording", "measure", "value"]
    pd.testing.assert_frame_equal(
        pd.DataFrame(sorted(numbers), columns=titles),
        long[~long.source.isin(alone)][titles].dropna().sort_values(titles, ignore_index=True),
        rtol=1e-7,
    )
    rows = long.query(
        "recording == 'a' and channel == 'Cz' and source == 'peaks' and stage == 'N2'"
    ).set_index("measure")
    assert (rows.n["rate"], rows.n["height"], rows.unit["rate"]) == (
        rows.value["minutes"],
        rows.value["count"],
        "1/min",
    )
    assert long.query(
        "recording == 'a' and measure == 'time_in_bed'"
    ).value.tolist() == pytest.approx([140 / 60])


def test_a_new_measure_is_one_file(tmp_path):
    for name in ("workflow", "envs", "docs"):
        shutil.copytree(ROOT / name, tmp_path / "copy" / name)
    (tmp_path / "copy/workflow/tfpeaks/measures/toy.py").write_text(TOY)
    compiled = f"__path__ = {tfpeaks.methods.__path__}"  # or the kernels are compiled again
    (tmp_path / "copy/workflow/tfpeaks/methods/__init__.py").write_text(compiled)
    study, own = (
        StudyFolder(tmp_path, detectors={}, **WHOLE),
        {"PYTHONPATH": str(tmp_path / "copy/workflow")},
    )
    nights = [
        study.add_night(f"n{seed}", minutes=1, seed=seed, subject=seed // 2, hypnogram="")
        for seed in range(4)
    ]
    study.run("results/group/measures.tsv", env=own)
    rows = measures_of(study).query("source == 'toy'")
    np.testing.assert_allclose(rows.value, [night.data.max() for night in nights], atol=0.05)
    assert (set(rows.unit), set(rows.stage), rows.n.min() > 0.9) == ({"µV"}, {"N2"}, True)
    assert (
        json.loads((study.results / "group/measures.json").read_text())["measures"]["toy"][
            "highest"
        ]["description"]
        == "the highest sample"
    )
    assert (
        "measures\tCz\ttoy\tN2\thighest\t2\t4\t"
        in (study.results / "group/reliability.tsv").read_text()
    )
    assert command(tmp_path / "copy/docs/generate.py", env=own, program=[sys.executable]).code == 0
    assert (
        "| `highest` | µV | the highest sample |"
        in (tmp_path / "copy/docs/measures.md").read_text()
    )
