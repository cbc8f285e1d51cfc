"""The multitaper spectrogram and its baseline. In memory, columns are computed when read."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.spectral.baseline import blocks_of, find_baseline
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import BaselineOptions
from tfpeaks.methods.spectral.short_window import fastest_multitaper
from tfpeaks.methods.spectral.spectrogram import Baseline, Spectrogram
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.results.image_files import stored_spectrogram, write_spectrogram


class _FirstPass(NamedTuple):
    """The pass over the whole night that the baseline needs."""

    multitaper: Multitaper
    blocks: Iterable[Floats]  # of the spectrogram, computed as they are taken
    baseline_of: Callable[[Iterable[Floats]], Baseline]


def _first_pass(work: Work) -> _FirstPass:
    options = work.options("peaks", BaselineOptions)
    multitaper = fastest_multitaper(clean(work).trace, options)
    grid = multitaper.grid
    blocks = blocks_of(multitaper, work.run.threads, work.run.progress)
    is_clean = ~artifacts(work).found.outside_baseline[grid.centre_samples]
    baseline_of = partial(
        find_baseline, clean=is_clean, rows=grid.rows, percentile=options.baseline_percentile
    )
    return _FirstPass(multitaper, blocks, baseline_of)


@step(Per.CHANNEL)
def spectrogram(work: Work) -> Spectrogram:
    """Return the spectrogram with its baseline. Its columns are computed again when read."""
    multitaper, blocks, baseline_of = _first_pass(work)
    return Spectrogram(multitaper.grid, baseline_of(blocks), multitaper.power)


@spectrogram.streaming_writer
def _compute_and_write(work: Work) -> Spectrogram:
    multitaper, blocks, baseline_of = _first_pass(work)
    parameters = work.options("peaks", BaselineOptions).plain()
    path = work.file("spectrogram.nc")
    baseline = write_spectrogram(path, multitaper.grid, blocks, baseline_of, parameters)
    return Spectrogram(multitaper.grid, baseline, multitaper.power)


@spectrogram.read_back
def _read(work: Work) -> Spectrogram:
    return work.run.keep_open(stored_spectrogram(work.file("spectrogram.nc")))
