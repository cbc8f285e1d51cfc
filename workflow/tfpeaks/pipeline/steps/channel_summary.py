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
    """Return the rows of each family of measures, and the warnings of all the channel's steps."""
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
    steps: list[Any] = [staged, cleaned, masked, spectra(work), counted, *detected.values(), agreed]
    warnings = [notice for result in steps for notice in result.warnings] + collected_warnings()
    return {"rows": rows, **warnings_as_json(without_repeats(warnings))}


@channel_summary.writer
def _write(work: Work, summary: dict[str, Any]) -> None:
    write_json(work.file("measures.json"), summary)
