"""The night, the yardstick and the measuring tools that all benchmarks share."""

import os
import platform
import re
import runpy
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal.windows import dpss

import tfpeaks
from tfpeaks.core.arrays import Floats
from tfpeaks.core.hypnogram import Hypnogram, between, columns_of
from tfpeaks.demo.simulate import Night, write_edf
from tfpeaks.methods.preprocess.resample import resample
from tfpeaks.readers.scoring.events import read_marks
from tfpeaks.readers.scoring.stages import read_hypnogram

SFREQ = 100
COPIES = 6  # of the 84-minute example: 8.4 hours
EXCERPTS = {2: 200, 3: 50, 5: 200, 7: 200}  # and their rates
SCORED = (0, 1000)  # seconds that the first scorer marked
Detector = Callable[[Floats], pd.DataFrame]


def reference() -> Path:
    if "TFPEAKS_REFERENCE_DATA" not in os.environ:
        sys.exit("Set TFPEAKS_REFERENCE_DATA: see docs/development.md.")
    return Path(os.environ["TFPEAKS_REFERENCE_DATA"])


def the_night(nights: int = 1) -> Night:
    folder, copies = reference() / "dynamo-example", COPIES * nights
    data = np.loadtxt(folder / "eeg.csv")
    seconds = len(data) / SFREQ
    bouts = columns_of(between(read_hypnogram(folder / "stages.csv", "dynamo"), 0, seconds))
    onsets = np.add.outer(seconds * np.arange(copies), bouts["onset"]).ravel()
    stages = Hypnogram(onsets, np.tile(bouts["duration"], copies), np.tile(bouts["stage"], copies))
    return Night(np.tile(data, copies), SFREQ, stages, {})


def cohort() -> dict[str, tuple[tfpeaks.Signal, Hypnogram]]:
    """Return the deep sleep of each person of the clinical cohort, by name."""
    paths = sorted((reference() / "cohort").glob("*.edf"))
    return {p.stem: (tfpeaks.read_signal(p), read_hypnogram(p.with_suffix(".tsv"))) for p in paths}


def of_the_tests(module: str) -> SimpleNamespace:
    """Return what a helper module in tests/ defines."""
    tests = Path(__file__).parent.parent / "tests"
    sys.path.append(str(tests))  # as the helpers import each other
    return SimpleNamespace(**runpy.run_path(str(tests / f"{module}.py")))


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def wall_seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def fft_seconds(data: Floats) -> float:
    """Y: CPU seconds for the plain FFTs of the night's spectrogram. It factors the machine out."""
    windows, tapers = sliding_window_view(data, 100)[::5], dpss(100, 2, 3)

    def transform() -> None:
        for first in range(0, len(windows), 64):
            scipy.fft.rfft(windows[first : first + 64, None] * tapers, 1024)

    np.ones(3_000_000)  # after this malloc reuses its memory, so Y has no page faults
    return cpu_seconds(transform)


def in_yardsticks(works: Mapping[str, Callable[[], float]], data: Floats) -> dict[str, float]:
    """Each gives its seconds. Y drifts, so it is taken before and after each, and three times."""
    ratios, before = defaultdict(list), fft_seconds(data)
    for name, work in list(works.items()) * 3:
        seconds, after = work(), fft_seconds(data)
        ratios[name].append(2 * seconds / (before + after))
        before = after
    return {name: float(np.median(values)) for name, values in ratios.items()}


def yardstick(data: Floats) -> float:
    seconds = min(fft_seconds(data) for _ in range(2))
    model = re.search(r"model name\s*: (.*)", _text("/proc/cpuinfo"))
    processor = model[1] if model else platform.processor()
    print(f"{processor}, {os.cpu_count()} cores: Y = {seconds:.1f} s\n")
    return seconds


def _text(path: str) -> str:
    return Path(path).read_text() if Path(path).exists() else ""


def against_dreams(detect: Detector) -> tuple[float, float, float]:
    """Pooled precision, recall and F1; detecting on each whole excerpt at 100 Hz."""
    folder, counts = reference() / "dreams", []
    for number, rate in EXCERPTS.items():
        data = tfpeaks.read_signal(folder / f"excerpt{number}.txt", sfreq=rate).data
        spans = read_marks(folder / f"Visual_scoring1_excerpt{number}.txt").spans
        marks = pd.DataFrame({"onset": spans[:, 0], "duration": spans[:, 1] - spans[:, 0]})
        counts.append(
            tfpeaks.compare_events(detect(resample(data, Fraction(SFREQ, rate))), marks, SCORED)
        )
    found, marked, matches = pd.DataFrame(counts)[["events", "reference_events", "matches"]].sum()
    return matches / max(found, 1), matches / marked, 2 * matches / (found + marked)


def make_study(folder: Path, night: Night, rows: int = 1, config: str = "") -> Path:
    """A study that lists the same night so many times."""
    (folder / "config").mkdir(parents=True)
    write_edf(folder / "night.edf", night, "C3")
    night.hypnogram.to_frame().to_csv(folder / "stages.csv", index=False)
    lines = ["recording\teeg\thypnogram", *(f"n{i}\tnight.edf\tstages.csv" for i in range(rows))]
    (folder / "config/recordings.tsv").write_text("\n".join(lines))
    (folder / "config/config.yaml").write_text(config)
    return folder


def children_seconds(work: Callable[[], object]) -> float:
    """CPU time of the processes that it starts and waits for."""
    before = sum(os.times()[2:4])
    work()
    return sum(os.times()[2:4]) - before


def megabytes_in(folder: Path) -> float:
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total / 1e6


def python(*arguments: object, **environment: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return done.stdout


def run_study(folder: Path, *options: str, **environment: str) -> float:
    """Wall seconds on two cores."""
    arguments = "-m", "tfpeaks", "run", folder, "--cores", 2, *options
    return wall_seconds(lambda: python(*arguments, **environment))


def job_usage(folder: Path, part: str = "") -> dict[str, tuple[float, float]]:
    """CPU seconds and peak megabytes of each step, from the logs, in the order of finishing."""
    logs = sorted(
        (folder / "results/logs" / part).rglob("*.log"), key=lambda log: log.stat().st_mtime
    )
    found = {
        log.stem + " (group)" * (log.parent.name == "group"): re.search(
            r"([\d.]+) s of CPU and (\d+) MB", log.read_text()
        )
        for log in logs
    }
    return {step: (float(match[1]), float(match[2])) for step, match in found.items() if match}


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [titles, ["---"] * len(titles), *rows]:
        print("| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in row) + " |")
    print(flush=True)
