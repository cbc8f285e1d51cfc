"""What each release offered is still offered, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from public_surface import interface, outputs
from studies import StudyFolder
from tfpeaks.results.group_histograms import opened_stack
from tfpeaks.results.mark_files import Mark, load_marks
from tfpeaks.results.model_files import read_model
from tfpeaks.results.netcdf import read_netcdf
from tfpeaks.results.tsv import read_table
from tfpeaks.review.night import ReviewedNight

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
CHANNEL = "study/results/recordings/first/Cz"


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def lines(path):
    found = set(path.read_text().splitlines())
    assert len(found) > 500
    return found


def test_release_1_is_among_them():
    assert RELEASES[0].name == "release1"


def test_every_name_argument_flag_key_and_default_is_still_there(release):
    assert lines(release / "interface.txt") - set(interface()) == set()


def test_every_stored_table_and_array_opens_whole(release):
    tables, arrays = (list(release.glob(f"study/results/**/*.{kind}")) for kind in ("tsv", "nc"))
    assert min(len(tables), len(arrays)) > 10
    for path in tables:
        columns, expected = read_table(path)[0], pd.read_csv(path, sep="\t")
        assert list(columns) == list(expected)
        for name in expected.select_dtypes("number"):
            if columns[name].dtype.kind == "f":
                np.testing.assert_allclose(columns[name], expected[name])
    for path in arrays:
        assert set(read_netcdf(path)[0]) == set(xr.load_dataset(path).variables)
    with opened_stack(release / "study/results/group/histograms.nc") as stack:
        own = xr.load_dataset(release / CHANNEL / "histograms.nc").so_phase_histogram
        np.testing.assert_array_equal(stack.mean("so_phase", ["first"], ["Cz"]), own)


def test_the_study_loads_with_its_stored_numbers(release):
    study, results = tfpeaks.load_study(release / "study"), release / "study/results"
    stored = pd.read_csv(results / "group/events_summary.tsv", sep="\t")
    chosen = "stage == 'all' and {} == 'sigma_peaks'"
    expected = stored.query(chosen.format("detector")).density
    loaded = study.measures.query(chosen.format("source") + " and measure == 'density'").value
    np.testing.assert_allclose(loaded, expected)
    subjects = study.by_subject({"measure": "density", "source": "sigma_peaks", "stage": "all"})
    assert subjects.sigma_peaks_density_all.tolist() == pytest.approx([expected.mean()])
    assert study.by_subject().age.tolist() == [30.5]
    assert len(study.peaks("first")) == len(pd.read_csv(release / CHANNEL / "peaks.tsv"))
    assert len(study.events("first", "cnn")) == len(
        pd.read_csv(release / CHANNEL / "events/cnn.tsv")
    )
    assert study.histograms.recording.values.tolist() == ["first", "second"]
    assert "cluster" in study.comparison("nights").clusters
    assert len(study.plot_histograms().axes) >= 2


def test_the_viewer_finds_the_stored_peaks_and_events(release):
    night = ReviewedNight(release / CHANNEL, ["cnn"])
    stored = pd.read_csv(release / CHANNEL / "peaks.tsv", sep="\t")
    np.testing.assert_allclose(night.peaks(0, 120)["time"], stored.time, atol=1e-3)
    assert len(night.events["cnn"]["onset"]) > 5


def test_marks_open_in_the_viewer_and_in_python(release):
    path = release / "study/marks/first/Cz/simulated.tsv"
    expected = [Mark(*row) for row in json.loads((release / "marks.json").read_text())]
    assert load_marks(path) == expected
    table = tfpeaks.read_annotations(path)
    assert table.label.tolist() == [mark.label for mark in expected]
    assert table.duration.tolist() == [mark.duration for mark in expected]


def test_a_stored_model_finds_the_events_that_it_found(release):
    model = release / CHANNEL / "two_step/cnn/model.npz"
    stages = read_model(model).options.stages
    pytest.importorskip("torch")
    data = tfpeaks.read_signal(release / "study/first.edf").data
    mask = np.zeros(len(data), dtype=bool)
    for onset, duration in pd.read_csv(release / CHANNEL / "artifacts.tsv", sep="\t").values:
        mask[round(100 * onset) : round(100 * (onset + duration))] = True
    events = tfpeaks.detect_events(data, 100, "cnn", artifacts=mask, model=model, stages=stages)
    stored = pd.read_csv(release / CHANNEL / "events/cnn.tsv", sep="\t")
    np.testing.assert_allclose(events[["onset", "duration"]], stored[["onset", "duration"]])


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
def test_a_learned_model_finds_the_events_that_it_found(release):
    data, stored = (
        tfpeaks.read_signal(release / "study/first.edf").data,
        pd.read_csv(release / "learned.csv"),
    )
    events = tfpeaks.detect_events(data, 100, "learned", model=release / "learned.json")
    np.testing.assert_allclose(events[stored.columns], stored, atol=1e-4)
    assert len(stored) > 5


def test_a_stored_study_runs_on_to_every_promised_file_and_column(release, tmp_path):
    pytest.importorskip("torch")
    study = StudyFolder(tmp_path)
    shutil.copytree(release / "study", tmp_path, dirs_exist_ok=True)
    study.run("--forcerun", "train_cnn")  # for its figure, which is not kept
    assert lines(release / "outputs.txt") - set(outputs(study.results)) == set()
    for name in ("first/Cz/peaks.tsv", "second/Cz/events/sigma_peaks.tsv"):
        now, then = (
            pd.read_csv(home / "results/recordings" / name, sep="\t")
            for home in (tmp_path, release / "study")
        )
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-3, atol=1e-3)
