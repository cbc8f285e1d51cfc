"""What a file says about its own time and markers counts alike in every format."""

from datetime import UTC, datetime

import h5py
import mne
import numpy as np
import pytest
import scipy.io
from eeglabio.raw import export_set

from edf_files import edf_bytes, notes, signal
from studies import StudyFolder, command
from tfpeaks import InputError, InputWarning, read_hypnogram, read_signal
from tfpeaks.core.hypnogram import minutes_by_stage
from tfpeaks.core.signal import Beginning, details_of
from tfpeaks.readers.scoring.onsets import onsets_labelled, read_onsets
from tfpeaks.readers.signals.markers import Marker, masks
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_files import RowFiles

RATE, CROP, GAP = 100, 120, (300, 330)
NIGHT = np.random.default_rng(0).integers(-500, 500, 600 * RATE) / 10
STAGES = [(0, 180, "W"), (180, 240, "N2"), (420, 180, "REM")]
BAD = (400, 10, "BAD_muscle")
START = datetime(2024, 5, 30, 22, 30, tzinfo=UTC)
KEPT = np.r_[CROP : GAP[0], GAP[1] : 600]  # the seconds that are stored
SAMPLES = (RATE * KEPT[:, None] + np.arange(RATE)).ravel()
WITH_GAP = np.where(np.isin(np.arange(len(NIGHT)), SAMPLES), NIGHT, np.nan)
FROM_THE_CROP = [(max(t - CROP, 0), d + min(t - CROP, 0), text) for t, d, text in [*STAGES, BAD]]


def brainvision(folder, markers, channels=("C3",), data=NIGHT):
    infos = "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(channels, 1))
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(channels)}\nSamplingInterval=10000\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{infos}",
        encoding="utf-8",
    )
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\n[Marker Infos]\n"
        + "".join(f"Mk{n}={m}\n" for n, m in enumerate(markers, 1))
    )
    data.repeat(len(channels)).astype("<f4").tofile(folder / "a.eeg")
    return folder / "a.vhdr"


def as_edf(folder):
    channel = signal("C3", digital=np.round(10 * NIGHT[SAMPLES]))
    content = edf_bytes([channel], len(KEPT), 1, KEPT, notes(*STAGES, BAD), "EDF+D")
    (folder / "a.edf").write_bytes(content)
    return folder / "a.edf"


def as_brainvision(folder):
    def stored(seconds):
        return RATE * int(KEPT.searchsorted(seconds + CROP))

    markers = [
        "New Segment,,1,1,0,20240530223200000000",
        f"New Segment,,{stored(GAP[1] - CROP) + 1},1,0,20240530223530000000",
        *(
            f"Comment,{s},{stored(t) + 1},{stored(t + d) - stored(t)},0"
            for t, d, s in FROM_THE_CROP
        ),
    ]
    return brainvision(folder, markers, data=NIGHT[SAMPLES])


def as_fif(folder, date=START):
    info = mne.create_info(["C3"], RATE, "eeg")
    raw = mne.io.RawArray(WITH_GAP[None] / 1e6, info, verbose="error").set_meas_date(date)
    raw.set_annotations(mne.Annotations(*zip(*STAGES, BAD, strict=True)))
    raw.crop(CROP).save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def as_undated_fif(folder):
    return as_fif(folder, None)


def as_eeglab(folder):
    onsets, durations, labels = map(np.array, zip(*FROM_THE_CROP, strict=True))
    data, events = WITH_GAP[None, CROP * RATE :] / 1e6, [labels, onsets, durations]
    export_set(str(folder / "a.set"), data, RATE, ["C3"], annotations=events)
    return folder / "a.set"


def as_eeglabs_struct(folder):
    events = [
        (label, RATE * onset + 1.0, RATE * seconds) for onset, seconds, label in FROM_THE_CROP
    ]
    events = np.array(events, [(field, "O") for field in ("type", "latency", "duration")])
    struct = {"data": WITH_GAP[CROP * RATE :], "srate": RATE, "event": events}
    scipy.io.savemat(folder / "a.mat", {"EEG": struct})
    return folder / "a.mat"


