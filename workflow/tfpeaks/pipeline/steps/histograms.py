"""Each peak's stage, SO-power and SO-phase, and the histograms of all."""

from typing import Any, NamedTuple

from tfpeaks.core.arrays import Columns
from tfpeaks.core.errors import Notice, collected_warnings, warnings_as_json, warnings_from_json
from tfpeaks.core.variables import Variables
from tfpeaks.methods.peaks.options import warn_if_unfit_for_phase
from tfpeaks.methods.peaks.refine import refined_frequencies
from tfpeaks.methods.slow_oscillation.options import HistogramOptions
from tfpeaks.methods.slow_oscillation.relate import relate_to_slow_oscillation
from tfpeaks.methods.spectral.reach import reach_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.features import features
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.pipeline.steps.slow_oscillation import slow_oscillation
from tfpeaks.pipeline.steps.spectra import spectra
from tfpeaks.results.netcdf import read_netcdf, write_netcdf
from tfpeaks.results.peak_files import peak_meanings
from tfpeaks.results.tsv import read_table, write_table


class HistogramResult(NamedTuple):
    """The contents of peaks.tsv and histograms.nc, and the step's warnings."""

    peaks: Columns
    histograms: Variables
    attributes: dict[str, Any]
    parameters: dict[str, Any]
    warnings: list[Notice]


@step(Per.CHANNEL)
def histograms(work: Work) -> HistogramResult:
    """Return the peaks with their stage, SO-power, SO-phase and SNR, and their histograms."""
    options = work.options("histograms", HistogramOptions)
    stages = hypnogram(work).stages
    slow, parameters = slow_oscillation(work)
    peaks, peak_options = features(work)
    warn_if_unfit_for_phase(peak_options)
    reach = reach_of(slow.trace, peak_options)
    background = spectra(work).spectra.background
    peaks = peaks | {"refined_frequency": refined_frequencies(slow.trace, peaks)}
    related = relate_to_slow_oscillation(peaks, reach, background, slow, stages, options)
    parameters = parameters | {"peaks": peak_options.plain(), "histograms": options.plain()}
    return HistogramResult(*related, parameters, collected_warnings())


@histograms.writer
def _write(work: Work, result: HistogramResult) -> None:
    attributes = work.names | result.attributes
    write_netcdf(work.file("histograms.nc"), result.histograms, result.parameters, attributes)
    meanings = peak_meanings(attributes["normalization"])
    attributes |= warnings_as_json(result.warnings)
    write_table(work.file("peaks.tsv"), result.peaks, meanings, result.parameters, attributes)


@histograms.read_back
def _read(work: Work) -> HistogramResult:
    peaks, sidecar = read_table(work.file("peaks.tsv"))
    arrays, attributes = read_netcdf(work.file("histograms.nc"))
    return HistogramResult(
        peaks, arrays, attributes, sidecar["parameters"], warnings_from_json(sidecar)
    )
