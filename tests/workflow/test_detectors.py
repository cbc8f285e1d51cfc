import json

import numpy as np
import pandas as pd
import pytest

import tfpeaks
from defined_columns import undefined_in
from edf_files import edf_bytes, signal
from studies import StudyFolder

DETECTORS = {
    "moelle2011": {"tf_properties": True},
    "lenient": {
        "method": "moelle2011",
        "exclude_poor": False,
        "cycles": [2],
        "stages": ["N2", "N3"],
    },
    "shared": {"method": "moelle2011", "merge_channels": True},
}


def table(path):
    return pd.read_csv(path, sep="\t")


@pytest.fixture(scope="module")
def study(tmp_path_factory, nap):
    """Two channels, of which Pz follows Cz by 0.2 s."""
    folder = tmp_path_factory.mktemp("detectors")
    channels = [
        signal(label, digital=10 * np.roll(nap.data, lag)) for label, lag in [("Cz", 0), ("Pz", 20)]
    ]
    (folder / "a.edf").write_bytes(edf_bytes(channels, records=720))
    nap.hypnogram.to_frame().to_csv(folder / "stages.csv", index=False)
    (folder / "notes.csv").write_text(
        "onset,duration,label\n0,200,cycle\n200,500,cycle\n300,90,Poor signal\n"
    )
    pd.DataFrame({"onset": nap.bursts["time"] - 0.4, "duration": 0.8}).to_csv(
        folder / "truth.csv", index=False
    )
    row = {
        "recording": "a",
        "eeg": "a.edf",
        "channels": "Cz, Pz",
        "hypnogram": "stages.csv",
        "annotations": "notes.csv",
        "marks": "truth=truth.csv",
        "marks_stop": 300,
    }
    study = StudyFolder(folder, [row], detectors=DETECTORS)
    study.run()
    return study


def test_a_rule_gives_what_detect_events_gives(study, nap):
    stored, spans = (
        table(study.of("a") / "events/moelle2011.tsv"),
        table(study.of("a") / "artifacts.tsv"),
    )
    mask = np.zeros(72_000, bool)
    for onset, duration in np.rint(100 * spans.values).astype(int):
        mask[onset : onset + duration] = True
    data = tfpeaks.read_signal(study.folder / "a.edf", "Cz").data
    expected = tfpeaks.detect_events(
        data, 100, "moelle2011", nap.hypnogram, mask, tf_properties=True
    )
    pd.testing.assert_frame_equal(
        stored.drop(columns=["cycle", "seen_on", "extent"]),
        expected.drop(columns="cycle"),
        atol=1e-3,
    )


def test_the_manual_defines_every_column(study):
    assert undefined_in(study.results) == set()


def test_marked_cycles_and_poor_epochs_steer_the_selection(study):
    strict, lenient = (
        table(study.of("a") / f"events/{label}.tsv") for label in ("moelle2011", "lenient")
    )
    assert (strict.cycle == 1 + (strict.peak_time >= 200)).all()
    assert not strict.onset.between(300, 390).any()
    assert lenient.onset.between(300, 390).any()
    assert lenient.onset.min() >= 200


def test_merged_spindles_stay_on_the_earlier_channel_and_are_measured_again(study):
    alone, first, second = (
        table(study.of("a", c) / f"events/{label}.tsv")
        for c, label in [("Cz", "moelle2011"), ("Cz", "shared"), ("Pz", "shared")]
    )
    assert len(second) <= 2 < len(first)
    assert first.duration.median() == pytest.approx(alone.duration.median() + 0.2, abs=0.02)
    sidecar = json.loads((study.of("a", "Pz") / "events/shared.json").read_text())
    assert sidecar["summary"][0]["count"] == len(second)


def test_detectors_are_scored_against_marks_within_their_span(study, nap):
    row = (
        table(study.of("a") / "agreement.tsv")
        .set_index(["detector", "reference"])
        .loc["moelle2011", "truth"]
    )
    assert row.reference_events == (nap.bursts["time"] < 300).sum()
    assert row.precision > 0.9


def test_two_detectors_meet_only_in_the_cycles_that_both_searched(study):
    pairs = table(study.of("a") / "agreement.tsv").set_index(["detector", "reference"])
    row = pairs.loc["moelle2011", "lenient"]
    strict = table(study.of("a") / "events/moelle2011.tsv")
    assert row.events == (strict.onset + strict.duration / 2 >= 200).sum() < len(strict)


def test_one_changed_detector_reruns_alone(study):
    plan = study.run("--dry-run", "--config", "detectors={lenient: {threshold: 2}}")
    assert set(plan.rules) & {"load", "artifacts", "spectrogram", "histograms"} == set()
    assert "label=lenient" in plan.output
    assert "label=moelle2011" not in plan.output


def test_no_result_or_log_names_the_patient(study):
    for file in study.folder.rglob("*"):
        assert (
            not file.is_file() or file.name == "a.edf" or b"Jane_Simulated" not in file.read_bytes()
        )