def cell(items):
    cells = np.empty(len(items), object)
    cells[:] = [None] * len(items)
    for place, item in enumerate(items):
        cells[place] = item
    return cells


def trials_of(samples, afresh=False):
    pieces = samples.reshape(-1, 30 * RATE)
    return {
        "trial": cell([NIGHT[None, own] for own in pieces]),
        "time": cell([(own - afresh * own[0])[None] / RATE for own in pieces]),
        "sampleinfo": pieces[:, [0, -1]] + 1.0,
        "fsample": float(RATE),
        "label": cell(["C3"]),
    }


def as_fieldtrip(folder, without=None):
    fields = {name: value for name, value in trials_of(SAMPLES).items() if name != without}
    scipy.io.savemat(folder / "a.mat", {"data": fields})
    return folder / "a.mat"


def as_resampled_fieldtrip(folder):
    return as_fieldtrip(folder, "sampleinfo")


def as_fieldtrip_v73(folder):
    fields = trials_of(SAMPLES)
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        struct = file.create_group("data")
        struct.attrs["MATLAB_class"] = np.bytes_("struct")
        struct["sampleinfo"], struct["fsample"] = fields["sampleinfo"].T, [[RATE]]
        for name in ("trial", "time"):
            parts = (
                file.create_dataset(f"#refs#/{name}{n}", data=p.T)
                for n, p in enumerate(fields[name])
            )
            cells = struct.create_dataset(name, data=[[p.ref] for p in parts], dtype=h5py.ref_dtype)
            cells.attrs["MATLAB_class"] = np.bytes_("cell")
    return folder / "a.mat"


def as_matlab_with_times(folder):
    scipy.io.savemat(folder / "a.mat", {"data": NIGHT[SAMPLES], "t": SAMPLES / RATE, "Fs": RATE})
    return folder / "a.mat"


def as_text(folder):
    rows = np.column_stack([SAMPLES / RATE, NIGHT[SAMPLES]])
    np.savetxt(folder / "a.csv", rows, "%.2f", ",", header="time,C3", comments="")
    return folder / "a.csv"


def inputs_of(eeg, **columns):
    cells = {name: str(value) for name, value in columns.items()}
    return RowFiles(Recording.parse({"recording": "a", "eeg": str(eeg), **cells}))


def table(entries):
    return "onset,duration,label\n" + "".join("{},{},{}\n".format(*entry) for entry in entries)


WITH_MARKERS = [as_edf, as_brainvision, as_fif, as_undated_fif, as_eeglab, as_eeglabs_struct]
WITHOUT = [as_fieldtrip, as_resampled_fieldtrip, as_fieldtrip_v73, as_matlab_with_times, as_text]


@pytest.mark.filterwarnings("ignore:.*after the recording's original start")
@pytest.mark.parametrize("write", WITH_MARKERS + WITHOUT)
def test_one_night_with_its_stages_bad_span_crop_and_gap_is_the_same_in_all(tmp_path, saved, write):
    beside = {"hypnogram": saved(table(STAGES), "s"), "annotations": saved(table([BAD]), "b")}
    path = write(tmp_path)
    for columns in [beside] if write in WITHOUT else [{}, {"hypnogram": path}]:
        inputs = inputs_of(path, **columns)
        recorded = inputs.signal(None)
        np.testing.assert_allclose(recorded.data, WITH_GAP[CROP * RATE :], atol=1e-3)
        bouts = inputs.hypnogram()[0].to_frame().round(1).query("duration > 0")
        assert bouts.values.tolist() == [[0, 60, "W"], [60, 240, "N2"], [300, 180, "REM"]]
        marked = inputs.own_bad_markers(None)[0] + inputs.marked_artifacts(None, ("bad*",))
        np.testing.assert_allclose([marker[:2] for marker in marked], [[280, 10]], atol=0.02)
        assert len(details_of(recorded).bad_spans) == (write in WITH_MARKERS)


