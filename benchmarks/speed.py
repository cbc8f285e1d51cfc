"""Speed and memory on the night: the library by step, the workflow, and YASA and MNE beside them.

Run it with OPENBLAS_NUM_THREADS=1.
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
    print_table,
    python,
    run_study,
    the_night,
    wall_seconds,
    yardstick,
)
from tfpeaks.core.arrays import Floats
from tfpeaks.core.trace import Trace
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
    }
    timed: dict[str, Callable[[], float]] = {k: partial(cpu_seconds, w) for k, w in works.items()}
    return timed | {"MNE's multitaper": lambda: SAMPLED * cpu_seconds(by_mne)}


def one_more_night(studies: list[Path]) -> float:
    """All CPU, Snakemake's and the group steps' too, of the larger study beyond the smaller's."""
    fewer, more = (
        children_seconds(partial(run_study, s, "--forceall", "--cores", "1")) for s in studies
    )
    return more - fewer


def main() -> None:
    warnings.simplefilter("ignore")
    night = the_night()
    python("-m", "tfpeaks.cli.precompile")
    y = yardstick(night.data)
    with tempfile.TemporaryDirectory() as scratch:
        compiled = wall_seconds(lambda: python("-c", FIRST_CALL))
        fresh = wall_seconds(lambda: python("-c", FIRST_CALL, NUMBA_CACHE_DIR=scratch))
        studies = [
            make_study(Path(scratch, str(n)), night, n, "jobs: per_recording") for n in (2, 3)
        ]
        works = library(night.data) | {"One more night": partial(one_more_night, studies)}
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
