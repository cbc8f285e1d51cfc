from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from edf_files import edf_bytes, notes, signal
from scoring_samples import FORMATS
from studies import StudyFolder
from tfpeaks import InputError
from tfpeaks.cli import main
from tfpeaks.engine.planning.internals import Internals
from tfpeaks.engine.planning.recording_wiring import RecordingWiring
from tfpeaks.study.check import check_study
from tfpeaks.study.columns import Recording
from tfpeaks.study.draft import proposed_channel
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.study import Study, read_config


def tfpeaks(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def recording(*labels, **options):
    return edf_bytes([signal(label) for label in labels], records=150, **options)


def test_check_prints_what_each_recording_holds(tmp_path, saved):
    saved(recording("C3", "M2"), "a.edf")
    saved("time,stage\n22:30:30,N2\n22:31:30,REM\n", "a.csv")
    row = {"recording": "a", "eeg": "a.edf", "channels": "C3-M2", "hypnogram": "a.csv"}
    StudyFolder(tmp_path, [row, {"recording": "b", "eeg": "gone.edf", "include": "no"}])
    result = tfpeaks("check", tmp_path)
    assert result.exit_code == 0
    assert (
        " ".join(result.output.splitlines()[1].split())
        == "a 0:02:30 100 Hz uV C3-M2 - 0.0 0.0 1.0 0.0 0.5 1.0 30 s"
    )
    assert "(excluded)" in result.output
    assert not (tmp_path / "results").exists()


NIGHT = {"eeg": "a.edf", "channels": "C3", "hypnogram": "a.txt"}


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ({"age": 40}, None),
        ({"hypnogram": ""}, "b: there is no hypnogram"),
        ({"participant": "x"}, "'participant' is only carried along as a covariate"),
        ({"participant": "x", "subject": "x"}, None),
        ({"group": "A"}, "the groups 'A', 'a' differ only in case"),
        ({"group": "b", "channels": "M2"}, "none is shared by more than 1 of the 2 subjects"),
        ({"marks": "marks.csv"}, "end at 46 s, but count as complete up to 150 s"),
        ({"marks": "marks.csv", "marks_stop": 150}, None),
        ({"eeg": "a.npy", "sfreq": 50, "hypnogram": "a.csv"}, "covers 150 s, and the signal 300 s"),
    ],
)
def test_check_warns_of_what_is_allowed_but_likely_a_slip(tmp_path, saved, cells, warning):
    saved(recording("C3", "M2"), "a.edf")
    np.save(tmp_path / "a.npy", np.zeros(15_000))
    saved("N2\n" * 5, "a.txt")
    saved("onset,duration,stage\n0,150,N2\n", "a.csv")
    saved("onset,duration\n" + "".join(f"{5 * n},1\n" for n in range(10)), "marks.csv")
    rows = [NIGHT | {"recording": "a", "group": "a"}, NIGHT | {"recording": "b"} | cells]
    StudyFolder(tmp_path, rows)
    result = tfpeaks("check", tmp_path)
    warnings = [line for line in result.output.splitlines() if line.startswith("warning:")]
    assert result.exit_code == 0, result.output
    assert [warning in line for line in warnings] == [True] * bool(warning), warnings
    assert ("age: numbers from 40" in result.output) == ("age" in cells)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-n", "."], "put the study's folder first"),
        ([".", "--dryrn"], "Did you mean --dryrun?"),
        ([".", "--threads=2"], "Did you mean --cores?"),
        ([".", "--preset", "stable"], "is set in config/config.yaml"),
    ],
)
def test_a_wrong_option_gets_one_line(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(StudyFolder(tmp_path).folder)
    result = tfpeaks("run", *words)
    assert (result.exit_code, result.output.count("\n"), message in result.output) == (1, 1, True)


def test_check_reports_every_problem_at_once(tmp_path, saved):
    saved(recording("C3", "M2"), "a.edf")
    saved("0\n2\n", "codes.txt")
    rows = [
        {"recording": "a", "eeg": "a.edf", "channels": "Fz", "hypnogram": "codes.txt"},
        {"recording": "b", "eeg": "gone.edf", "hypnogram": "gone.xml"},
        {"recording": "c", "eeg": "a.edf", "unit": "ohm"},
        {"recording": "d", "eeg": "a.edf", "channels": "C3", "start": 140},
    ]
    StudyFolder(tmp_path, rows, peeks={})
    result = tfpeaks("check", tmp_path)
    assert result.exit_code == 1
    for message in [
        "'peeks'",
        "matches 'Fz'",
        "bare numbers",
        "gone.edf",
        "gone.xml",
        "'ohm'",
        "too short",
        "7 problems",
    ]:
        assert message in result.output


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [("10", "100.5", (10, 100.5)), ("23:59:30", "00:01", (30, 120)), (None, "7:00 AM", (0, 150))],
)
def test_start_and_stop_are_seconds_or_clock_times(tmp_path, saved, start, stop, expected):
    saved(recording("Cz", start="30.05.2423.59.00"), "a.edf")
    assert (
        RowFiles(Recording(recording="a", eeg="a.edf", start=start, stop=stop), tmp_path).span()
        == expected
    )