def test_a_marker_file_counts_samples(tmp_path):
    as_brainvision(tmp_path)
    assert minutes_by_stage(read_hypnogram(tmp_path / "a.vmrk"))["N2"] == 4
    scored = (tmp_path / "a.vmrk").read_text()
    (tmp_path / "scored.vmrk").write_text(scored)
    (tmp_path / "a.vmrk").write_text(scored.partition("Mk3")[0])
    assert minutes_by_stage(read_hypnogram(tmp_path / "scored.vmrk"))["REM"] == 3
    (tmp_path / "a.vhdr").unlink()
    with pytest.raises(InputError, match="header that gives their rate is missing"):
        read_hypnogram(tmp_path / "scored.vmrk")


@pytest.mark.parametrize(
    "marker", ["Stimulus,S  {n},{n}001,1,0", "Comment,awake,{n}001,1,0", "Comment,S{n},{n}001,1,0"]
)
def test_triggers_and_remarks_are_no_stages(tmp_path, marker):
    path = brainvision(tmp_path, [marker.format(n=n) for n in range(1, 5)])
    assert inputs_of(path).hypnogram() is None


def test_a_bad_interval_masks_the_channel_that_it_names(tmp_path):
    markers = ["Bad Interval,Userdefined,101,200,2", "Bad Interval,,1001,100,0"]
    path = brainvision(tmp_path, markers, ["C3", "C4"])
    assert details_of(read_signal(path, "C3")).bad_spans.tolist() == [[10, 11]]
    for label in ("C4", "C3-C4"):
        assert details_of(read_signal(path, label)).bad_spans.tolist() == [[1, 3], [10, 11]]


@pytest.mark.parametrize("stamp", ["", ",00000000000000000000", ",20240530223001000000"])
def test_a_restart_that_cannot_be_placed_is_a_cut(tmp_path, stamp):
    markers = ["New Segment,,1,1,0,20240530223000000000", f"New Segment,,6001,1,0{stamp}"]
    with pytest.warns(InputWarning, match="cut or joined"):
        assert len(read_signal(brainvision(tmp_path, markers)).data) == len(NIGHT)


def test_trials_are_placed_by_their_sample_numbers_or_refused(tmp_path):
    fields = trials_of(SAMPLES, afresh=True)
    scipy.io.savemat(tmp_path / "a.mat", {"data": fields})
    np.testing.assert_array_equal(read_signal(tmp_path / "a.mat", "C3").data, WITH_GAP)
    del fields["sampleinfo"]
    scipy.io.savemat(tmp_path / "a.mat", {"data": fields})
    with pytest.raises(InputError, match="15 trials, and neither"):
        read_signal(tmp_path / "a.mat")


@pytest.mark.parametrize(
    ("note", "masked"),
    [
        *(
            (note, "C3-M2 C4-M1")
            for note in ("BAD", "bad_blink", "BadMuscle", "Bad EEG", "BAD_ecg")
        ),
        *(
            (note, "")
            for note in ("Badezimmer", "Bad Data SpO2", "BAD_SpO2", "Bad ECG", "Bad Belt")
        ),
        ("Bad Data C4-M1", "C4-M1"),
        ("bad electrode M2", "C3-M2"),
        ("BAD_C3", "C3-M2"),
        ("BAD_pulse", "C3-M2 C4-M1"),
        ("Bad leg movement", "C3-M2 C4-M1"),
    ],
)
def test_a_note_masks_what_it_is_about(note, masked):
    labels = ["C3-M2", "C4-M1", "Belt"]
    assert [own for own in labels[:2] if masks(Marker(0, 1, note), own, labels)] == masked.split()


def test_check_lists_what_will_be_masked(tmp_path):
    entries = [
        (0, 60, "Bad Data SpO2"),
        (60, 60, "Badezimmer"),
        (120, 30, "BAD_a"),
        (135, 45, "BAD_a"),
    ]
    (tmp_path / "a.edf").write_bytes(edf_bytes(None, 200, 1, range(200), notes(*entries)))
    (tmp_path / "b.csv").write_text(table([*entries[:2], (0, 30, "Artifact")]))
    StudyFolder(tmp_path, [{"recording": "a", "eeg": "a.edf", "annotations": "b.csv"}])
    listed = "a: Cz: 'BAD_a' 1.0 min; 'Artifact' 0.5 min; not 'Bad Data SpO2', 'Badezimmer'"
    assert listed in command("check", tmp_path).output
    inputs = inputs_of(tmp_path / "a.edf", annotations=tmp_path / "b.csv")
    assert [marker.label for marker in inputs.marked_artifacts("Cz", ("*spo2",))] == [
        "Bad Data SpO2"
    ]


