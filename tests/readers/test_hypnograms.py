import json
from contextlib import nullcontext
from datetime import datetime, time

import openpyxl
import pytest

from edf_files import edf_bytes, notes
from scoring_samples import FORMATS, NIGHT, WONAMBI
from tfpeaks import InputError, InputWarning, read_hypnogram
from tfpeaks.core.signal import Beginning
from tfpeaks.core.stages import stage_of_word
from tfpeaks.readers.scoring.align import align
from tfpeaks.readers.scoring.events import read_marks


def bouts(path, **options):
    return read_hypnogram(path, **options).to_frame().values.tolist()


def test_every_real_file_gives_its_expected_minutes(reference):
    expected = json.loads((reference / "hypnograms/expected.json").read_text())
    assert len(expected) >= 12
    for name, truth in expected.items():
        frame = read_hypnogram(reference / "hypnograms" / name, **truth["options"]).to_frame()
        minutes = {s: frame.duration[frame.stage == s].sum() / 60 for s in truth["minutes"]}
        assert minutes == pytest.approx(truth["minutes"], abs=1e-3), name
        assert frame.onset[~frame.stage.isin(["W", "unscored"])].min() == truth["first_sleep_onset"]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_is_known_by_its_content(saved, name):
    assert bouts(saved(FORMATS[name])) == NIGHT


def test_an_excel_table_with_a_title_and_real_times(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Night 1"],
        [],
        ["Clock time", "Stage"],
        [time(23, 59), 0],
        [time(0, 0), 2],
        [time(0, 0, 30), 3],
        [time(0, 1), 4],
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert bouts(tmp_path / "a.xlsx", stage_codes="aasm") == NIGHT


def test_visbrains_description_file_explains_its_numbers(saved):
    saved("time 30\nW 0\nN2 7\nN3 8\nREM 9\nArt -1\n", "a_description.txt")
    assert bouts(saved("0\n0\n7\n8\n9\n", "a.txt")) == NIGHT


@pytest.mark.parametrize(
    "word", ["Movement time", "SLEEP-MT", "Artefact", "Sleep stage ?", "Unscored|9", "A"]
)
def test_movement_and_artifact_epochs_are_unscored(saved, word):
    assert bouts(saved(f"W\n{word}\nN1\n"))[1] == [30, 30, "unscored"]


@pytest.mark.parametrize(
    "word", ["2", "Arousal", "Sleep", "Stage 5", "Spindle", "Desaturation", "Sleep onset", "N"]
)
def test_other_words_are_no_stages(word):
    assert stage_of_word(word) is None


@pytest.mark.parametrize(
    ("codes", "numbers", "stages"),
    [
        ("aasm", "0 1 2 3 4 -1 6 9", "W N1 N2 N3 REM ? ? ?"),
        ("RK", "0 1 2 3 4 5 -2 7", "W N1 N2 N3 N3 REM ? ?"),
        ("dynamo", "0 1 2 3 4 5 6", "? N3 N2 N1 REM W ?"),
        ("dreams", "0 1 2 3 4 5 -1", "N3 N3 N2 N1 REM W ?"),
        ({10: "W", 2: "rem"}, "10.0 2", "W REM"),
        ("0=W, 7: N1, Deep=N3", "0 7 deep", "W N1 N3"),
    ],
)
def test_numbers_mean_what_stage_codes_says(saved, codes, numbers, stages):
    expected = bouts(saved(stages.replace(" ", "\n"), "words"))
    assert bouts(saved(numbers.replace(" ", "\n")), stage_codes=codes) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0\n2\n5\n", {}, r"bare numbers \('0', '2', '5'\)"),
        ("W\n1\n2\nR\n", {}, "bare numbers"),
        ("0\n2\n5\n", {"stage_codes": "aasm"}, "code '5' has no meaning"),
        ("0\n", {"stage_codes": "assm"}, "Did you mean 'aasm'"),
        (
            "onset,stage_a,stage_b\n0,W,W\n30,N1,N2\n",
            {},
            "'stage_a', 'stage_b'. Choose one with `stage_column`",
        ),
        ("onset,stage\n0,W\n", {"stage_column": "hum"}, "the columns are 'onset', 'stage'"),
        ("onset,duration,stage\n0,60,W\n30,60,N2\n", {}, "W and N2 overlap from 30 s to 60 s"),
        ("W\nN22\nN2\n", {}, "line 2: 'N22'"),
        ("onset,duration,stage\n0,30,W\n30,30,Leger\n60,30,N2\n", {}, "line 3: 'Leger'"),
        ("onset,stage\n0,W\n30,Tief\n90,N2\n", {}, "line 3: 'Tief'"),
        ("Wake\t60\nN2\t90\n", {}, "onsets, ends or durations"),
        ("onset,stage\n" + "".join(f"{i / 2},N2\n" for i in range(9)), {}, "not seconds"),
        ('onset,stage\n990,W\n"1,020",N2\n', {}, "fraction or thousands"),
        ('onset,duration,stage\n0,0.5,W\n1,"1,200",N2\n', {}, "fraction or thousands"),
        ("time,stage\n45442.9993,W\n45442.9997,N1\n", {}, "serial date"),
        ("onset,duration,stage\n#DIV/0!,30,W\n30,30,N1\n", {}, "line 2: '#DIV/0!' is not a time"),
        ("onset,duration,stage\n0,30.5,W\n30.5,99,Tief\n", {}, "line 3: 'Tief'"),
        ("time,stage\n12:59:30,W\n01:00:00,N2\n", {}, "AM and PM"),
        (
            "time,stage\n01:58:30,W\n01:59:00,W\n01:59:30,W\n03:00:00,N2\n03:00:30,N2\n",
            {},
            "summer time",
        ),
        (FORMATS["elan"], {"epoch_seconds": 20}, "the file says 30"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><PSGAnnotation>&b;</PSGAnnotation>', {}, "entities"),
        ("onset,duration,event\n1,2,Snore\n", {}, "names no sleep stage"),
    ],
)
def test_what_could_be_misread_is_refused(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_hypnogram(saved(text), **options)


def test_a_scoring_beyond_50_mb_is_refused_unread(saved):
    path = saved("W\n")
    with path.open("r+b") as file:
        file.truncate(51 * 2**20)
    with pytest.raises(InputError, match="50 MB"):
        read_hypnogram(path)


def test_stage_column_chooses_among_several(saved):
    assert bouts(saved("onset,stage_a,stage_b\n0,W,N1\n"), stage_column="Stage_B") == [
        [0, 30, "N1"]
    ]


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,stage\n0,60,W\n90,60,N2\n",
        "onset,stage\n0,W\n30,W\n90,N2\n120,N2\n",
        "epoch,stage\n1,W\n2,W\n4,N2\n5,N2\n",
    ],
)
def test_gaps_are_unscored(saved, text):
    assert bouts(saved(text)) == [[0, 60, "W"], [60, 30, "unscored"], [90, 60, "N2"]]


