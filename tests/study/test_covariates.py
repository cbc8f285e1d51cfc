"""How covariates, and the sheet's encoding, are read."""

import numpy as np
import pytest
import yaml

from edf_files import edf_bytes
from studies import StudyFolder, command
from tfpeaks import InputError
from tfpeaks.cohort.design import design_of
from tfpeaks.study.check import check_study
from tfpeaks.study.config import Config
from tfpeaks.study.study import Study, read_config


@pytest.fixture
def sheet(tmp_path):
    def write(title, cells, used=True, **config):
        (tmp_path / "a.edf").write_bytes(edf_bytes(records=40))
        rows = [
            {"recording": f"r{i}", "eeg": "a.edf", "group": "ab"[i % 2], title: cell}
            for i, cell in enumerate(cells)
        ]
        comparisons = {"x": {"groups": ["a", "b"], "adjust": [title] * used}}
        StudyFolder(tmp_path, rows, comparisons=comparisons, **config)
        return tmp_path

    return write


def opened(folder):
    return Study.open(folder, read_config(folder))


@pytest.mark.parametrize(
    ("title", "cells", "message"),
    [
        ("dose", ["1,000", "1,500"], "r0: '1,000' could be 1000 or 1."),
        ("dose", ["500", "1.250"], "r1: '1.250' could be 1250 or 1.25"),
        ("dose", ["0.5", "1,250"], "r1: '1,250' could be"),
        ("age", ["34y", "41y"], "r0: '34y' is not a number"),
        ("age", ["34", "41", "50", ">89"], "r3: '>89' is not a number"),
        ("age", ["34", "unknown"], "r1: 'unknown' is not a number"),
        ("sex", ["F", "M", "f", "m"], "r2: 'f' and 'F' in that of r0"),
        ("site", ["1", "2", "3", "1"], "r0: '1' and the other values could be amounts or codes"),
        ("Centre ID", ["101", "205", "307"], "r0: '101' and"),
    ],
)
def test_what_is_ambiguous_is_refused_by_column_and_row(sheet, title, cells, message):
    folder = sheet(title, cells)
    (problem,) = check_study(folder).problems
    assert f"the column '{title}', in the row of {message}" in problem
    with pytest.raises(InputError, match=title):
        opened(folder).validate()


def test_a_doubtful_column_that_no_comparison_uses_travels_as_typed(sheet):
    findings = check_study(folder := sheet("age", ["34y", "41y"], used=False))
    assert (findings.problems, sum("'34y'" in text for text in findings.warnings)) == ([], 1)
    assert opened(folder).described_rows()[0]["age"] == "34y"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1 050,5", "980,0", "NA"], ["1050.5", "980", "NA"]),
        (["1,250", "0,5", "1 000"], ["1.25", "0.5", "1000"]),
        (["1.750", "1.685", "007"], ["1.750", "1.685", "007"]),
        (["1,250,000", "1,000.5"], ["1250000", "1000.5"]),
    ],
)
def test_numbers_are_settled_by_their_column(sheet, cells, expected):
    study = opened(sheet("dose", cells))
    assert ([row["dose"] for row in study.described_rows()], study.covariate_problems()) == (
        expected,
        [],
    )


@pytest.mark.parametrize(
    ("kind", "terms", "shown"),
    [("Categorical", 4, "categories '1', '2', '3'"), ("numeric", 3, "numbers from 1 to 3")],
)
def test_the_config_declares_a_kind_and_check_shows_it(sheet, kind, terms, shown):
    study = opened(folder := sheet("site", "123123", covariates={"Site": kind}))
    design = design_of(study.comparisons()["x"], study.described_rows(), study.categorical())
    assert np.linalg.matrix_rank(design.contrasts[0].nuisance) == terms - 1
    run = command("check", folder)
    assert (run.code, f"site: {shown}" in run.output) == (0, True)


def test_small_whole_numbers_draw_a_remark_and_a_wrong_title_a_refusal(sheet):
    findings = check_study(sheet("pills", "012012"))
    assert (findings.problems, sum("amounts or codes" in text for text in findings.warnings)) == (
        [],
        1,
    )
    assert (
        "Did you mean 'site'"
        in check_study(sheet("site", "ab", covariates={"sit": "numeric"})).problems[0]
    )


