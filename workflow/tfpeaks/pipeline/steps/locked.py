"""The rates of clear peaks and spindles around the onsets of one entry of `locked`."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import (
    Notice,
    collected_warnings,
    warn,
    warnings_as_json,
    warnings_from_json,
)
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.variables import Variables
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.locked import band_of_detector
from tfpeaks.measures.options import BandOptions
from tfpeaks.methods.detectors.options import SPINDLES
from tfpeaks.methods.timing.histogram import (
    FREQUENCY_BINS,
    lag_bins,
    locked_detectors,
    locked_peaks,
)
from tfpeaks.methods.timing.locking import Locking, regular_interval
from tfpeaks.methods.timing.options import Locked
from tfpeaks.pipeline.clear_peaks import clear_peaks_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.events import events
from tfpeaks.readers.scoring.onsets import no_onsets_problem, onsets_labelled, require_labels
from tfpeaks.results.netcdf import read_netcdf, write_netcdf

ALL_TIME = TimeSet([-LONGEST_SECONDS, LONGEST_SECONDS])


class LockedResult(NamedTuple):
    """The contents of one entry's file, its rows of measures, and the step's warnings."""

    variables: Variables
    rows: list[dict[str, Any]]
    warnings: list[Notice]


class _Onsets(NamedTuple):
    times: Floats
    searched: TimeSet  # where there could have been any
    own_detector: str | None = None  # the one of this channel whose events they are


@step(Per.ENTRY)
def locked(work: Work) -> LockedResult:
    """Return the histogram by lag, and the response in each band and of each spindle detector."""
    options, bands = _options(work), work.options("summary", BandOptions).bands
    onsets = _onsets(work, options)
    lags = lag_bins(*options.lags)

    peaks = clear_peaks_of(work)
    locking = Locking(onsets.times, peaks.counted & onsets.searched)
    can_count = peaks.can_count(FREQUENCY_BINS.lower, FREQUENCY_BINS.upper)
    variables = locked_peaks(locking, lags, peaks.table, can_count)
    by_band = {
        band: (locking, peaks.times_in(limits)) if peaks.can_count(*limits) else None
        for band, limits in bands.items()
    }

    by_detector: dict[str, tuple[Locking, Floats] | None] = {}
    for detector in work.each_detector():
        label, spindles = detector.detector, events(detector)
        if spindles.options.finds == SPINDLES:
            counted = spindles.counted & onsets.searched
            is_locked_to_itself = label == onsets.own_detector
            pair = Locking(onsets.times, counted), spindles.times
            by_detector[label] = None if is_locked_to_itself else pair
    variables |= locked_detectors(by_detector, lags)

    by_band |= {band_of_detector(label, bands): pair for label, pair in by_detector.items()}
    rows = []
    for band, counted_events in by_band.items():
        row = {"band": band}
        # A night without tones shows no share of 0, but nothing. One without slow waves does.
        if counted_events and (len(onsets.times) or onsets.searched is not ALL_TIME):
            locking, times = counted_events
            row |= locking.response(times, options.response)._asdict()
        rows.append(row)
    return LockedResult(variables, rows, collected_warnings())


def _options(work: Work) -> Locked:
    return Locked.parse(work.run.sections["locked"][work.entry])


def _onsets(work: Work, options: Locked) -> _Onsets:
    """Return a detector's events, or the markers of a label, and warn if they will not do."""
    if options.to in work.run.sections["detectors"]:
        source = work.in_channel(options.channel) if options.channel else work
        detected = events(replace(source, detector=options.to))
        own_detector = options.to if source.channel == work.channel else None
        onsets = _Onsets(detected.times, detected.counted, own_detector)
    else:
        markers, sections = work.inputs.event_markers(), work.run.sections
        labels = {entry["to"] for entry in sections["locked"].values()} - set(sections["detectors"])
        require_labels(markers, labels)
        onsets = _Onsets(onsets_labelled(markers, options.to), ALL_TIME)
        if not len(onsets.times):
            warn(
                WarningKind.NO_ONSETS,
                f"locked: {work.entry}: {no_onsets_problem(markers, options.to)}",
            )
    if interval := regular_interval(onsets.times, longest=options.lags[1] - options.lags[0]):
        warn(
            WarningKind.REGULAR_ONSETS,
            f"locked: {work.entry}: most onsets are followed by another after {interval:.2g} s. So "
            "a response shows at every such step, before the onset too, and its lag is ambiguous. "
            "Lock to the first onset of each train, or to onsets with jitter.",
        )
    return onsets


@locked.writer
def _write(work: Work, result: LockedResult) -> None:
    found = json.dumps({"rows": result.rows, **warnings_as_json(result.warnings)})
    attributes = {**work.names, "found": found}
    path = work.file(f"locked/{work.entry}.nc")
    write_netcdf(path, result.variables, _options(work).plain(), attributes)


@locked.reader
def _read(work: Work) -> LockedResult:
    variables, attributes = read_netcdf(work.file(f"locked/{work.entry}.nc"))
    found = json.loads(attributes["found"])
    return LockedResult(variables, found["rows"], warnings_from_json(found))


def locked_by_entry(work: Work) -> dict[str, LockedResult]:
    """Return the result of every entry of the config's `locked`."""
    return {entry: locked(replace(work, entry=entry)) for entry in work.run.sections["locked"]}
