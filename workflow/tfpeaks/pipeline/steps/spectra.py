"""The mean spectra, the aperiodic background, and what the amplifier did."""

from typing import NamedTuple

from tfpeaks.core.errors import heard
from tfpeaks.methods.spectral.night_spectra import Spectra, night_spectra
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.results.spectra_files import read_spectra, write_spectra


class Examined(NamedTuple):
    spectra: Spectra
    warnings: list[str]


@step(Per.CHANNEL)
def spectra(work: Work) -> Examined:
    found = night_spectra(clean(work).trace, artifacts(work).found.mask, hypnogram(work).stages)
    found.background.warn_of_problems()
    return Examined(found, heard())


@spectra.writer
def _write(work: Work) -> None:
    write_spectra(work.file("spectra.nc"), *spectra(work))


@spectra.reader
def _read(work: Work) -> Examined:
    return Examined(*read_spectra(work.file("spectra.nc")))
