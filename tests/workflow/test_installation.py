import shutil
import sys
import zipfile

import xarray as xr

from studies import ROOT, command


def test_a_built_wheel_makes_and_runs_a_study_anywhere(tmp_path):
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
    run = command("run", "new study", "--config", "detectors=[]", "jobs=per_recording", **installed)
    assert run.code == 0, run.output
    group = xr.load_dataset(tmp_path / "new study/results/group/histograms.nc")
    assert abs(group.so_phase_histogram.sel(frequency=14).squeeze().idxmax()) < 0.5


def test_plain_snakemake_plans_the_demo_in_a_checkout(tmp_path):
    for name in ("config", "envs", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    plan = command("--dry-run", cwd=tmp_path, program=[sys.executable, "-m", "snakemake"])
    assert plan.code == 0, plan.output
    assert {"simulate_night", "watershed", "group_histograms"} <= set(plan.rules)
    assert len(plan.recordings) == 16
