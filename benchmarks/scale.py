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
    run_study,
    the_night,
    yardstick,
)

COLD = {"TFPEAKS_WARM_START": "off"}  # as under conda
WHOLE = "--config", "jobs=per_recording"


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
    y = yardstick(the_night().data)
    study = make_study(scratch / "study", the_night(), rows=1000)
    seconds = {
        "`per_recording`": run_study(study, "--dry-run", *WHOLE),
        "`per_step`": run_study(study, "--dry-run"),
    }
    print_table(
        ["Dry run of 1,000", "Seconds", "Y"], [(k, round(s), s / y) for k, s in seconds.items()]
    )


def length(scratch: Path) -> None:
    y = yardstick(the_night().data)
    one, ten = (make_study(scratch / str(nights), the_night(nights)) for nights in (1, 10))
    run_study(one, "--config", "defaults={stop: 600}")  # compiles the kernels
    short, long = (run_study(study, **COLD) for study in (one, ten))
    usage = job_usage(one, "recordings"), job_usage(ten, "recordings")
    for study, used in zip((one, ten), usage, strict=True):
        seconds, megabytes = zip(*used.values(), strict=True)
        used["All; the largest"] = sum(seconds), max(megabytes)
        run_study(study, *WHOLE, "--cores", "1", **COLD)
        used["`per_recording`"] = job_usage(study, "recordings")["recording"]
    print_table(
        ["Job", "Night: CPU s", "MB", "Ten nights long: CPU s", "MB"],
        [(job, *(f"{n:.0f}" for used in usage for n in used[job])) for job in usage[0]],
    )
    print(f"Wall time on 2 cores: {short:.0f} s; ten nights take {long / short:.1f} times that")
    print(f"A night in one job: {usage[0]['`per_recording`'][0] / y:.1f} Y")
    print(f"Results of a night: {1000 * gigabytes_in(one / 'results/recordings'):.0f} MB")


def disk(scratch: Path) -> None:
    peak = peak_disk_use(make_study(scratch, the_night(), rows=20))
    print(f"20 nights on 2 cores: at most {peak:.2f} GB in results/")


if __name__ == "__main__":
    for part in (plan, length, disk):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))
