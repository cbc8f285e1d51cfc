"""One detector's events in one channel, described and summarised."""

import numpy as np

from tfpeaks.core.arrays import accepted, anchor_of, spans_in
from tfpeaks.core.errors import collected_warnings, warnings_as_json, warnings_from_json
from tfpeaks.measures.events import EventSummary
from tfpeaks.measures.results import Events
from tfpeaks.methods.detectors.detect import describe_events, with_snr
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.merging import merge_across_channels
from tfpeaks.methods.detectors.options import SPINDLES
from tfpeaks.methods.detectors.registry import from_settings
from tfpeaks.methods.detectors.selection import select
from tfpeaks.methods.scalp.spread import spread_of
from tfpeaks.methods.sleep.periods import periods_of
from tfpeaks.pipeline.learning import held_out_events
from tfpeaks.pipeline.searching import night_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.pooled_spindles import pooled_spindles
from tfpeaks.pipeline.steps.slow_oscillation import slow_oscillation
from tfpeaks.pipeline.steps.spectra import spectra
from tfpeaks.pipeline.steps.unmerged_events import detected, unmerged_events
from tfpeaks.results.event_files import event_meanings
from tfpeaks.results.tsv import read_table, write_table


@step(Per.DETECTOR)
def events(work: Work) -> Events:
    """Return the detector's events with all their columns, and their summary by stage."""
    options = from_settings(work.detector_settings)
    slow = slow_oscillation(work).series
    night = night_of(work, options)
    selection = select(night, options)
    is_pooled = options.finds == SPINDLES and len(work.inputs.channels) > 1
    unmerged = unmerged_events(work) if is_pooled or options.merge_channels else None
    if options.merge_channels:
        tables = [found.table for found in work.from_each_channel(unmerged_events)]
        place = work.inputs.channels.index(work.channel)
        found = merge_across_channels(tables, options.min_interval, place)
    else:
        found = unmerged.table if unmerged else detected(work, selection, options)
    table = describe_events(found, night, selection, slow, options)
    if options.finds == SPINDLES:
        table = with_snr(table, slow.trace, spectra(work).spectra.background)
    shares = {}
    if is_pooled:
        spread = spread_of(spans_in(table), work.names["channel"], pooled_spindles(work))
        table, shares = table | spread.columns, spread.shares
    own_times = anchor_of(accepted(unmerged.table)) if unmerged and options.merge_channels else None
    summary = EventSummary(table | shares, night, selection, slow.phase, options, own_times)
    periods = periods_of(night.trace, night.hypnogram, night.cycles)
    held_out = None
    if isinstance(options, Learned):
        held_out = held_out_events(work, selection, options, spans_in(table))
    return Events(
        table,
        options,
        summary.rows(),
        {period: summary.rows(span) for period, span in periods.items()},
        night.trace.spans_of_mask(selection.searched),
        (unmerged.warnings if unmerged else []) + collected_warnings(),
        None if held_out is None else held_out.tolist(),
    )


@events.writer
def _write(work: Work, result: Events) -> None:
    meanings = event_meanings(slow_oscillation(work).series.power.normalization)
    attributes = {**work.names, "summary": result.summary, **warnings_as_json(result.warnings)}
    attributes["summary_by_period"] = result.summary_by_period
    attributes["searched"] = result.searched.tolist()
    if result.held_out is not None:
        attributes["held_out"] = result.held_out
    path = work.file(f"events/{work.detector}.tsv")
    write_table(path, result.table, meanings, work.detector_settings, attributes)


@events.read_back
def _read(work: Work) -> Events:
    table, sidecar = read_table(work.file(f"events/{work.detector}.tsv"))
    options = from_settings(sidecar["parameters"])
    return Events(
        table,
        options,
        sidecar["summary"],
        sidecar["summary_by_period"],
        np.reshape(sidecar["searched"], (-1, 2)),
        warnings_from_json(sidecar),
        sidecar.get("held_out"),
    )
