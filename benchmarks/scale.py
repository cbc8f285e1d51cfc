"""Large studies. Name the parts to run: `plan`, `length` and `disk`; all by default."""

import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from common import (
    job_usage,
    make_study,
    print_table,
    python,
    run_study,
    the_night,
    wall_seconds,
    yardstick,
)

COLD = {"TFPEAKS_WARM_START": "off"}  # as under conda
JOBS = 18  # for each recording, with the defaults
EMPTY_TARGET = f"""
rule:
    input: expand("{{row}}/{JOBS}", row=range(1000))
"""
EMPTY_RULE = """
rule:
    input: ["{{row}}/{before}"] if {before} else []
    output: "{{row}}/{step}"
    resources: mem_mb=lambda _, attempt: attempt, runtime=lambda _, attempt: attempt
    script: "empty.py"
"""


def gigabytes_in(folder: Path) -> float:
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total / 1e9


def peak_disk_use(study: Path) -> float:
    sizes, finished = [0.0], threading.Event()

    def watch() -> None:
        while not finished.wait(0.5):
            sizes.append(gigabytes_in(study / "results"))

    threading.Thread(target=watch, daemon=True).start()
    run_study(study)
    finished.set()
    return max(sizes)


def plan(scratch: Path) -> None:
    yardstick(the_night().data)
    study = make_study(scratch / "study", the_night(), rows=1000)
    print(f"A dry run of 1,000 recordings: {run_study(study, '--dry-run'):.0f} s", flush=True)
    print(f"With its totals only: {run_study(study, '--dry-run', '--quiet'):.0f} s")
    chain = [EMPTY_RULE.format(step=step, before=step - 1) for step in range(1, JOBS + 1)]
    (scratch / "Snakefile").write_text("".join([EMPTY_TARGET, *chain]))
    (scratch / "empty.py").touch()
    dry_run = "-m", "snakemake", "-n", "-s", scratch / "Snakefile", "-d", scratch
    print(f"Plain Snakemake, as many empty jobs: {wall_seconds(lambda: python(*dry_run)):.0f} s")


def length(scratch: Path) -> None:
    yardstick(the_night().data)
    one, ten = (make_study(scratch / str(nights), the_night(nights)) for nights in (1, 10))
    run_study(one, "--config", "defaults={stop: 600}")  # compiles the kernels
    short, long = (run_study(study, **COLD) for study in (one, ten))
    usage = job_usage(one, "recordings"), job_usage(ten, "recordings")
    for used in usage:
        seconds, megabytes = zip(*used.values(), strict=True)
        used["All; the largest"] = sum(seconds), max(megabytes)
    print_table(
        ["Job", "Night: CPU s", "MB", "Ten nights long: CPU s", "MB"],
        [(job, *(f"{n:.0f}" for used in usage for n in used[job])) for job in usage[0]],
    )
    print(f"Wall time on 2 cores: {short:.0f} s; ten nights take {long / short:.1f} times that")
    print(f"Results of a night: {1000 * gigabytes_in(one / 'results/recordings'):.0f} MB")
    alone = run_study(one, "--forceall", "--cores", "1")
    print(f"A night on one core, started warm as in a cluster job: {alone:.0f} s")


def disk(scratch: Path) -> None:
    peak = peak_disk_use(make_study(scratch, the_night(), rows=20))
    print(f"20 nights on 2 cores: at most {peak:.2f} GB in results/")


if __name__ == "__main__":
    for part in (plan, length, disk):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))
