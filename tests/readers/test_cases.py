"""Ordinary files, each standing for a kind that could give a plausible wrong result."""

import gzip
import io
import struct
import tracemalloc
from datetime import datetime

import h5py
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import scipy.io
from eeglabio.raw import export_set

import tfpeaks
from edf_files import edf_bytes, notes, signal
from tfpeaks import InputError, InputWarning, read_annotations, read_hypnogram, read_signal
from tfpeaks.core.hypnogram import Lights, lights_of
from tfpeaks.core.signal import details_of
from tfpeaks.readers.companions import with_companions
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_files import RowFiles

TWO = np.round(30 * np.random.default_rng(0).standard_normal((2, 500)), 3)
EPOCHS = ["W", "W", "N1", "N2", "N2", "N3"]


@pytest.fixture
def placed(saved):
    """The hypnogram of a row of the sheet."""

    def place(scoring, edf=None, **columns):
        eeg = saved(edf or edf_bytes([signal(per_record=1)], records=300), "a.edf")
        files = {"eeg": str(eeg), "hypnogram": scoring and str(saved(scoring, "stages"))}
        return RowFiles(Recording.parse({"recording": "a", **files, **columns})).hypnogram()[0]

    return place


def onset_of(stage, hypnogram):
    return hypnogram.to_frame().query("stage == @stage").onset.min()


def by_clock(form, title="time"):
    rows = (form.format(f"22:{31 + i // 2}:{30 * (i % 2):02}") for i in range(6))
    return f"{title},stage\n" + "".join(f"{t},{s}\n" for t, s in zip(rows, EPOCHS, strict=True))


@pytest.mark.parametrize("start", ["22.29.60", "21.60.00", "21.59.60"])
def test_a_start_time_that_was_not_carried(placed, start):
    edf = edf_bytes([signal(per_record=1)], records=2400, start=f"30.05.24{start}")
    assert onset_of("N2", placed(by_clock("{}"), edf)) == (150 if "29" in start else 1950)


def test_clock_times_that_no_clock_places_are_said_to_be_so(placed):
    edf = edf_bytes([signal(per_record=1)], records=180, start="30.05.2499.99.99")
    with pytest.warns(InputWarning, match="could not be placed.*hypnogram_offset"):
        assert onset_of("N2", placed(by_clock("{}"), edf)) == 90


@pytest.mark.parametrize(
    ("form", "title", "zone"),
    [
        ("2024-05-30T{}Z", "time", "UTC"),
        ("2024-05-30 {}+00:00", "time", "UTC"),
        ("{} UTC", "time", "UTC"),
        ("{}", "Time (UTC)", "UTC"),
        ("2024-05-30T{}-0330", "time", "UTC-03:30"),
    ],
)
def test_a_time_zone_is_never_dropped_in_silence(placed, form, title, zone):
    with pytest.warns(InputWarning, match=f"in {zone}, and were taken as local.*hypnogram_offset"):
        assert onset_of("N2", placed(by_clock(form, title))) == 150
    assert onset_of("N2", placed(by_clock(form, title), hypnogram_offset=0)) == 90


def test_stamps_that_say_when_summer_time_ends(saved):
    stamps = ["02:59:00+02:00", "02:59:30+02:00", "02:00:00+01:00", "02:00:30+01:00"]
    rows = (f"2024-10-27T{t},{s}\n" for t, s in zip(stamps, EPOCHS, strict=False))
    assert onset_of("N2", read_hypnogram(saved("time,stage\n" + "".join(rows)))) == 90


def late(delay=600, **more):
    times = [delay + i + 20 * (i >= 100) for i in range(280)]
    return edf_bytes([signal(per_record=1)], 280, times=times, kind="EDF+D", **more)


