import os
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pytest
import xarray as xr

import tfpeaks
from studies import ROOT, WHOLE, StudyFolder, command
from tfpeaks.cli.precompile import compile_in_background
from viewer import serving


def test_a_built_wheel_runs_a_study_anywhere_and_init_leaves_nothing_to_compile(tmp_path):
    built = command(
        "-m",
        "hatchling",
        "build",
        "-t",
        "wheel",
        "-d",
        tmp_path,
        cwd=ROOT,
        program=[sys.executable],
    )
    assert built.code == 0, built.output
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    quick_compiler = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "NUMBA_OPT": "0"}
    installed = {"env": {"PYTHONPATH": str(tmp_path / "site"), **quick_compiler}, "cwd": tmp_path}
    with patch("subprocess.Popen") as started:
        compile_in_background()  # as `init` does
    assert command(program=started.call_args.args[0], **installed).code == 0
    compiled = set(tmp_path.rglob("*.nbc"))
    assert command("init", "new study", **installed).code == 0
    sheet = tmp_path / "new study/config/recordings.tsv"
    sheet.write_text("".join(sheet.read_text().splitlines(keepends=True)[:2]))

    again = command("init", "new study", **installed)
    assert (again.code, len(sheet.read_text().splitlines())) == (1, 2)
    where = "from tfpeaks.study.home import workflow_home; print(workflow_home())"
    assert (
        "site/tfpeaks_workflow"
        in command("-c", where, program=[sys.executable], **installed).output
    )
    run = command("run", "new study", "--config", "jobs=per_recording", **installed)
    assert run.code == 0, run.output
    assert set(tmp_path.rglob("*.nbc")) == compiled != set()
    group = xr.load_dataset(tmp_path / "new study/results/group/histograms.nc")
    assert abs(group.so_phase_histogram.sel(frequency=14).squeeze().idxmax()) < 0.5


def test_plain_snakemake_plans_the_demo_in_a_checkout(tmp_path):
    for name in ("config", "envs", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    options = "--dry-run", "--config", "jobs=per_step"
    plan = command(*options, cwd=tmp_path, program=[sys.executable, "-m", "snakemake"])
    assert plan.code == 0, plan.output
    assert {"simulate_night", "watershed", "group_histograms"} <= set(plan.rules)
    assert len(plan.recordings) == 32


def test_jobs_start_from_a_python_with_a_space_in_its_path(tmp_path):
    (tmp_path / "my python").symlink_to(sys.prefix)
    python = tmp_path / "my python" / Path(sys.executable).relative_to(sys.prefix)
    study = StudyFolder(tmp_path / "a study")
    study.add_night("a", minutes=1)
    study.run("results/recordings/a/hypnogram.tsv", program=[python, "-m", "tfpeaks"])
    assert (study.results / "recordings/a/hypnogram.tsv").exists()


def test_a_solver_that_cannot_run_gives_the_greedy_scheduler(tmp_path, monkeypatch):
    import pulp

    run_command = import_module("tfpeaks.cli.run")
    given, study = [], StudyFolder(tmp_path)
    monkeypatch.setattr(run_command, "_snakemake", lambda arguments: given.append(arguments) or 0)

    def cannot_run(*_):
        raise OSError(86, "Bad CPU type in executable")

    run_command.run_study(study.folder, [])
    monkeypatch.setattr(type(pulp.LpSolverDefault), "actualSolve", cannot_run)
    run_command.run_study(study.folder, [])
    assert ["greedy" in arguments for arguments in given] == [False, True]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("finished"), detectors=[], **WHOLE)
    study.add_night("a", minutes=1)
    study.run()
    return study


def test_only_a_whole_run_points_at_the_report(finished):
    assert "The report: " in finished.run("--cores", "1").output
    assert "The report: " not in finished.run("results/recordings/a/Cz/peaks.tsv").output


def test_without_windows_missing_modules_the_library_and_check_work_and_run_names_wsl(finished):
    imitated = """
import os, sys
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios"]))
import tfpeaks, tfpeaks.cli.check, tfpeaks.cli.init, tfpeaks.cli.review, tfpeaks.cli.run
result = tfpeaks.analyze(tfpeaks.read_signal("a.edf"), detectors=[])
print(len([getattr(tfpeaks, name) for name in tfpeaks.__all__]), "names")
sys.platform = "win32"
for name in ("check", "run"):
    try:
        tfpeaks.cli.main([name, "."])
    except SystemExit as end:
        print(name, "ends with", end.code)
"""
    output = command("-c", imitated, cwd=finished.folder, program=[sys.executable]).output
    assert all(part in output for part in ("check ends with 0", "WSL", "run ends with 1")), output


def test_the_viewer_opens_files_that_cannot_be_locked(finished, monkeypatch):
    import fcntl

    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    with (finished.of("a") / "signal.nc").open("r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with serving(finished.folder, "a") as address:
            assert address.startswith("http://127.0.0.1:")


def test_a_deployed_module_runs_and_names_a_library_that_is_missing_or_of_another_version(tmp_path):
    for name in ("envs", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "fetched" / name, ignore=lambda *_: ["tfpeaks"])
    study = StudyFolder(tmp_path, detectors=[])
    study.add_night("a", minutes=1)
    (tmp_path / "Snakefile").write_text(
        'configfile: "config/config.yaml"\n\nmodule tfpeaks:\n'
        '    snakefile: "fetched/workflow/Snakefile"\n    config: config\n\nuse rule * from tfpeaks\n'
    )

    def snakemake(before, *options):
        start = f"import sys; {before}; from snakemake.cli import main; main()"
        return command("-c", start, "--cores", 1, *options, cwd=tmp_path, program=[sys.executable])

    assert "study_report" in snakemake("pass", "--dry-run").rules
    assert snakemake("pass", "results/recordings/a/hypnogram.tsv").code == 0
    assert "pip install git+" in snakemake("sys.modules['tfpeaks'] = None").output
    older = snakemake("import tfpeaks; tfpeaks.__version__ = '0.1.0'")
    assert f"the rules are {tfpeaks.__version__}, but the library 0.1.0" in older.output


def test_run_passes_over_a_python_that_is_too_new_and_the_venv_that_it_left(tmp_path):
    for name in ("run", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    scripts = {
        "bin/python3": "exit 1",  # as 3.14 answers when asked if it is supported
        "bin/python3.13": '[ "$2" = venv ] && mkdir .venv/bin && cp "$0" .venv/bin/python; echo "$@"',
        ".venv/bin/python": '[ "$3" = --version ]',
    }
    for name, script in scripts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f'#!/bin/sh\n[ "$1" = -c ] && exec >/dev/null\n{script}\n')
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
    done = subprocess.run([tmp_path / "run"], env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "-m tfpeaks run ."
    assert len(list(tmp_path.glob(".venv.*/bin/python"))) == 1
