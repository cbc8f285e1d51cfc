"""The multitaper spectrogram and its baseline. In memory, columns are computed when read."""

from collections.abc import Callable, Iterable
from functools import partial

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


def _first_pass(
    work: Work,
) -> tuple[Multitaper, Iterable[Floats], Callable[[Iterable[Floats]], Baseline]]:
    """The blocks of the whole night, and what makes the baseline of them."""
    options = work.options("peaks", BaselineOptions)
    multitaper = fastest_multitaper(clean(work).trace, options)
    grid, blocks = multitaper.grid, blocks_of(multitaper, work.run.threads, work.run.progress)
    is_clean = ~artifacts(work).found.outside_baseline[grid.centre_samples]
    percentile = options.baseline_percentile
    return (
        multitaper,
        blocks,
        partial(find_baseline, clean=is_clean, rows=grid.rows, percentile=percentile),
    )


@step(Per.CHANNEL)
def spectrogram(work: Work) -> Spectrogram:
    multitaper, blocks, baseline_of = _first_pass(work)
    return Spectrogram(multitaper.grid, baseline_of(blocks), multitaper.power)


@spectrogram.writer
def _write(work: Work) -> None:
    multitaper, blocks, baseline_of = _first_pass(work)
    parameters = work.options("peaks", BaselineOptions).plain()
    write_spectrogram(work.file("spectrogram.nc"), multitaper.grid, blocks, baseline_of, parameters)


@spectrogram.preferred_reader
def _read(work: Work) -> Spectrogram:
    return work.run.keep_open(stored_spectrogram(work.file("spectrogram.nc")))