@pytest.mark.filterwarnings("ignore:.*lie outside the recording")
@pytest.mark.parametrize(
    "scoring",
    [
        "onset,duration,stage\n0,660,W\n660,240,N2\n",
        "onset,duration,stage\n0,660,W\n660,900,N2\n",
        "onset,duration,stage\n600,60,W\n660,60,N2\n",
        "W\n" * 22 + "N2\n" * 8,
        "time,stage\n22:40:30,W\n22:41:00,N2\n",
        "elapsed time,stage\n00:10:30,W\n00:11:00,N2\n",
        edf_bytes([], 1, 0, [0], notes((630, 30, "W"), (660, 60, "N2"))),
    ],
)
def test_the_scoring_of_an_edf_whose_first_record_is_late(placed, scoring):
    assert onset_of("N2", placed(scoring, late())) == 60


def test_a_late_edf_with_its_own_stages_and_with_marks(placed, saved):
    edf = late(notes=notes((630, 30, "W"), (660, 60, "N2"), (700, 2, "BAD_blink")))
    assert onset_of("N2", placed(None, edf)) == 60
    recorded = read_signal(saved(edf, "a.edf"))
    assert details_of(recorded).bad_spans.tolist() == [[100, 102]]
    with pytest.warns(InputWarning, match="600 s after"):
        assert read_annotations(saved("onset,duration\n700,2\n"), recorded).onset.tolist() == [100]


def test_a_scoring_made_after_the_crop_is_told_by_its_length(placed):
    with pytest.warns(InputWarning, match="from the first sample.*to -600"):
        assert onset_of("N2", placed("W\n" * 2 + "N2\n" * 8, late())) == 60
    with pytest.raises(InputError, match="could count from either"):
        placed("onset,duration,stage\n0,60,W\n60,60,N2\n", late())


@pytest.mark.parametrize("repeats", [1, 40])
def test_stages_that_never_fall_are_no_onsets(saved, repeats):
    path = saved("".join(f"{code}\t0\n" * repeats for code in "0011222333"))
    with pytest.raises(InputError, match="Choose one with `stage_column`"):
        read_hypnogram(path, "rk")
    frame = read_hypnogram(path, "rk", "1").to_frame()
    assert (frame.duration / repeats).tolist() == [60, 60, 90, 90]


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1)])
def test_a_log_with_commas_in_a_remark_and_a_last_stage_left_open(placed, order):
    rows = [
        ("Start Time", "Duration (s)", "Event"),
        ("22:31:00", "30", "Wake"),
        ("22:31:30", "30", "Stage2"),
        ("22:31:37", "0", "Comment: up, 2 times, then still"),
        ("22:32:00", "2592000", "REM"),
    ]
    with pytest.warns(InputWarning, match="cut at the recording's end"):
        found = placed("".join(",".join(row[i] for i in order) + "\n" for row in rows))
    assert found.to_frame().values.tolist()[2:] == [[90, 30, "N2"], [120, 180, "REM"]]


def rml(user, machine="NotScored"):
    def staging(kind, stages):
        rows = "".join(
            f'<Stage Type="{s}" Start="{60 * i}"/>' for i, s in enumerate(stages.split())
        )
        return (
            f"<{kind}Staging><NeuroAdultAASMStaging>{rows}</NeuroAdultAASMStaging></{kind}Staging>"
        )

    return (
        '<PatientStudy xmlns="urn:example"><Acquisition><Sessions><Session><RecordingStart>'
        "2024-05-30T22:30:00</RecordingStart><Duration>300</Duration><LightsOff>20</LightsOff>"
        f"</Session></Sessions></Acquisition><ScoringData><StagingData>{staging('Machine', machine)}"
        f"{staging('User', user)}</StagingData></ScoringData></PatientStudy>"
    )


def test_philips_files_give_the_users_staging_before_the_machines(placed):
    found = placed(rml("Wake NonREM2 REM", machine="NonREM3"))
    assert found.to_frame().values.tolist() == [[0, 60, "W"], [60, 60, "N2"], [120, 180, "REM"]]
    assert lights_of(found) == Lights(20, None)
    with pytest.warns(InputWarning, match="the machine's staging"):
        assert onset_of("N3", placed(rml("NotScored", machine="Wake NonREM3"))) == 60


