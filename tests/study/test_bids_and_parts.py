"""A BIDS data set as it comes, and a night in several files."""

from datetime import UTC, datetime, timedelta

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from heads import TEN_TWENTY, edf_of, head
from studies import WHOLE, StudyFolder, command
from tfpeaks import InputError, read_signals
from tfpeaks.core.hypnogram import between
from tfpeaks.study.check import check_study
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_files import RowFiles

EVENING = datetime(2024, 5, 30, 23, 50, tzinfo=UTC)


def write_run(root, subject, run, start, file_format):
    electrodes = head(120, 10 * int(subject) + run, ["C3", "C4", "Fz", "Pz", "T7", "T8"])
    names = ["C3", "C4", "Fz", "Pz", "M1", "Eye"]
    info = mne.create_info(names, 100, [*["eeg"] * 5, "eog"])
    raw = mne.io.RawArray(1e-6 * np.array(list(electrodes.values())), info, verbose="error")
    raw.set_meas_date(start)
    raw.info["bads"] = ["C3"]
    raw.set_annotations(mne.Annotations([0, 60], [120, 30], ["Sleep stage N2", "BAD_electrode"]))
    path = mne_bids.BIDSPath(subject, "night1", "sleep", run=run, datatype="eeg", root=root)
    mne_bids.write_raw_bids(
        raw, path, allow_preload=True, format=file_format, overwrite=True, verbose="error"
    )


@pytest.mark.filterwarnings("ignore")
def test_a_set_written_by_mne_bids_goes_from_init_to_the_report(tmp_path):
    root = tmp_path / "bids"
    for subject, file_format in {"01": "BrainVision", "02": "EDF"}.items():
        for run in (1, 2):
            write_run(root, subject, run, EVENING + timedelta(minutes=10 * run), file_format)
    write_run(root, "02", 3, EVENING + timedelta(days=1), "EDF")  # another night
    write_run(root / "sourcedata", "01", 1, EVENING, "EDF")
    people = pd.read_csv(root / "participants.tsv", sep="\t")
    people = people.assign(age=[30, 41], Group=["patient", "control"], unit=["a", "b"])
    people.to_csv(root / "participants.tsv", sep="\t", index=False, na_rep="n/a")
    (root / "sub-01/sub-01_sessions.tsv").write_text("session_id\tdose\nses-night1\t5\n")

    study = tmp_path / "study"
    assert command("init", study, "--from", root).code == 0
    sheet = pd.read_csv(study / "config/recordings.tsv", sep="\t", dtype=str).fillna("")
    assert sheet[
        ["subject", "session", "group", "age", "dose", "channels"]
    ].to_numpy().tolist() == [
        ["01", "night1", "patient", "30", "5", "C4-M1"],
        *[["02", "night1", "control", "41", "", "C4-M1"]] * 2,
    ]
    assert sheet.eeg.str.count(";").tolist() == [1, 1, 0]
    assert check_study(study).problems == []
    run = command("run", study, "--config", "jobs=per_recording")
    assert "The report:" in run.output, run.output
    quality = pd.read_csv(study / "results/group/quality.tsv", sep="\t")
    assert quality.artifact_share_sleep.between(0.24, 0.3).all()
    sleep = pd.read_csv(study / "results/group/sleep_statistics.tsv", sep="\t")
    assert sleep.total_sleep_time.tolist() == [4, 4, 2]
    with pytest.warns(match="C3 .bad in channels.tsv"):
        assert list(read_signals(sheet.eeg[2])) == ["C4", "Fz", "Pz"]


def stamp(seconds):
    return (EVENING + timedelta(seconds=seconds)).strftime("%d.%m.%y%H.%M.%S")


