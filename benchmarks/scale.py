"""Large studies. Name the parts to run: `plan`, `length`, `channels` and `disk`; all by default."""

import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
from edfio import Edf, EdfSignal
from mne.channels import make_standard_montage

from common import (
    SFREQ,
    children_seconds,
    job_usage,
    make_study,
    megabytes_in,
    print_table,
    run_study,
    the_night,
    yardstick,
)

SIX = "F3", "F4", "C3", "C4", "O1", "O2"
COLD = {"TFPEAKS_WARM_START": "off"}  # as under conda
WHOLE = "--config", "jobs=per_recording"


def peak_disk_use(study: Path) -> float:
    sizes, finished = [0.0], threading.Event()

    def watch() -> None:
        while not finished.wait(0.5):
            sizes.append(megabytes_in(study / "results") / 1000)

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
    print(f"Y = {y:.1f} s")


def channels(scratch: Path) -> None:
    """The 84-minute example, shifted in each channel, with an average reference."""
    night, rows = the_night(), []
    data = night.data[: 5010 * SFREQ]
    for count in (6, 64):
        (config := scratch / str(count) / "config").mkdir(parents=True)
        signals = [
            EdfSignal(np.roll(data, 5000 * n), SFREQ, label=label, physical_dimension="uV")
            for n, label in enumerate(
                SIX if count == 6 else make_standard_montage("biosemi64").ch_names
            )
        ]
        Edf(signals).write(config.parent / "many.edf")
        (config / "recordings.tsv").write_text(
            "recording,eeg,channels,reference\nn,many.edf,all,average"
        )
        (config / "config.yaml").write_text("jobs: per_recording")
        began = time.perf_counter()
        cpu = children_seconds(partial(run_study, config.parent))
        wall = time.perf_counter() - began
        own, memory = job_usage(config.parent)["recording"]
        rows.append((count, round(wall), cpu / count, own / count, round(memory)))
    titles = "Channels", "Wall s", "CPU s for each", "In the recording's job", "Largest process, MB"
    print_table(titles, rows)


def disk(scratch: Path) -> None:
    peak = peak_disk_use(make_study(scratch, the_night(), rows=20))
    print(f"20 nights on 2 cores: at most {peak:.2f} GB in results/")


if __name__ == "__main__":
    for part in (plan, length, channels, disk):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))
