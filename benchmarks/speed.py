"""Speed and memory on the night: the library, the workflow, and YASA, Luna and MNE beside them.

Run it with OPENBLAS_NUM_THREADS=1. It installs lunapi into a temporary folder.
"""

import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import yasa
from mne.time_frequency import psd_array_multitaper
from numpy.lib.stride_tricks import sliding_window_view

import tfpeaks
from common import (
    SFREQ,
    children_seconds,
    cpu_seconds,
    in_yardsticks,
    job_usage,
    make_study,
    megabytes_in,
    of_the_tests,
    print_table,
    python,
    reference,
    run_study,
    the_night,
    wall_seconds,
    yardstick,
)
from tfpeaks.core.arrays import Floats
from tfpeaks.core.trace import Trace
from tfpeaks.demo.simulate import Night
from tfpeaks.methods.peaks.features import describe_peaks
from tfpeaks.methods.peaks.merge import merge_basins
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.segments import split_into_segments
from tfpeaks.methods.peaks.trim import trim_regions
from tfpeaks.methods.peaks.watershed import find_basins
from tfpeaks.pipeline.resumed import from_mask
from tfpeaks.pipeline.steps.spectrogram import spectrogram as spectrogram_of

Result = TypeVar("Result")
SAMPLED = 20  # MNE is timed on one part in so many, and scaled to the night
PRESETS = "fast", "stable", "two_pass"
DETECTORS = "moelle2011", "lacourse2018", "aasm_massimini2004"
LUNA = {
    "Luna's spindles": "SPINDLES sig=C3 fc=13.5",
    "Luna's slow waves": "SO sig=C3 uV-neg=-40 uV-p2p=75",
}
FIRST_CALL = "import numpy, tfpeaks; tfpeaks.find_peaks(numpy.random.rand(3000), 100)"


def by_step(data: Floats) -> Counter[str]:
    seconds: Counter[str] = Counter()

    def timed(name: str, step: Callable[..., Result], *arguments: object) -> Result:
        start = time.process_time()
        result = step(*arguments)
        seconds[name] += time.process_time() - start  # type: ignore[assignment]
        return result

    options, trace, mask = PeakOptions(), Trace(data, SFREQ, SFREQ), np.zeros(len(data), bool)
    spectrogram = timed("Spectrogram and baseline", spectrogram_of, from_mask(trace, mask, options))
    segments = split_into_segments(spectrogram.grid, options)
    for segment in segments:
        ratio = timed("Spectrogram again, by segment", spectrogram.ratio, *segment[1:3])
        basins = timed("Watershed", find_basins, ratio, options)
        merged = timed("Merge", merge_basins, ratio, basins, options)
        trimmed = timed("Trim", trim_regions, ratio, merged, spectrogram, options)
        timed("Features", describe_peaks, ratio, trimmed, segment, spectrogram.grid, options)

    return seconds


def library(data: Floats) -> dict[str, Callable[[], float]]:
    windows = sliding_window_view(data, SFREQ)[::5]
    part = windows[: len(windows) // SAMPLED]
    by_mne = partial(psd_array_multitaper, part, SFREQ, fmax=30, bandwidth=4, verbose="error")
    works: dict[str, Callable[[], object]] = {
        **{f"`find_peaks`, `{p}`": partial(tfpeaks.find_peaks, data, SFREQ, p) for p in PRESETS},
        **{f"`{m}`": partial(tfpeaks.detect_events, data, SFREQ, m) for m in DETECTORS},
        "YASA's spindles": partial(yasa.spindles_detect, data, SFREQ, verbose="critical"),
        "YASA's slow waves": partial(yasa.sw_detect, data, SFREQ, verbose="critical"),
        "The same, with coupling": partial(
            yasa.sw_detect, data, SFREQ, coupling=True, verbose="critical"
        ),
    }
    timed: dict[str, Callable[[], float]] = {k: partial(cpu_seconds, w) for k, w in works.items()}
    return timed | {"MNE's multitaper": lambda: SAMPLED * cpu_seconds(by_mne)}


def luna(scratch: Path, edf: Path) -> dict[str, Callable[[], float]]:
    python("-m", "pip", "install", "--target", scratch / "luna", "lunapi==1.7.0")
    script = Path(__file__).with_name("luna.py")

    def seconds(command: str) -> float:
        return float(python(script, edf, command, PYTHONPATH=str(scratch / "luna")).split()[-1])

    return {name: partial(seconds, command) for name, command in LUNA.items()}


def with_heartbeat(night: Night) -> Night:
    hearts = of_the_tests("hearts")
    shape, times = hearts.real_shape(reference()), hearts.times_for(night.data)
    data = hearts.with_beats(night.data, times, 50, SFREQ, shape)
    return Night(data, SFREQ, night.hypnogram, {})


def one_more_night(studies: list[Path]) -> float:
    """All CPU, Snakemake's and the group steps' too, for each of the larger study's two more."""
    fewer, more = (
        children_seconds(partial(run_study, s, "--forceall", "--cores", "1")) for s in studies
    )
    return (more - fewer) / 2


def main() -> None:
    warnings.simplefilter("ignore")
    night = the_night()
    python("-m", "tfpeaks.cli.precompile")
    y = yardstick(night.data)
    with tempfile.TemporaryDirectory() as scratch:
        compiled = wall_seconds(lambda: python("-c", FIRST_CALL))
        fresh = wall_seconds(lambda: python("-c", FIRST_CALL, NUMBA_CACHE_DIR=scratch))
        studies, with_beats = (
            [make_study(Path(scratch, f"{name}{n}"), own, n, "jobs: per_recording") for n in (1, 3)]
            for name, own in {"clean": night, "beats": with_heartbeat(night)}.items()
        )
        works = library(night.data) | luna(Path(scratch), studies[0] / "night.edf")
        works["One more night"] = partial(one_more_night, studies)
        works["The same, with a heartbeat"] = partial(one_more_night, with_beats)
        print_table(["One thread", "Y"], in_yardsticks(works, night.data).items())
        memory = job_usage(studies[0], "recordings")["recording"][1]
        kept = megabytes_in(studies[0] / "results/recordings/n0")
    find = partial(tfpeaks.find_peaks, night.data, SFREQ)
    one_thread, two_threads = (wall_seconds(partial(find, threads=n)) for n in (1, 2))
    print_table(
        ["What", "Measured"],
        [
            ("Two threads against one", f"{one_thread / two_threads:.2f} times faster"),
            ("Memory of a night's job; its results", f"{memory:.0f} MB; {kept:.1f} MB"),
            ("`import tfpeaks`", f"{wall_seconds(lambda: python('-c', 'import tfpeaks')):.2f} s"),
            ("Compiling the kernels of `find_peaks`", f"{fresh - compiled:.0f} s"),
        ],
    )
    steps = by_step(night.data)
    print_table(["Step of `fast`", "CPU s", "Y"], [(k, s, s / y) for k, s in steps.items()])


if __name__ == "__main__":
    main()