def test_a_real_night_cut_into_three_files_gives_the_whole_nights_measures(tmp_path, eeg, stages):
    study, edges = StudyFolder(tmp_path, **WHOLE), [0, 1500, 3300, 5010]
    pieces = {"whole": (0, 5010)} | {f"p{n}": edges[n : n + 2] for n in range(3)}
    for name, (start, stop) in pieces.items():
        kept = stop - 10 * (name in ("p0", "p1"))  # the amplifier was restarted
        (tmp_path / f"{name}.edf").write_bytes(
            edf_of({"C3": eeg[100 * start : 100 * kept]}, start=stamp(start))
        )
        between(stages, 0, kept - start, -start).to_frame().to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    study.set_rows(
        [
            {"recording": "whole", "eeg": "whole.edf", "hypnogram": "whole.csv"},
            {
                "recording": "cut",
                "eeg": "p2.edf; p0.edf; p1.edf",
                "hypnogram": "p2.csv; p0.csv; p1.csv",
            },
        ]
    )
    study.run("results/group/measures.tsv")
    table = pd.read_csv(study.results / "group/measures.tsv", sep="\t").fillna({"band": ""})
    main = table.query(
        "measure == 'total_sleep_time' or stage == 'N2+N3' and measure in ['rate', 'density', 'power', 'frequency'] and n > 10"
    )
    wide = main.pivot(
        index=["source", "band", "measure"], columns="recording", values="value"
    ).dropna()
    wide = wide[wide.whole > 2]  # a rarer event is more than 1 % of its kind
    assert len(wide) > 25
    np.testing.assert_allclose(wide.cut, wide.whole, rtol=0.02)


@pytest.fixture
def parts(saved, tmp_path):
    for name, start in {"a": 0, "b": 90, "late": 86_400, "early": 30}.items():
        saved(edf_of({"C3": np.full(6000, start / 100)}, start=stamp(start)), f"{name}.edf")
    saved("onset,duration,label\n10,5,BAD_x\n", "bad.csv")
    saved("onset,duration,stage\n0,60,N2\n", "n2.csv")
    return lambda **cells: RowFiles(Recording.parse({"recording": "x"} | cells), tmp_path)


def test_samples_stages_and_marks_lie_at_their_clocks_with_gaps_between(parts):
    files = parts(eeg="a.edf;b.edf", hypnogram="n/a; n2.csv", annotations="bad.csv; bad.csv")
    np.testing.assert_allclose(
        files.signal("C3").data[[5999, 6000, 8999, 9000]], [0, np.nan, np.nan, 0.9], atol=1e-6
    )
    assert files.hypnogram()[0].to_frame().to_numpy().tolist() == [
        [0, 90, "unscored"],
        [90, 60, "N2"],
    ]
    assert files.annotations.spans.tolist() == [[10, 15], [100, 105]]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"eeg": "a.edf; early.edf"}, "overlap by 30 s"),
        ({"eeg": "a.edf; late.edf"}, "24 hours lie between"),
        ({"eeg": "a.edf; a.edf"}, "a start time of its own"),
        (
            {"eeg": "a.edf; b.edf", "hypnogram": "n2.csv; n2.csv; n2.csv"},
            "names 3 files, and `eeg` 2",
        ),
    ],
)
def test_files_that_are_no_night_are_refused(parts, cells, message):
    with pytest.raises(InputError, match=message):
        parts(**cells).hypnogram()


def test_check_warns_of_rows_that_follow_each_other_and_lists_all_channels(parts, saved, tmp_path):
    saved(edf_of(head(40, 0) | {"EOG": np.arange(4000) / 10}), "cap.edf")
    rows = [
        {"recording": name, "eeg": f"{name}.edf", "subject": "s"} for name in ("a", "b", "late")
    ]
    StudyFolder(
        tmp_path,
        [*rows, {"recording": "cap", "eeg": "cap.edf", "channels": "all", "reference": "average"}],
    )
    output = command("check", tmp_path).output
    assert "'a', 'b' look like parts of one night" in output
    assert f"cap: {', '.join(TEN_TWENTY)}\n" in output
    assert "against the average of all good EEG electrodes (19)" in output