def with_group(folder, group):
    StudyFolder(folder)
    (folder / "config/recordings.tsv").write_bytes(
        b"recording;eeg;group;Remarks\nr1;a.edf;" + group + b";x\n"
    )
    return opened(folder)


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("пациенты", "cp1251"),
        ("м", "cp1251"),
        ("患者", "gbk"),
        ("男", "gbk"),
        ("対照群", "cp932"),
        ("女", "cp932"),
        ("환자", "cp949"),
        ("Łódź", "cp1250"),
    ],
)
def test_a_sheet_in_another_code_page_is_refused_by_its_name(tmp_path, word, encoding):
    with pytest.raises(InputError, match=f"line 2: .*{encoding}.*CSV UTF-8"):
        with_group(tmp_path, word.encode(encoding))
    assert with_group(tmp_path, word.encode()).sheet[0].group == word


@pytest.mark.parametrize(
    "word", [b"contr\x81ol", "thé à été".encode() + b"\xe9", "thé".encode() + b"\xe9\xe9"]
)
def test_a_stray_byte_is_refused(tmp_path, word):
    with pytest.raises(InputError, match="line 2: "):
        with_group(tmp_path, word)


@pytest.mark.parametrize(
    "word", ["contrôle", "Größe", "à jeun, 5 µV ± 2", "niño", "l’été", "créée"]
)
def test_western_text_is_read_and_shown(tmp_path, word):
    assert with_group(tmp_path, word.encode("cp1252")).sheet[0].group == word
    assert any("read as Western text" in text for text in check_study(tmp_path).warnings)


def test_choices_may_be_typed_in_any_case():
    typed = {
        "peaks": {"preset": "Stable"},
        "signal": {"resample": "Native"},
        "detectors": ["Moelle2011"],
    }
    config = Config.parse(
        typed | {"so_power": {"normalization": "P5shift"}, "histograms": {"so_power_range": "AUTO"}}
    )
    assert (config.peaks.margin_seconds, config.signal.resample) == (2.5, "native")
    assert config.detectors["Moelle2011"].threshold == 1.5


def test_a_start_that_a_spreadsheet_turned_into_days_is_refused(sheet):
    assert "serial date" in check_study(sheet("start", ["0.9375", ""], used=False)).problems[0]


@pytest.mark.parametrize(
    ("primary", "problem"),
    [
        ("Density", None),
        ({"measure": "rate", "source": "peaks", "stage": "Sleep", "band": "fast_sigma"}, None),
        ({"measure": "density", "source": "moelle2011", "stage": "sleep"}, "no such stage"),
        ({"measure": "frequency", "source": "modes", "stage": "N2"}, "Leave `stage` out"),
        ({"measure": "density", "band": "fast_sigma"}, "Leave `band` out"),
        ({"measure": "rate", "source": "peaks", "stage": "N2"}, "no such stage"),  # none is staged
        ({"measure": "f1", "source": "moelle2011 against TF-peaks"}, None),
        ({"measure": "f1", "source": "moelle2011 against marks"}, "no such source"),
        ("densty", "Did you mean 'density'"),
        ({"measure": "density", "source": "nir2011"}, "no such source"),
        ({"measure": "rate", "band": "sigma"}, "no such band"),
        ({"measure": "rate", "channel": "Oz"}, "no such channel"),
        ({"measure": "rate", "detector": "peaks"}, "unknown key 'detector'"),
        ("coupling_strength", "depends on the number of events"),
    ],
)
def test_a_primary_measure_is_checked_before_any_work(sheet, primary, problem):
    folder = sheet("age", "123456")
    config = yaml.safe_load((folder / "config/config.yaml").read_text())
    config["comparisons"]["x"]["measures"] = primary
    (folder / "config/config.yaml").write_text(yaml.safe_dump(config))
    problems = check_study(folder).problems
    assert [problem in text for text in problems] == [True] * bool(problem)
