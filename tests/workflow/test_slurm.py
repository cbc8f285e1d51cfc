import re
import subprocess

import pytest

from studies import StudyFolder, tables_of

WITHOUT_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-no-account"]
IMPATIENT = [
    "--slurm-init-seconds-before-status-checks",
    "2",
    "--seconds-between-status-checks",
    "2",
]


def cluster_jobs():
    listed = subprocess.run(
        ["squeue", "-h", "-t", "all", "-o", "%i %T %c %m"],
        capture_output=True,
        text=True,
        check=True,
    )
    return {tuple(line.split()) for line in listed.stdout.splitlines()}


def submit(study, *more):
    """The run; and the state, cores and megabytes of each of its jobs."""
    before = cluster_jobs()
    options = "--retries", 1, "--slurm-keep-successful-logs", *WITHOUT_ACCOUNTING, *IMPATIENT
    run = study.attempt("--profile", "slurm", *options, *more)
    jobs = cluster_jobs() - before
    return run, sorted((state, int(cores), int(size[:-1])) for _, state, cores, size in jobs)


@pytest.mark.slurm
def test_a_cluster_run_submits_one_job_per_recording_and_gives_the_local_tables(tmp_path):
    local, cluster = (StudyFolder(tmp_path / name) for name in ("local", "cluster"))
    bad = {"recording": "bad", "eeg": "bad.edf"}
    for study in (local, cluster):
        study.add_night("night one", minutes=3, group="a")
        study.add_night("O'Brien, $2", minutes=3, seed=1, file="two", group="b", channels="Cz, #1")
        (study.folder / "bad.edf").write_bytes(b"0       " + bytes(999))
    good = local.rows

    cluster.set_rows([*good, bad])
    run, jobs = submit(cluster)
    assert "bad\n  bad.edf: the header is damaged" in run.output
    assert [job[:2] for job in jobs] == [("COMPLETED", 1)] * 2 + [("FAILED", 1)] * 2
    assert jobs[3][2] == 2 * jobs[2][2]  # the retry
    assert not (cluster.results / "group").exists()

    for study in (local, cluster):
        study.set_rows([*good, bad | {"include": False}])
    run, jobs = submit(cluster)
    assert (run.code, [job[:2] for job in jobs]) == (0, [("COMPLETED", 1)])  # the cohort's
    local.run()
    assert tables_of(cluster) == tables_of(local)
    assert (cluster.plan().rules, list(cluster.results.rglob("spectrogram.nc"))) == ([], [])
    logs = [log.read_text() for log in (cluster.folder / ".snakemake/slurm_logs").rglob("*.log")]
    assert [re.findall(r"Provided cores: (\d+)", log) for log in logs] == [["1"]] * 5


@pytest.mark.slurm
def test_the_steps_of_a_recording_travel_as_one_cluster_job_too(tmp_path):
    study = StudyFolder(tmp_path, detectors={"moelle2011": {}})
    study.add_night("a", minutes=1)
    run, jobs = submit(study, "--config", "jobs=per_step")
    assert (run.code, [job[:2] for job in jobs]) == (0, [("COMPLETED", 1)] * 2), run.output
    assert "watershed" in run.rules
