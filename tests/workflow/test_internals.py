"""What is asked of Snakemake's internals, and the slower way taken when one of them is gone."""

import sys
from types import SimpleNamespace

import pytest

from studies import WHOLE, StudyFolder, command, tables_of
from tfpeaks.engine.planning import opening
from tfpeaks.engine.planning.internals import Internals
from tfpeaks.engine.planning.recording_wiring import RecordingWiring

GONE = Internals(object())
PRESENT = Internals(
    SimpleNamespace(
        modifier=SimpleNamespace(skip_configfile=False),
        is_main_process=False,
        local_exec=True,
        dryrun=True,
        deployment_settings=SimpleNamespace(deployment_method=set()),
        resource_settings=SimpleNamespace(cores=4),
    )
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    study = StudyFolder(tmp_path, peaks={"preset": "stable"})
    study.add_night("a", minutes=1)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(opening, "_name_python_plainly", lambda: None)  # it changes this process
    return study


def test_without_them_a_job_gets_one_thread_and_a_dry_run_plans_the_groups(folder):
    fast, slow = (
        RecordingWiring(opening.open_study(known, {}), known) for known in (PRESENT, GONE)
    )
    assert (fast.threads, fast.cluster_job("recording")(None)) == (4, None)
    assert (slow.threads, slow.cluster_job("recording")(None)) == (1, "recording")


@pytest.mark.parametrize(("known", "starts"), [(PRESENT, 1), (GONE, 0)])
def test_without_them_jobs_start_cold(folder, monkeypatch, known, starts):
    started = []
    monkeypatch.setattr(opening, "start_warm_process", lambda: started.append(True))
    opening.begin_run(opening.open_study(known, {}), known)
    assert len(started) == starts


def test_without_them_every_process_checks_the_study(folder):
    (folder.folder / "a.edf").unlink()
    assert list(opening.open_study(PRESENT, {}).recordings) == ["a"]
    with pytest.raises(SystemExit, match=r"a\.edf"):
        opening.open_study(GONE, {})


def test_without_them_the_config_is_the_file_if_there_is_one_and_else_what_is_passed(folder):
    passed = {"keep_intermediates": True}
    config = opening.open_study(GONE, passed).config
    assert (config.peaks.preset, config.keep_intermediates) == ("stable", True)
    (folder.folder / "config/config.yaml").unlink()
    config = opening.open_study(GONE, passed).config
    assert (config.peaks.preset, config.keep_intermediates) == ("fast", True)


def test_a_cluster_job_keeps_to_its_cores_if_snakemake_lets_it(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    resources = {}
    Internals(SimpleNamespace(register_resource=resources.__setitem__)).keep_to_the_jobs_cores()
    GONE.keep_to_the_jobs_cores()
    assert (resources, GONE.rules_folder) == ({"_cores": 3}, None)


def test_a_snakemake_without_any_of_them_gives_the_same_results(tmp_path):
    usual, slower = (StudyFolder(tmp_path / name, detectors={}, **WHOLE) for name in "ab")
    for study in (usual, slower):
        study.add_night("a", minutes=1)
    changed = (
        "from tfpeaks.cli import main; from tfpeaks.engine.planning.internals import Internals\n"
        "Internals.__init__ = lambda self, _: setattr(self, '_workflow', object())\nmain()"
    )
    usual.run("results/group/measures.tsv")
    slower.run("results/group/measures.tsv", program=[sys.executable, "-c", changed])
    assert tables_of(slower) == tables_of(usual)


def test_this_snakemake_has_all_the_internals(tmp_path):
    (tmp_path / "Snakefile").write_text(
        "from tfpeaks.engine.planning.internals import Internals\nknown = Internals(workflow)\n"
        "Internals._look_up = lambda self, path, _: eval(f'workflow.{path}')\n"
        "for name, member in vars(Internals).items():\n"
        "    if isinstance(member, property): print('has', name, getattr(known, name) is not None)\n"
        "workflow.register_resource('_cores', 1)\nrule all:\n    input: []\n"
    )
    run = command("--dry-run", cwd=tmp_path, program=[sys.executable, "-m", "snakemake"])
    questions = sum(isinstance(member, property) for member in vars(Internals).values())
    assert (run.code, run.output.count(" True\n")) == (0, questions), run.output
