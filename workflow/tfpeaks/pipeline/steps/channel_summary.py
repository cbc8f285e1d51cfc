"""All of one channel's scalar results, family by family."""

from typing import Any

from tfpeaks.core.errors import collected_warnings, warnings_as_json, without_repeats
from tfpeaks.measures.families import families
from tfpeaks.measures.options import BandOptions
from tfpeaks.measures.results import Results
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.slow_oscillation.options import PowerOptions
from tfpeaks.methods.spectral.reach import reach_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.agreement import agreement
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.events import events
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.pipeline.steps.modes import modes
from tfpeaks.pipeline.steps.slow_oscillation import slow_oscillation
from tfpeaks.pipeline.steps.spectra import spectra
from tfpeaks.results.stamp import write_json


@step(Per.CHANNEL)
def channel_summary(work: Work) -> dict[str, Any]:
    """The rows of each family, and all that the steps said about the recording."""
    cleaned, staged, masked = clean(work), hypnogram(work), artifacts(work)
    counted, agreed = histograms(work), agreement(work)
    detected = {each.detector: events(each) for each in work.each_detector()}
    results = Results(
        trace=cleaned.trace,
        defects=cleaned.defects,
        digitisation=cleaned.digitisation,
        cleaning=cleaned.findings,
        artifacts=masked.found,
        hypnogram=staged.stages,
        cycles=staged.cycles,
        slow=slow_oscillation(work).series,
        so_power_options=PowerOptions.parse(counted.parameters["so_power"]),
        spectra=spectra(work).spectra,
        peaks=counted.peaks,
        modes=modes(work),
        reach=reach_of(cleaned.trace, PeakOptions.parse(counted.parameters["peaks"])),
        bands=work.options("summary", BandOptions).bands,
        events=detected,
        agreement=agreed.table,
    )
    rows = {family.name: family.rows_of(results) for family in families()}
    told = [staged.warnings, cleaned.warnings, masked.warnings, spectra(work).warnings]
    told += [
        counted.warnings,
        *(found.warnings for found in detected.values()),
        agreed.warnings,
        collected_warnings(),
    ]
    return {"rows": rows, **warnings_as_json(without_repeats(w for each in told for w in each))}


@channel_summary.writer
def _write(work: Work) -> None:
    write_json(work.file("measures.json"), channel_summary(work))