def test_a_clock_time_needs_a_recording_with_one(tmp_path, saved):
    saved("1\n2\n", "a.txt")
    with pytest.raises(InputError, match="has no start time"):
        RowFiles(Recording(recording="a", eeg="a.txt", sfreq=1, start="22:00"), tmp_path).span()


def test_stages_inside_the_recording_are_used_and_invert_flips(tmp_path, saved):
    saved(recording("Cz", times=range(150), notes=notes((0, 150, "Sleep stage 2"))), "a.edf")
    inputs = RowFiles(Recording(recording="a", eeg="a.edf", invert=True), tmp_path)
    assert inputs.hypnogram()[0].to_frame().values.tolist() == [[0, 150, "N2"]]
    assert inputs.signal(None).data[10] == pytest.approx(-1)


def test_init_pairs_files_as_the_public_cohorts_name_them(tmp_path, saved):
    stages = edf_bytes([], 1, 0, [0], notes((0, 150, "Sleep stage W")))
    files = {
        "edfx/SC4012E0-PSG.edf": recording("EEG Fpz-Cz", "EEG Pz-Oz", "EOG"),
        "edfx/SC4012EC-Hypnogram.edf": stages,
        "edfs/shhs1-200001.edf": recording("EEG(sec)", "EEG", "ECG"),
        "nsrr/shhs1-200001-nsrr.xml": FORMATS["nsrr"],
        "profusion/shhs1-200001-profusion.xml": FORMATS["profusion"],
        "sub-01/ses-b/eeg/sub-01_ses-b_task-sleep_eeg.edf": recording("F3", "C3", "M2"),
        "sub-01/ses-b/eeg/sub-01_ses-b_task-sleep_events.tsv": FORMATS["bids"],
        "sub-01/ses-b/eeg/sub-01_ses-b_task-sleep_channels.tsv": "name\ttype\nC3\tEEG\n",
        "own/p1.edf": recording("Cz"),
        "own/p1_hypno.txt": "0\n0\n2\n3\n4\n",
        "own/p10.edf": recording("Cz"),
        "own/p2_hypno.txt": FORMATS["one per line"],
        "own/broken.edf": "nothing",
    }
    for name, content in files.items():
        saved(content, f"data/{name}")
    result = tfpeaks("init", tmp_path, "--from", tmp_path / "data")
    sheet = (
        pd.read_csv(tmp_path / "config/recordings.tsv", sep="\t", dtype=str)
        .fillna("")
        .set_index("recording")
    )
    assert sheet[["channels", "hypnogram", "subject", "session"]].T.to_dict("list") == {
        "SC4012E0": ["EEG Fpz-Cz", "data/edfx/SC4012EC-Hypnogram.edf", "SC401", "2"],
        "shhs1-200001": ["EEG", "data/nsrr/shhs1-200001-nsrr.xml", "200001", "shhs1"],
        "sub-01_ses-b_task-sleep": [
            "C3-M2",
            "data/sub-01/ses-b/eeg/sub-01_ses-b_task-sleep_events.tsv",
            "01",
            "b",
        ],
        "p1": ["Cz", "data/own/p1_hypno.txt", "", ""],
        "p10": ["Cz", "", "", ""],
    }
    for remark in [
        "p10: no hypnogram pairs",
        "p2_hypno.txt: no recording pairs",
        "p1: fill in `stage_codes`",
        "broken.edf",
    ]:
        assert remark in result.output
    assert "1 problem." in tfpeaks("check", tmp_path).output


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["F3-M2", "EEG C4-A1"], "EEG C4-A1"),
        (["PSG_F3", "PSG_C3"], "PSG_C3"),
        (["Fz", "Cz"], "Cz"),
        (["ECG", "SaO2"], None),
    ],
)
def test_the_proposed_channel_is_central(labels, expected):
    assert proposed_channel(labels) == expected