@pytest.mark.parametrize("names", [("a", "b"), ("2", "1"), ("Ann Lee", "W")])
@pytest.mark.parametrize("extent", ["duration", "remark"])
def test_several_scorers_in_one_table(saved, names, extent):
    rows = [(0, 60, "Wake", 0), (60, 540, "N2", 0), (0, 90, "Wake", 1), (90, 510, "N2", 1)]
    lines = (f"{o},{d if extent == 'duration' else ''},{s},{names[who]}\n" for o, d, s, who in rows)
    path = saved(f"onset,{extent},stage,scorer\n" + "".join(lines))
    with pytest.raises(InputError, match=r"2 scorers.*Choose one with `stage_column`"):
        read_hypnogram(path)
    assert [onset_of("N2", read_hypnogram(path, stage_column=name)) for name in names] == [60, 90]


def test_scorers_who_took_turns_are_one_scoring(saved):
    path = saved("onset,duration,stage,rater\n0,60,W,a\n60,60,N1,a\n120,60,N2,b\n")
    assert onset_of("N2", read_hypnogram(path)) == 120


@pytest.mark.parametrize(
    "text",
    [
        "time;stage\n45442,93819;W\n45442,93854;N1\n",
        "time,stage\n0.999652778,W\n0,N1\n0.000347222,N2\n0.000694444,N2\n",
        "date,time,stage\n45442,22:31:00,W\n45442,22:31:30,N1\n",
    ],
)
def test_a_spreadsheets_serial_dates_are_named(saved, text):
    with pytest.raises(InputError, match=r"line 2: .* serial date"):
        read_hypnogram(saved(text))


@pytest.mark.parametrize(
    "content",
    [
        lambda: "N2\n" * 4_000_000,
        lambda: "N2\r" * 4_000_000,
        lambda: "0,30,N2,a,b,c\n" * 1_000_000,
        lambda: "N2," * 4_000_000,
        lambda: "[" + "2," * 4_000_000 + "2]",
        lambda: "<CMPStudyConfig>" + "<a/>" * 4_000_000,
    ],
)
def test_a_huge_scoring_is_refused_before_it_is_parsed(saved, content):
    path = saved(content())
    tracemalloc.start()
    with pytest.raises(InputError, match="1,250,000"):
        read_hypnogram(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6


@pytest.mark.parametrize(
    ("off", "on"),
    [
        ("Lights off@@EEG F4-A1", "Lights on@@EEG F4-A1"),
        ("LIGHTS_OUT", "LightsOn"),
        ("Licht aus", "Licht an"),
    ],
)
def test_lights_are_found_in_a_scoring_in_annotations_and_in_the_recording(placed, saved, off, on):
    stages, lights = [(30, 60, "W"), (90, 150, "N2")], [(3, 0, on), (40, 0, off), (220, 0, on)]

    def table(rows):
        return "onset,duration,event\n" + "".join(f"{o},{d},{s}\n" for o, d, s in rows)

    edf = edf_bytes([signal(per_record=1)], 300, times=range(300), notes=notes(*lights))
    found = [
        placed(edf_bytes([], 1, 0, [0], notes(*stages, *lights))),
        placed(table(stages + lights)),
        placed(table(stages), annotations=str(saved(table(lights), "notes"))),
        placed(table(stages), edf),
    ]
    assert [lights_of(hypnogram) for hypnogram in found] == [Lights(40, 220)] * 4
    assert lights_of(placed(table(stages + lights), hypnogram_offset=-10)) == Lights(30, 210)


@pytest.mark.parametrize("announced", [None, -1])
@pytest.mark.filterwarnings("ignore:.*announces -1")
def test_a_gzipped_edf_reads_as_the_plain_one(saved, announced):
    plain = late(notes=notes((660, 60, "N2")), announced=announced)
    packed = saved(gzip.compress(plain), "a.edf.gz")
    np.testing.assert_array_equal(read_signal(packed).data, read_signal(saved(plain)).data)
    assert onset_of("N2", read_hypnogram(packed)) == 60
    for damaged in (
        gzip.compress(plain)[:-40],
        gzip.compress(plain)[:-8] + b"1234" + struct.pack("<I", len(plain)),
    ):
        with pytest.raises(InputError, match="not a sound gzip"):
            read_signal(saved(damaged, "a.edf.gz"))


def test_marks_are_read_into_a_table(saved):
    table = read_annotations(saved("start;stop;label\n1,5;2,25;spindle\n9;10;arousal\n"))
    assert table.values.tolist() == [[1.5, 0.75, "spindle"], [9, 1, "arousal"]]
    clocked = saved("clock time,duration\n22:30:02,1\n")
    with pytest.raises(InputError, match="pass their `signal`"):
        read_annotations(clocked)
    assert read_annotations(clocked, read_signal(saved(edf_bytes(), "a.edf"))).onset.tolist() == [2]
    with pytest.warns(InputWarning, match="cp1251"):
        read_annotations(saved("onset,duration,label\n1,2,артефакт\n".encode("cp1251")))


@pytest.mark.parametrize("kind", ["-99", "Boundary"])
def test_eeglabs_cuts_under_their_other_names(tmp_path, kind):
    events = [[kind], np.array([1.0]), np.array([0.0])]
    export_set(str(tmp_path / "a.set"), TWO * 1e-6, 250.0, ["a", "b"], annotations=events)
    with pytest.warns(InputWarning, match="boundary events"):
        read_signal(tmp_path / "a.set", "a")


def write_structs_v73(path, variables):
    def write(group, name, value):
        if isinstance(value, dict):
            group.create_group(name).attrs["MATLAB_class"] = np.bytes_("struct")
            for field, inner in value.items():
                write(group[name], field, inner)
        else:
            group[name] = np.atleast_2d(value).T

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)


