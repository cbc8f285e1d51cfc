"""What a real run leaves in results/."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from defined_columns import undefined_in
from matching import histogram_r
from studies import WHOLE, StudyFolder

OPTIONS = {
    "artifacts": {"method": "mad", "pad_seconds": 0.2},
    "peaks": {
        "preset": "stable",
        "tapers": 2,
        "trim_volume": 0.7,
        "outlines": True,
        "keep_rejected": True,
    },
    "so_power": {"normalization": "percent"},
    "so_phase": {"rejection_db": 50},
    "histograms": {"so_power_range": "auto", "stages": ["N2", "N3"]},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(
        tmp_path_factory.mktemp("a study"), keep_intermediates=True, detectors={}, **OPTIONS
    )
    study.add_night("007", sfreq=128, file="it's {one} $é", channels="cz")
    study.add_night("night two", seed=1, start=45.5, stop=280)
    study.run()
    return study


def test_the_real_example_gives_the_reference_histograms(example, tmp_path):
    files = {"eeg": example / "eeg.csv", "hypnogram": example / "stages.csv"}
    study = StudyFolder(
        tmp_path, [{"recording": "a", "sfreq": 100, "stage_codes": "dynamo", **files}], **WHOLE
    )
    study.run()
    ours, expected = (
        xr.load_dataset(study.of("a", "EEG") / "histograms.nc"),
        np.load(example / "expected/histograms.npz"),
    )
    for axis in ("frequency", "so_power", "so_phase"):
        np.testing.assert_allclose(ours[axis], expected[axis], atol=1e-12)
    assert histogram_r(ours.so_power_histogram, expected["so_power_histogram"]) >= 0.99
    assert histogram_r(ours.so_phase_histogram, expected["so_phase_histogram"]) >= 0.95
    np.testing.assert_array_equal(
        ours.so_power_histogram.isnull(), np.isnan(expected["so_power_histogram"])
    )
    assert abs(ours.so_phase_histogram.sel(frequency=14.6).idxmax()) < 0.6
    assert not list(study.results.rglob("spectrogram.nc"))


def test_the_rules_and_the_library_agree_on_every_option(study):
    row = study.rows[0]
    signal = tfpeaks.read_signal(study.folder / row["eeg"])
    result = tfpeaks.analyze(
        signal, tfpeaks.read_hypnogram(study.folder / row["hypnogram"]), **OPTIONS
    )
    stored = pd.read_csv(study.of("007", "cz") / "peaks.tsv", sep="\t").fillna({"rejected": ""})
    pd.testing.assert_frame_equal(
        stored, result.peaks[stored.columns], rtol=1e-7, check_dtype=False
    )
    xr.testing.assert_equal(
        xr.load_dataset(study.of("007", "cz") / "histograms.nc"), result.histograms
    )
    outlines = xr.load_dataset(study.of("007", "cz") / "outlines.nc")
    np.testing.assert_array_equal(outlines.outline_count, result.peaks.outline.map(len))
    np.testing.assert_allclose(outlines.pixel_value, np.concatenate(result.peaks.pixels)[:, 2])


def test_times_count_from_the_first_sample_also_when_cropped(study):
    folder = study.of("night two")
    whole = tfpeaks.read_signal(study.folder / "night two.edf").data
    signal = xr.load_dataset(folder / "signal.nc").signal
    np.testing.assert_allclose(signal.time, np.arange(4550, 28_000) / 100)
    np.testing.assert_allclose(signal, whole[4550:28_000], rtol=1e-6)
    assert pd.read_csv(folder / "peaks.tsv", sep="\t").time.between(46, 279.5).all()
    stages = pd.read_csv(folder.parent / "hypnogram.tsv", sep="\t")
    assert (stages.onset[0], stages.duration.sum()) == (45.5, 234.5)


def test_every_array_file_describes_itself(study):
    files = list(study.results.rglob("*.nc"))
    assert {"spectrogram", "basins", "merged", "trimmed"} <= {file.stem for file in files}
    for file in files:
        with xr.open_dataset(file) as dataset:
            assert (dataset.format_version, dataset.program_version) == (1, tfpeaks.__version__)
            assert json.loads(dataset.parameters)
            assert all("units" in variable.attrs for variable in dataset.variables.values()), file


def test_every_table_has_a_sidecar_that_explains_its_columns(study):
    for file in study.results.rglob("*.tsv"):
        sidecar = json.loads(file.with_suffix(".json").read_text())
        assert list(sidecar["columns"]) == list(pd.read_csv(file, sep="\t").columns)
        assert sidecar["format_version"] == 1


def test_the_manual_defines_every_column(study):
    assert undefined_in(study.results) == set()


def test_the_group_file_stacks_recordings_and_channels(study):
    group = xr.load_dataset(study.results / "group/histograms.nc")
    own = xr.load_dataset(study.of("night two") / "histograms.nc")
    stacked = group.sel(recording="night two", channel="Cz")
    assert group.recording.values.tolist() == ["007", "night two"]
    np.testing.assert_array_equal(stacked.so_power_histogram, own.so_power_histogram)
    np.testing.assert_array_equal(stacked.so_power_centre, own.so_power)


def test_nothing_half_written_is_left(study):
    assert not list(study.results.rglob(".partial*"))


def test_an_unchanged_study_reruns_nothing(study):
    assert study.plan().rules == []


def test_with_intermediates_a_new_threshold_reruns_from_merge(study):
    plan = study.run("--dry-run", "--config", "peaks={merge_threshold: 5}")
    assert {"merge", "trim", "features", "histograms"} <= set(plan.rules)
    assert not {"load", "artifacts", "spectrogram", "watershed", "slow_oscillation"} & set(
        plan.rules
    )