def placed(path, seconds, start=None, offset=None, **options):
    return (
        align(read_hypnogram(path, **options), seconds, Beginning(start), offset)[0]
        .to_frame()
        .values.tolist()
    )


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("onset,duration,stage\n600,30,N2\n", None),
        ("time,stage\n00:05:00,N2\n", datetime(2024, 5, 30, 23, 55)),
        ("time,stage\n31.05.2024 00:05:00,N2\n", datetime(2024, 5, 30, 23, 55)),
        ("date,time,stage\n2024-05-31,00:05:00,N2\n", time(23, 55)),
        ("time,stage\n01/02/2024 22:10:00,N2\n", datetime(2024, 2, 1, 22)),
        ("time,stage\n01/02/2024 22:10:00,N2\n", datetime(2024, 1, 2, 22)),
        ("elapsed time,stage\n00:10:00,N2\n", time(23, 55)),
        ("time,stage\n00:10:00,N2\n", time(21, 0)),
        (
            edf_bytes([], 1, 0, [0], notes((0, 30, "N2")), start="30.05.2422.40.00"),
            datetime(2024, 5, 30, 22, 30),
        ),
    ],
)
def test_a_late_scoring_is_aligned_and_the_rest_is_unscored(saved, text, start):
    expected = [[0, 600, "unscored"], [600, 30, "N2"], [630, 370, "unscored"]]
    is_guess = text == "time,stage\n00:10:00,N2\n" and start.hour != 0
    with pytest.warns(InputWarning, match="could not be placed") if is_guess else nullcontext():
        assert placed(saved(text), 1000, start) == expected


def test_day_and_month_are_decided_by_the_other_rows_or_else_refused(saved):
    crossing = saved("time,stage\n01/02/2024 23:59:30,W\n01/03/2024 00:00:00,N1\n", "a")
    assert bouts(crossing) == [[0, 30, "W"], [30, 30, "N1"]]
    with pytest.raises(InputError, match="whether day or month comes first"):
        placed(saved("time,stage\n01/02/2024 22:10:00,N2\n"), 1000, datetime(2024, 6, 6, 22))


def test_a_start_at_zero_that_could_be_midnight_is_refused(saved):
    path = saved("time,stage\n00:00:00,W\n00:00:30,N1\n")
    assert placed(path, 60, time(22))[0] == [0, 30, "W"]
    with pytest.raises(InputError, match="could be midnight"):
        placed(path, 20_000, time(23))


def test_a_bare_list_must_fit_the_recording_or_have_an_offset(saved):
    path = saved("W\n" * 10)
    assert placed(path, 360)[-1] == [300, 60, "unscored"]
    with pytest.raises(InputError, match="hypnogram_offset"):
        placed(path, 361)
    with pytest.raises(InputError, match="`epoch_seconds` of 20"):
        placed(path, 200)
    assert placed(path, 200, epoch_seconds=20) == [[0, 200, "W"]]
    assert placed(path, 1000, offset=700) == [[0, 700, "unscored"], [700, 300, "W"]]


def test_scoring_past_the_end_is_cut_with_a_warning_if_sleep_is_lost(saved):
    assert placed(saved("onset,duration,stage\n0,60,N2\n60,900,W\n"), 90)[-1] == [60, 30, "W"]
    with pytest.warns(InputWarning, match="2 min of scored sleep"):
        assert placed(saved("onset,duration,stage\n0,210,N2\n"), 90) == [[0, 90, "N2"]]


@pytest.mark.parametrize(
    "content",
    [
        WONAMBI,
        "onset\tduration\ttrial_type\n5\t2.5\tBAD_muscle\n9\t1\tSpO2 artifact\n30\t30\tPoor signal\n",
        "Start;End;Event\n22:30:05;22:30:07,5;Artefakt\n22:30:30;22:31:00;artifact\n",
        edf_bytes(
            times=range(4),
            notes=notes((5, 2.5, "Artifact"), (30, 30, "bad"), (0, 30, "Sleep stage W")),
        ),
    ],
    ids=["wonambi", "bids", "clock", "edf+"],
)
def test_marked_spans_are_found_by_label(saved, content):
    marks = read_marks(saved(content), 100, Beginning(datetime(2024, 5, 30, 22, 30)))
    assert marks.labelled(["arte*", "artifact", "bad*", "poor*"]).tolist() == [[5, 7.5], [30, 60]]
