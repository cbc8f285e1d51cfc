"""Failures, kills and changes: what is recomputed, and that the tables come out the same."""

import hashlib
import json
import os
import shutil
import signal
import socket
import time

import pandas as pd
import pytest

from studies import ROOT, WHOLE, StudyFolder, command, started, tables_of

GROUP = {
    "group_histograms",
    "group_spectra",
    "group_tables",
    "group_periods",
    "group_timing",
    "group_waveforms",
    "subjects",
    "fingerprints",
    "provenance",
    "study_report",
}


def two_nights(folder, **config):
    study = StudyFolder(folder, detectors={"moelle2011": {}}, **config)
    for seed, name in enumerate("ab"):
        study.add_night(name, minutes=3, seed=seed)
    return study


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = two_nights(tmp_path_factory.mktemp("finished"))
    study.run("--cores", 2)
    return study


@pytest.fixture
def moved(finished, tmp_path):
    study = StudyFolder(tmp_path / "moved")
    shutil.copytree(finished.folder, study.folder, dirs_exist_ok=True)
    study.rows, study.config = finished.rows, finished.config
    return study


def test_provenance_has_config_sheet_checksums_and_versions(finished):
    record = json.loads((finished.results / "provenance.json").read_text())
    assert (
        record["inputs"]["a.edf"]["sha256"]
        == hashlib.sha256((finished.folder / "a.edf").read_bytes()).hexdigest()
    )
    assert (record["config"]["peaks"]["merge_threshold"], record["sheet"][1]["hypnogram"]) == (
        11,
        "b.csv",
    )
    assert record["versions"]["pandas"] == pd.__version__


def test_a_moved_study_reruns_nothing_and_a_covariate_only_the_group(moved):
    assert moved.plan().rules == []
    moved.set_rows([row | {"age": 40} for row in moved.rows])
    assert set(moved.plan().rules) == GROUP


def test_a_recording_replaced_by_an_older_file_is_recomputed_alone(moved):
    shutil.copyfile(moved.folder / "b.edf", moved.folder / "a.edf")
    os.utime(moved.folder / "a.edf", (1e9, 1e9))
    plan = moved.plan()
    assert (plan.recordings, "watershed" in plan.rules) == (["a"], True)


def test_a_changed_hypnogram_finds_no_peaks_again(moved):
    (moved.folder / "b.csv").write_text("N2\n" * 6)
    plan = moved.plan()
    assert (plan.recordings, "histograms" in plan.rules) == (["b"], True)
    assert not {"load", "artifacts", "spectrogram"} & set(plan.rules)
    (moved.folder / "b.csv").write_text("?\n" + "N2\n" * 5)  # but unscored time sets no threshold
    assert {"artifacts", "spectrogram"} <= set(moved.plan().rules)


@pytest.mark.parametrize(
    ("module", "rerun", "spared"),
    [
        (
            "methods/detectors/recipes/moelle2011",
            {"events", "agreement", "group_tables"},
            {"histograms", "merge"},
        ),
        (
            "methods/peaks/watershed",
            {"watershed", "features", "histograms"},
            {"events", "artifacts"},
        ),
    ],
)
def test_an_edit_to_the_library_reruns_the_steps_that_use_it(
    moved, tmp_path, module, rerun, spared
):
    for name in ("workflow", "envs"):
        shutil.copytree(ROOT / name, tmp_path / "copy" / name)
    with (tmp_path / f"copy/workflow/tfpeaks/{module}.py").open("a") as source:
        source.write("# changed\n")
    plan = moved.run("--dry-run", env={"PYTHONPATH": str(tmp_path / "copy/workflow")})
    assert set(plan.rules) & (rerun | spared) == rerun


def test_a_bad_recording_stops_no_other_and_no_group_is_made_without_it(moved):
    before = tables_of(moved)["group/quality.tsv"]
    (moved.folder / "bad.edf").write_bytes(b"0       " + bytes(999))
    moved.set_rows([moved.rows[0], {"recording": "bad", "eeg": "bad.edf"}])
    moved.add_night("c", minutes=2)
    run = moved.attempt()
    listed = run.output.partition("These failed:")[2]
    assert run.code == 1
    assert listed.count("Log: ") == 1
    assert "bad\n  bad.edf: the header is damaged" in listed
    assert run.recordings == ["bad", "c"]
    assert (moved.of("c") / "summary.png").exists()
    assert tables_of(moved)["group/quality.tsv"] == before

    moved.set_rows([row | {"include": row["recording"] != "bad"} for row in moved.rows])
    assert set(moved.run().rules) == GROUP
    assert pd.read_csv(moved.results / "group/quality.tsv", sep="\t").recording.tolist() == [
        "a",
        "c",
    ]


def wait_for(study, pattern, process):
    deadline = time.monotonic() + 600
    while not any(study.results.glob(pattern)):
        assert process.is_alive()
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("config", "too_large", "log", "midway"),
    [({}, 10**6, "Cz/spectrogram", "trimmed.nc"), (WHOLE, 5 * 10**4, "recording", "peaks.tsv")],
    ids=["per_step", "per_recording"],
)
def test_after_kills_and_a_full_disk_the_same_command_gives_the_same_tables(
    finished, tmp_path, config, too_large, log, midway
):
    study = two_nights(tmp_path, **config)
    run = "run", study.folder, "--cores", 1
    with started(*run, largest_file=too_large) as (full, _):
        full.join()
        assert full.exitcode == 1
    assert "probably full" in (study.results / f"logs/recordings/a/{log}.log").read_text()

    for pattern, kill in [
        (".partial.*.nc", os.killpg),
        (midway, os.kill),
        (".partial.*.png", os.killpg),
    ]:
        with started(*run, renders=pattern.endswith("png")) as (process, _):
            wait_for(study, f"recordings/*/Cz/{pattern}", process)
            if kill is os.kill:
                os.killpg(process.pid, signal.SIGSTOP)
                assert "another run is working" in study.attempt().output
            kill(process.pid, signal.SIGKILL)
            if kill is os.kill:  # its jobs must end by themselves
                os.killpg(process.pid, signal.SIGCONT)
    study.run("--cores", 2)
    assert tables_of(study) == tables_of(finished)
    assert not list(study.results.rglob(".partial*"))


@pytest.mark.parametrize("owner", ["", f"not-{socket.gethostname()} 1"])
def test_a_lock_whose_owner_may_be_alive_is_left_alone(moved, owner):
    (moved.folder / ".snakemake/tfpeaks.owner").write_text(owner)
    (moved.folder / ".snakemake/locks").mkdir(exist_ok=True)
    (lock := moved.folder / ".snakemake/locks/0.output.lock").write_text("results/report.html\n")
    assert "add --unlock" in command("run", moved.folder).output
    assert lock.exists()
