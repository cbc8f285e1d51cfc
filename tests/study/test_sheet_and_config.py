import re

import openpyxl
import pytest

from tfpeaks import InputError
from tfpeaks.study.columns import OptionalColumns
from tfpeaks.study.names import channel_folder, recording_folder
from tfpeaks.study.sheet import read_sheet
from tfpeaks.study.study import read_config

ROWS = [
    ["recording", "eeg", "sfreq", "invert", "age"],
    ["007", "é a.edf", "199.5", "true", "41"],
    ["NA", "b.edf", "", "", ""],
]


def joined(separator, rows=ROWS, end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def rows_of(path, **defaults):
    rows, problems = read_sheet(path, OptionalColumns(**defaults))
    assert problems == []
    return [(r.recording, r.eeg, r.sfreq, r.invert, r.covariates) for r in rows]


@pytest.mark.parametrize(
    "content",
    [
        joined("\t"),
        "\ufeff" + joined(",", end="\r\n"),
        joined(";").replace("199.5", "199,5").replace("true", "WAHR").encode("cp1252"),
        joined("\t").encode("utf-16"),
        b"# \xff\n" + joined(",").encode(),
        "sep=|\n" + joined("|"),
        "My study\n\n"
        + joined(" , ", end=",,\n,,,\n").replace("recording", "Recording").replace("eeg", "EEG"),
        joined(",", [[f'"{cell}"' for cell in row] for row in ROWS], end="\r"),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(saved, content):
    assert rows_of(saved(content)) == [
        ("007", "é a.edf", 199.5, True, {"age": "41"}),
        ("NA", "b.edf", None, False, {"age": ""}),
    ]


def test_an_excel_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in [ROWS[0], ["007", "a.edf", 256, True, 41]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert rows_of(tmp_path / "a.xlsx") == [("007", "a.edf", 256, True, {"age": "41"})]


def test_the_config_gives_defaults_for_empty_cells(saved):
    assert [row[2] for row in rows_of(saved(joined(",")), sfreq=100)] == [199.5, 100]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,x,,,", "line 2 has the same name"),
        ("../b,x,,,", "cannot be a folder"),
        ("..,x,,,", "cannot be a folder"),
        (",x,,,", "recording: a value is required"),
        ("b,,,,", "eeg: a value is required"),
        ("b,x,fast,,", "sfreq: 'fast' is not a number"),
        ('b,x,"1,000",,', "fraction or thousands"),
        ("b,x,,maybe,", "invert: write true or false"),
        ("b,x,,,C3,C4", "6 cells under 5 titles"),
        ('b,x,,,"C3, c3"', "differ only in case"),
    ],
)
def test_a_bad_row_is_named_and_the_others_are_read(saved, row, message):
    rows, (problem,) = read_sheet(
        saved(f"recording,eeg,sfreq,invert,channels\na,x\n{row}\n"), OptionalColumns()
    )
    assert len(rows) == 1
    assert "line 3" in problem
    assert message in problem


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        ("recording,eeg,hypnogramm", "Did you mean 'hypnogram'"),
        ("recording,file", "'eeg' is missing"),
        ("recording,eeg,EEG", "stands twice"),
    ],
)
def test_bad_titles_are_refused(saved, titles, message):
    with pytest.raises(InputError, match=message):
        read_sheet(saved(titles + "\n"), OptionalColumns())


def test_folders_get_safe_and_distinct_names():
    labels = ["C3-M2", "EEG Fpz/Cz", "C3-(M1+M2)/2", "Ц3", "Ф3", "..", "$(rm)"]
    folders = [channel_folder(label) for label in labels]
    assert folders[:3] == ["C3-M2", "EEG_Fpz_Cz", "C3-_M1+M2_2"]
    assert len(set(folders)) == len(labels)
    assert all(re.fullmatch(r"\w[\w+-]*", folder, re.ASCII) for folder in folders)
    assert recording_folder("Müller 007") == "Müller 007"
    assert re.fullmatch(r"a_b-\w{6}", recording_folder("a{b}"))


@pytest.fixture
def config_of(saved, tmp_path):
    def read(text):
        saved(text, "config/config.yaml")
        return read_config(tmp_path)

    return read


@pytest.mark.parametrize("text", ["", "# nothing\n", "peaks:\n", "\ufeff{}"])
def test_an_empty_config_is_the_defaults(config_of, text):
    assert config_of(text).peaks.merge_threshold == 11


def test_yaml_does_not_reinterpret_what_was_typed(config_of):
    config = config_of(
        "peaks: {detrend: off, frequency_step: 5e-2}\ndefaults: {start: 22:30, group: 007, invert: yes}"
    )
    assert (config.peaks.detrend, config.peaks.frequency_step) == ("off", 0.05)
    assert (config.defaults.start, config.defaults.group, config.defaults.invert) == (
        "22:30",
        "007",
        True,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("peak: {}", "Did you mean 'peaks'"),
        ("preset: fast", "`peaks: {preset: ...}`"),
        (
            "so_power: {normalisation: none}",
            "so_power: unknown key 'normalisation'. Did you mean 'normalization'",
        ),
        ("peaks: {}\npeaks: {}", "line 2: 'peaks' stands twice"),
        ("peaks: [", "not valid YAML"),
        ("peaks: fast", "expected `key: value` pairs"),
        ("so_phase: {band: [0.1, 2]}", "must lie outside the band"),
        ("histograms: {stages: [N5]}\nsignal: {resample: 0}", "2 problems"),
    ],
)
def test_a_bad_config_is_refused_with_the_remedy(config_of, text, message):
    with pytest.raises(InputError, match=message):
        config_of(text)