def test_resources_follow_the_recordings_length_and_grow_on_retry(tmp_path, saved, monkeypatch):
    for name, seconds in [("nap", 1), ("days", 1000)]:
        saved(edf_bytes([signal(per_record=100 * seconds)], 20, seconds * 10), f"{name}.edf")
    StudyFolder(tmp_path, [{"recording": name, "eeg": f"{name}.edf"} for name in ("nap", "days")])
    monkeypatch.chdir(tmp_path)
    wiring = RecordingWiring(Study.open(tmp_path, read_config(tmp_path)), Internals(None))
    nap, days = (SimpleNamespace(recording=name) for name in ("nap", "days"))
    for asked in wiring.cost("artifacts", (150, 90), (3, 2)).values():
        assert asked(nap, 1) < asked(days, 1) < asked(days, 2)


def test_init_takes_a_short_array_for_a_recording_and_a_long_scoring_for_none(tmp_path, saved):
    random, data = np.random.default_rng(0), tmp_path / "data"
    saved("".join(f"{2 * n}\t{random.random():.2f}\n" for n in range(3000)), "data/spindles.tsv")
    np.save(data / "nap.npy", random.normal(0, 20, 27_000))
    np.savetxt(data / "brief.txt", random.normal(0, 20, 6000).round())
    np.save(data / "nap_hypno.npy", random.integers(0, 5, 27_000))
    tfpeaks("init", tmp_path, "--from", data)
    sheet = pd.read_csv(tmp_path / "config/recordings.tsv", sep="\t", dtype=str).fillna("")
    assert sheet[["recording", "hypnogram"]].values.tolist() == [
        ["brief", ""],
        ["nap", "data/nap_hypno.npy"],
    ]


@pytest.mark.parametrize(
    ("labels", "cell", "used", "warning"),
    [
        (["EKG"], "", "EKG", None),
        (["ECG1", "ECG2"], "", "-", "several ECG channels"),
        (["ECG1", "ECG2"], "ECG1-ECG2", "ECG1-ECG2", None),
        (["ECG"], "normal", "ECG", "the column `ecg` is not used: no channel matches 'normal'"),
        (["Pulse", "SpEcGram"], "", "-", None),
    ],
)
def test_check_shows_which_ecg_will_be_used(tmp_path, saved, labels, cell, used, warning):
    saved(recording("C3", *labels), "a.edf")
    saved("N2\n" * 5, "a.txt")
    StudyFolder(tmp_path, [{"recording": "a", **NIGHT, "ecg": cell}])
    result = tfpeaks("check", tmp_path)
    assert (result.exit_code, result.output.splitlines()[1].split()[6]) == (0, used)
    assert warning in result.output if warning else "warning" not in result.output


@pytest.mark.parametrize(
    ("primary", "kind", "message"),
    [
        ({"stage": "N2", "period": "first_half"}, "warnings", "that stage. They have N3."),
        ({"stage": "N3", "period": ["cycle3", "cycle1"]}, "problems", "at most 1 sleep cycles"),
        ({"stage": "N2+N3", "period": "cycle1"}, "warnings", None),
    ],
)
def test_check_knows_which_stages_and_cycles_the_nights_have(tmp_path, primary, kind, message):
    measures = {"measure": "density", "source": "moelle2011", **primary}
    comparison = {"groups": ["a", "b"], "measures": measures}
    study = StudyFolder(tmp_path, comparisons={"c": comparison})
    for group in "ab":
        study.add_night(group, minutes=20, group=group)
        (tmp_path / f"{group}.csv").write_text("onset,duration,stage\n0,1200,N3\n")
    findings = check_study(tmp_path)
    told = [text for text in findings.warnings + findings.problems if "cannot be tested" in text]
    assert [message in text and text in getattr(findings, kind) for text in told] == [True] * bool(
        message
    )


def test_every_repeated_key_is_named_and_the_sheet_is_not_blamed(saved, tmp_path):
    StudyFolder(tmp_path, [{"recording": "a", "eeg": "missing.edf"}])
    saved("jobs: per_step\ndefaults: {invert: true}\n" * 2, "config/config.yaml")
    (problem,) = check_study(tmp_path).problems
    assert "line 3: 'jobs' stands twice. line 4: 'defaults' stands twice." in problem
