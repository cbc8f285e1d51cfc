"""All of one channel's scalar results, family by family."""

from typing import Any, NamedTuple

from tfpeaks.core.errors import Notice, collected_warnings, warnings_as_json, without_repeats
from tfpeaks.measures.families import families, rows_by_period
from tfpeaks.measures.family import Row
from tfpeaks.measures.options import BandOptions
from tfpeaks.measures.results import Results
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.slow_oscillation.options import PowerOptions
from tfpeaks.methods.spectral.reach import reach_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.agreement import agreement
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.electrodes import electrodes
from tfpeaks.pipeline.steps.events import events
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.pipeline.steps.locked import locked_by_entry
from tfpeaks.pipeline.steps.modes import modes
from tfpeaks.pipeline.steps.slow_oscillation import slow_oscillation
from tfpeaks.pipeline.steps.spectra import spectra
from tfpeaks.pipeline.steps.timing import timing
from tfpeaks.results.stamp import write_json


class ChannelSummary(NamedTuple):
    """A channel's rows by family, the same for each period, and the warnings of all its steps."""

    rows: dict[str, list[Row]]
    rows_by_period: dict[str, dict[str, list[Row]]]
    warnings: list[Notice]


@step(Per.CHANNEL)
def channel_summary(work: Work) -> ChannelSummary:
    """Return the rows of every family of measures."""
    channel, scoring, masked = clean(work), hypnogram(work), artifacts(work)
    related, examined = histograms(work), spectra(work)
    detected = {each.detector: events(each) for each in work.each_detector()}
    by_entry, survey = locked_by_entry(work), electrodes(work)
    results = Results(
        trace=channel.trace,
        defects=channel.defects,
        digitisation=channel.digitisation,
        is_bad=work.names["channel"] in survey.bad_channels,
        cleaning=channel.findings,
        artifacts=masked.found,
        hypnogram=scoring.stages,
        cycles=scoring.cycles,
        slow=slow_oscillation(work).series,
        so_power_options=PowerOptions.parse(related.parameters["so_power"]),
        spectra=examined.spectra,
        peaks=related.peaks,
        modes=modes(work),
        reach=reach_of(channel.trace, PeakOptions.parse(related.parameters["peaks"])),
        bands=work.options("summary", BandOptions).bands,
        events=detected,
        agreement=agreement(work).table,
        timing=timing(work).measures,
        locked={entry: result.rows for entry, result in by_entry.items()},
    )
    rows = {family.name: family.rows_of(results) for family in families()}
    steps: list[Any] = [scoring, channel, masked, examined, related, *detected.values()]
    steps += [agreement(work), *by_entry.values()]
    warnings = [notice for result in steps for notice in result.warnings] + collected_warnings()
    if results.is_bad:  # whatever else is wrong with it follows from that
        warnings = scoring.warnings
    warnings = without_repeats(survey.warnings + warnings)
    return ChannelSummary(rows, rows_by_period(results), warnings)


@channel_summary.writer
def _write(work: Work, summary: ChannelSummary) -> None:
    content = {"rows": summary.rows, **warnings_as_json(summary.warnings)}
    write_json(work.file("measures.json"), content, compact=True)
    write_json(work.file("periods.json"), {"rows": summary.rows_by_period}, compact=True)
