"""The mean spectra, the aperiodic background, and what the amplifier did."""

from typing import NamedTuple

from tfpeaks.core.errors import Notice, collected_warnings
from tfpeaks.methods.sleep.periods import periods_of
from tfpeaks.methods.spectral.night_spectra import Spectra, night_spectra
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.results.spectra_files import read_spectra, write_spectra


class SpectraResult(NamedTuple):
    """A channel's spectra and background, and the step's warnings."""

    spectra: Spectra
    warnings: list[Notice]


@step(Per.CHANNEL)
def spectra(work: Work) -> SpectraResult:
    """Return the mean spectrum of each stage, and the background of each minute."""
    trace, scoring = clean(work).trace, hypnogram(work)
    periods = periods_of(trace, scoring.stages, scoring.cycles)
    found = night_spectra(trace, artifacts(work).found.mask, scoring.stages, periods)
    found.background.amplifier.issue_warnings()
    return SpectraResult(found, collected_warnings())


@spectra.writer
def _write(work: Work, result: SpectraResult) -> None:
    write_spectra(work.file("spectra.nc"), result.spectra, result.warnings)


@spectra.reader
def _read(work: Work) -> SpectraResult:
    return SpectraResult(*read_spectra(work.file("spectra.nc")))