def test_mnes_annotation_text_counts_from_its_orig_time(saved):
    text = "# MNE-Annotations\n# orig_time : 2024-05-30 22:32:00\n# onset, duration, description\n"
    scoring = saved(text + "0,60,Sleep stage W\n60,60,Sleep stage 2\n", "a.txt")
    inputs = inputs_of(saved(edf_bytes(records=300), "a.edf"), hypnogram=scoring)
    assert inputs.hypnogram()[0].to_frame().query("stage == 'N2'").onset.tolist() == [180]
    assert inputs.marks(str(scoring)).spans[:, 0].tolist() == [120, 180]


@pytest.mark.parametrize("word", ["NREM", "Quiet sleep", "NR", "NREM start", "Non-REM"])
@pytest.mark.parametrize(
    "text",
    [
        "onset,stage\n0,Wake\n64,{0}\n236,REM\n288,Wake\n304,{0}\n332,Wake\n",
        "onset,stage\n"
        + "".join(f"{50 * n},Wake\n{50 * n + 10},{{0}}\n" for n in range(5))
        + "250,W",
        "onset,stage\n0,{0}\n200,REM\n",
        "onset,duration,stage\n0,64,Wake\n64,8,{0}\n72,5,REM\n",
    ],
)
def test_an_unknown_state_is_asked_about(saved, text, word):
    path = saved(text.format(word))
    with pytest.raises(InputError, match=f"'{word}' stands where a stage should"):
        read_hypnogram(path)
    seconds = 60 * minutes_by_stage(read_hypnogram(path, {word: "N2"}))["N2"]
    assert seconds == pytest.approx(8 if "duration" in text else 200)


def test_known_events_and_ignored_words_leave_a_list_of_changes_alone(saved):
    path = saved("onset,stage\n0,W\n7,Lights off\n60,N2\n71,Arousal\n83,cough\n95,?\n120,REM\n")
    bouts = read_hypnogram(path, "*=ignore").to_frame()
    assert bouts.values.tolist() == [
        [0, 60, "W"],
        [60, 35, "N2"],
        [95, 25, "unscored"],
        [120, 30, "REM"],
    ]


def test_a_link_without_its_target_is_called_that(tmp_path):
    (tmp_path / "a.edf").symlink_to(".git/annex/objects/a.edf")
    with pytest.raises(InputError, match=r"a link to .* which is missing.*datalad get"):
        read_signal(tmp_path / "a.edf")


@pytest.mark.parametrize("part", ["a.vmrk", "a.eeg"])
def test_so_is_a_part_of_a_set(tmp_path, part):
    path = as_brainvision(tmp_path)
    (tmp_path / part).unlink()
    (tmp_path / part).symlink_to("elsewhere")
    with pytest.raises(InputError, match=f"{part}: this is a link to"):
        read_signal(path)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("12.5\n40\n71.25\n", "tone"),
        ("onset\n12.5\n40\n71.25\n", "tone"),
        ("onset;label\n12,5;Tone\n20;sham\n40;tone\n71,25;tone\n71,25;tone\n", "tone"),
        (
            "onset\tduration\ttrial_type\n12.5\tn/a\ttone_1\n40\t0\ttone_2\n71.25\t0.05\ttone_1\n",
            "tone*",
        ),
        ("onset\tduration\tvalue\n12.5\t0\t2\n13\t0\t22\n40\t0\t2\n71.25\t0\t2.0\n", "2"),
        ("Time (ms),Trigger\n12500,2\n13000,1\n40000,2\n71250,2\n", "2"),
    ],
)
def test_onsets_alone_are_enough_and_a_label_may_be_a_code(saved, text, label):
    onsets = read_onsets(saved(text), 100, Beginning())
    assert onsets_labelled([onsets], label).tolist() == [12.5, 40, 71.25]
