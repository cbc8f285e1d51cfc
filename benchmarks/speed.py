"""Speed and memory on the night: the library by step, the workflow by job, and two neighbours."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from mne.time_frequency import psd_array_multitaper
from numpy.lib.stride_tricks import sliding_window_view
from skimage.segmentation import watershed

import tfpeaks
from common import (
    SFREQ,
    cpu_seconds,
    job_usage,
    make_study,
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
from tfpeaks.methods.peaks.segments import decimated, split_into_segments
from tfpeaks.methods.peaks.trim import trim_regions
from tfpeaks.methods.peaks.watershed import find_basins
from tfpeaks.pipeline.resumed import from_mask
from tfpeaks.pipeline.steps.spectrogram import spectrogram as spectrogram_of

Result = TypeVar("Result")
SAMPLED = 2  # segments on which the other libraries are timed; their time is scaled to the night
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

    mne_spectra = partial(psd_array_multitaper, sfreq=SFREQ, fmax=30, bandwidth=4, verbose="error")
    skimage_basins = partial(watershed, connectivity=2, watershed_line=True)
    others = "MNE's multitaper (31 rows, not 308)", "scikit-image's watershed"
    for segment in segments[60 : 60 + SAMPLED]:
        windows = sliding_window_view(data, SFREQ)[::5][segment.start : segment.stop]
        timed(others[0], mne_spectra, windows)
        timed(others[1], skimage_basins, -decimated(spectrogram.ratio(*segment[1:3]), options))
    for name in others:
        seconds[name] *= len(segments) / SAMPLED  # type: ignore[assignment]
    return seconds


def main() -> None:
    night = the_night()
    find = partial(tfpeaks.find_peaks, night.data, SFREQ)
    python("-c", FIRST_CALL)
    tfpeaks.find_peaks(night.data[:3000], SFREQ)
    y = yardstick(night.data)

    one_thread, two_threads = (wall_seconds(partial(find, threads=n)) for n in (1, 2))
    with tempfile.TemporaryDirectory() as scratch:
        compiled = wall_seconds(lambda: python("-c", FIRST_CALL))
        fresh = wall_seconds(lambda: python("-c", FIRST_CALL, NUMBA_CACHE_DIR=scratch))
        study = make_study(Path(scratch, "study"), night)
        run_study(study, "--config", "defaults={stop: 600}")  # compiles what only the rules use
        workflow = run_study(study)
        jobs = job_usage(study)
    fast, stable = (cpu_seconds(partial(find, preset)) for preset in ("fast", "stable"))
    imported = wall_seconds(lambda: python("-c", "import tfpeaks"))
    helped = wall_seconds(lambda: python("-m", "tfpeaks", "--help"))
    print_table(
        ["What", "Measured"],
        [
            ("`find_peaks`, `fast`, one thread", f"{fast / y:.2f} Y"),
            ("`find_peaks`, `stable`, one thread", f"{stable / y:.2f} Y"),
            ("Two threads against one", f"{one_thread / two_threads:.2f} times faster"),
            ("The whole workflow, 2 cores, wall time", f"{workflow / y:.2f} Y"),
            ("Peak memory of any job", f"{max(memory for _, memory in jobs.values()):.0f} MB"),
            ("`import tfpeaks`", f"{imported:.2f} s"),
            ("`tfpeaks --help`", f"{helped:.2f} s"),
            ("Compiling the kernels of `find_peaks`", f"{fresh - compiled:.0f} s"),
        ],
    )
    steps = by_step(night.data)
    print_table(["Step of `fast`", "CPU s", "Y"], [(k, s, s / y) for k, s in steps.items()])
    print_table(["Job", "CPU s", "MB"], [(k, s, round(mb)) for k, (s, mb) in jobs.items()])


if __name__ == "__main__":
    main()
