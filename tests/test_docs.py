"""Every snippet and command of the README and docs/ is run, on simulated files."""

import os
import re
import shlex
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
import scipy.io

from edf_files import edf_bytes, notes, signal
from scoring_samples import FORMATS
from studies import ROOT, StudyFolder, command
from tfpeaks.demo.simulate import Rhythm, simulate_night, write_edf
from tfpeaks.study.check import check_study
from tfpeaks.study.study import read_config
from viewer import serving

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    (kind, text)
    for page in PAGES
    if page.name != "recipes.md"  # test_recipes.py runs those
    for kind, text in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())
]


def blocks(kind):
    found = [text for language, text in BLOCKS if language == kind]
    assert found
    return found


def commands(program):
    lines = (
        tuple(shlex.split(line, comments=True))
        for text in blocks("sh")
        for line in text.splitlines()
    )
    return [line for line in dict.fromkeys(lines) if line[0] == program]


def test_no_block_or_command_escapes_these_tests():
    kinds = {"sh", "text", "python", "yaml", "csv", "snakemake", "py"}  # `py`: test_job_modes.py
    assert {kind for kind, _ in BLOCKS} == kinds
    assert {line.split()[0] for text in blocks("sh") for line in text.splitlines()} == {
        "./run",
        "pip",
        "tfpeaks",
    }
    script = (ROOT / ".ci/run").read_text()  # these two cannot be run from inside a test
    assert all(" ".join(line) in script for line in commands("./run"))


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r'(?:\]\(|src=")([\w./-]+)(?:#([\w-]+))?', page.read_text()
        ):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text())
                words = (re.sub(r"[^\w\s-]", "", heading).lower().split() for heading in headings)
                assert anchor in map("-".join, words), (page.name, target, anchor)


@pytest.fixture(scope="module")
def home(tmp_path_factory, nap):
    """Where the README's commands have been run."""
    folder = tmp_path_factory.mktemp("docs")
    (folder / "data").mkdir()
    mastoid = np.random.default_rng(0).normal(0, 50, 72_000)
    electrodes = [signal("C3", digital=10 * nap.data + mastoid), signal("M2", digital=mastoid)]
    (folder / "data/night1.edf").write_bytes(edf_bytes(electrodes, records=720))
    nap.hypnogram.to_frame().to_csv(folder / "data/night1_stages.csv", index=False)
    for _, *arguments in commands("tfpeaks")[:3]:
        run = command(*arguments, cwd=folder)
        assert run.code == 0, run.output
    return folder


@pytest.mark.parametrize("line", commands("tfpeaks")[3:], ids=" ".join)
def test_command(home, line):
    if line[1] == "review":
        with chdir(home), serving(*line[2:]) as address:
            assert address.startswith("http://127.0.0.1:")
    else:  # the cluster's test submits for real; here the study is already finished
        run = command(*line[1:], *["--dry-run"] * ("slurm" in line), cwd=home)
        assert run.code == 0, run.output


def test_the_tutorial_goes_from_a_folder_to_its_finding(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    init, check, run = re.findall(r"(?m)^```sh\ntfpeaks (.*)", page)
    (tmp_path / "data").mkdir()
    for seed, name in enumerate(
        f"{group}{n}" for group in ("control", "patient") for n in range(4)
    ):
        rhythm = Rhythm(14, 0, {"N2": 11 if "control" in name else 3})
        night = simulate_night([rhythm], 6, 100, seed)
        write_edf(tmp_path / f"data/{name}.edf", night, "C3-M2")
        night.hypnogram.to_frame().to_csv(tmp_path / f"data/{name}_stages.csv", index=False)
    assert "8 with a hypnogram" in command(*init.split(), cwd=tmp_path).output
    study = tmp_path / "my-study"
    sheet = pd.read_csv(study / "config/recordings.tsv", sep="\t")
    sheet["group"] = sheet.recording.str[:-1]
    sheet.to_csv(study / "config/recordings.tsv", sep="\t", index=False)
    assert "No problems." in command(*check.split(), cwd=tmp_path).output
    (config,) = re.findall(r"(?ms)^```yaml\n(.*?)^```", page)
    (study / "config/config.yaml").write_text(f"{config}detectors: []\njobs: per_recording")
    assert "The report:" in command(*run.split(), cwd=tmp_path).output
    top = (study / "results/report.html").read_text().partition('id="cohort"')[0]
    assert re.search(
        r"12–16 Hz peaks in N2 was lower in the patient.*distrust.*8 subjects", top, re.S
    )


def test_pip_installs_the_command_with_its_workflow(tmp_path):
    (line,) = commands("pip")
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--target", tmp_path]
    run = command("-m", *line, *offline, cwd=ROOT, program=[sys.executable])
    assert run.code == 0, run.output
    assert os.access(tmp_path / "bin/tfpeaks", os.X_OK)
    assert (tmp_path / "tfpeaks_workflow/workflow/Snakefile").is_file()


def test_python_snippets(home):
    names = {}
    with chdir(home):
        for text in blocks("python"):
            exec(text, names)
    names["group"].close()
    assert min(len(names["spindles"]), len(names["fast"])) > 20
    assert (home / "night1.pdf").exists()


@pytest.mark.parametrize("text", blocks("yaml"), ids=lambda text: text[:20])
def test_config_snippet(saved, tmp_path, text):
    saved(text, "config/config.yaml")
    assert read_config(tmp_path).model_fields_set


@pytest.mark.parametrize("text", blocks("csv"), ids=lambda text: text.splitlines()[1][:8])
def test_worked_sheet(saved, tmp_path, text):
    saved(
        edf_bytes([signal("EEG Fpz-Cz", 300)], 1900, 30, start="24.04.8916.13.00"),
        "data/SC4001E0-PSG.edf",
    )
    saved(
        edf_bytes([], 1, 0, [0], notes((30_630, 900, "Sleep stage 2")), start="24.04.8916.13.00"),
        "data/SC4001EC-Hypnogram.edf",
    )
    saved(edf_bytes([signal("EEG(sec)"), signal("EEG")], 150), "data/shhs1-200001.edf")
    saved(edf_bytes([signal(label) for label in ("C4", "M1", "E1", "Chin")], 600), "data/psg.edf")
    for part, start in {"before": "24.04.8923.00.00", "after": "24.04.8923.10.00"}.items():
        saved(edf_bytes([signal("C3")], 120, start=start), f"data/{part}.edf")
        saved("onset,duration,stage\n0,120,N2\n", f"data/{part}.csv")
    saved(FORMATS["nsrr"], "data/shhs1-200001-nsrr.xml")
    scipy.io.savemat(
        tmp_path / "data/example_data.mat",
        {"data": np.ones(9000), "Fs": 100, "stage_times": [0, 30], "stage_vals": [5, 2]},
    )
    StudyFolder(tmp_path)
    saved(text, "config/recordings.tsv")
    findings = check_study(tmp_path)
    assert [problem for problem in findings.problems if "needs YASA" not in problem] == []
    assert findings.rows[0]["N2"] == "auto" or float(findings.rows[0]["N2"]) > 0


def test_module_snippet(home):
    (home / "tfpeaks").symlink_to(ROOT)
    (home / "Snakefile").write_text(*blocks("snakemake"))
    run = command(
        "--dry-run", "sleep_all", cwd=home, program=[sys.executable, "-P", "-m", "snakemake"]
    )
    (home / "tfpeaks").unlink()
    assert run.code == 0, run.output
    assert "sleep_watershed" in run.rules