@pytest.mark.parametrize("write", [scipy.io.savemat, write_structs_v73])
def test_a_struct_wins_over_the_vector_beside_it(tmp_path, write):
    path = tmp_path / "a.mat"
    write(
        path, {"ecg": TWO[1], "Fs": 50.0, "EEG": {"data": TWO[0], "srate": 200.0, "times": TWO[1]}}
    )
    assert (read_signal(path).sfreq, read_signal(path).data.tolist()) == (200, TWO[0].tolist())
    for others in ({"ecg": TWO[1]}, {"x": TWO[1], "EEG": {"left": TWO[0]}}):
        write(path, others)
        with pytest.raises(InputError, match="no variable is clearly the EEG"):
            read_signal(path, sfreq=100)


def test_eeglabs_struct_names_its_channels(tmp_path):
    places = np.array([("C3",), ("M2",)], dtype=[("labels", "O")])
    scipy.io.savemat(tmp_path / "a.mat", {"EEG": {"data": TWO, "srate": 200, "chanlocs": places}})
    np.testing.assert_array_equal(read_signal(tmp_path / "a.mat", "C3-M2").data, TWO[0] - TWO[1])


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


@pytest.mark.parametrize("kind", [b"string", b"datetime", b"table"])
@pytest.mark.parametrize("packed", [False, True])
def test_matlabs_newer_types_do_not_hide_the_signal(saved, kind, packed):
    """Laid out as MATLAB does: an opaque handle, and the objects in a nameless variable at the end."""

    def matrix(flags, name, values):
        shape = element(5, struct.pack("<ii", len(values) // (4 if flags == 13 else 1), 1))
        head = element(6, struct.pack("<II", flags, 0)) + shape + element(1, name)
        return element(14, head + element(6 if flags == 13 else 2, values))

    names = b"".join(element(1, text) for text in (b"note", b"MCOS", kind))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + names + matrix(13, b"", bytes(24)))
    scipy.io.savemat(file := io.BytesIO(), {"x": TWO[0], "Fs": 100}, do_compression=packed)
    content = file.getvalue()
    path = saved(content[:128] + opaque + content[128:] + matrix(9, b"", bytes(4000)), "a.mat")
    np.testing.assert_array_equal(read_signal(path).data, TWO[0])


def test_data_files_are_found_by_what_their_header_says(tmp_path):
    pybv.write_brainvision(
        data=TWO, sfreq=250, ch_names=["a", "b"], fname_base="old", folder_out=tmp_path
    )
    header = (tmp_path / "old.vhdr").rename(tmp_path / "new.vhdr")
    assert [p.name for p in with_companions(header)] == ["new.vhdr", "old.eeg", "old.vmrk"]
    (tmp_path / "other.fdt").touch()
    for variables in ({"data": "other.fdt"}, {"EEG": {"data": "other.fdt"}}):
        scipy.io.savemat(tmp_path / "a.set", variables, appendmat=False)
        assert [p.name for p in with_companions(tmp_path / "a.set")] == ["a.set", "other.fdt"]


@pytest.fixture
def raw(nap):
    others = np.random.default_rng(0).normal(0, 5, (2, len(nap.data)))
    info = mne.create_info(["C3", "Pz", "Oz"], 100, "eeg")
    return mne.io.RawArray(1e-6 * np.vstack([nap.data, others]), info, verbose="error")


@pytest.mark.filterwarnings("ignore:.*lie outside the recording")
@pytest.mark.parametrize("date", [None, datetime.fromisoformat("2024-05-30T22:30:00Z")])
def test_a_cropped_raw_keeps_its_stages_and_bad_spans(raw, nap, tmp_path, date):
    raw.set_meas_date(date)
    labels, channels = ["BAD_move", "bad_pop", "spindle"], [[], ["Pz"], []]
    raw.set_annotations(mne.Annotations([300, 400, 500], 40, labels, ch_names=channels))
    raw.crop(200, 650).save(tmp_path / "a_raw.fif", verbose="error")
    for recorded in (raw, read_signal(tmp_path / "a_raw.fif", "C3")):
        peaks = tfpeaks.analyze(
            recorded, nap.hypnogram, channel="C3", artifacts={"enabled": False}
        ).peaks
        bouts = nap.hypnogram.to_frame()
        expected = bouts.stage.values[bouts.onset.searchsorted(peaks.time + 200, "right") - 1]
        assert peaks.stage.tolist() == expected.tolist()
        assert peaks.artifact.tolist() == peaks.time.between(99.995, 139.995).tolist()


def test_bad_channels_are_refused_and_projectors_applied(raw, tmp_path):
    raw.info["bads"] = ["Oz"]
    raw.set_eeg_reference(projection=True, verbose="error").save(
        tmp_path / "a_raw.fif", verbose="error"
    )
    expected = raw.copy().apply_proj(verbose="error").get_data("C3", units="uV")[0]
    np.testing.assert_allclose(read_signal(tmp_path / "a_raw.fif", "C3").data, expected, atol=1e-4)
    assert np.abs(expected - raw.get_data("C3", units="uV")[0]).max() > 10
    with pytest.raises(InputError, match="'Oz' among its bad channels"):
        tfpeaks.analyze(raw, channel="C3-Oz")


def test_analyze_takes_artifacts_as_a_mask_or_a_table(nap):
    recorded = tfpeaks.Signal(nap.data[:24_000].repeat(2), 200)
    mask, table = np.arange(48_000) // 8000 == 2, pd.DataFrame({"onset": [80], "duration": [40]})
    for artifacts in (mask, table, {"marked": table, "enabled": False}):
        peaks = tfpeaks.analyze(recorded, artifacts=artifacts).peaks
        assert peaks.artifact[peaks.time.between(80, 119.9)].all()
        assert peaks.artifact[~peaks.time.between(79.9, 120)].mean() < 0.05
