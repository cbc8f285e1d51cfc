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
        ["squeue", "-h", "-t", "all", "-o", "%i|%T|%c|%m|%k"],
        capture_output=True,
        text=True,
        check=True,
    )
    return set(listed.stdout.splitlines())


@pytest.mark.slurm
def test_a_cluster_run_submits_one_job_per_recording_and_gives_the_local_tables(tmp_path):
    local, cluster = (StudyFolder(tmp_path / name) for name in ("local", "cluster"))
    for study in (local, cluster):
        study.add_night("night one", minutes=3, group="a")
        study.add_night("O'Brien, $2", minutes=3, seed=1, file="two", group="b", channels="Cz, #1")
    local.run()
    before = cluster_jobs()
    cluster.run("--profile", "slurm", *WITHOUT_ACCOUNTING, *IMPATIENT)
    jobs = [job.split("|") for job in cluster_jobs() - before]
    assert tables_of(cluster) == tables_of(local)
    assert [state for _, state, *_ in jobs] == ["COMPLETED"] * 3, jobs  # and one for the cohort
    assert {cores for _, _, cores, *_ in jobs} == {"1"}
