"""Find a recording's bad electrodes, and decide which channels and which reference remain."""

from collections.abc import Sequence

import numpy as np

from tfpeaks.core.errors import InputError, collected_warnings, collecting_warnings, listing, warn
from tfpeaks.core.survey import Electrode, ElectrodeSurvey
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.preprocess.electrodes import (
    FEWEST_PEERS,
    FLAT_ELECTRODE,
    judge_electrodes,
    levels_of,
)
from tfpeaks.methods.preprocess.prepare import require_analysable
from tfpeaks.readers.signals.markers import spans_of_markers
from tfpeaks.readers.signals.montage import IN_FILE, Montage, unfit_for_reference
from tfpeaks.readers.signals.reader import Selection, read_selection

FEWEST_COMPARED = 6  # named electrodes; fewer were chosen one by one, and are taken as they are


def survey_of(
    montage: Montage, channels: Sequence[str], span: tuple[float, float] | None, is_all: bool
) -> ElectrodeSurvey:
    """Return the survey of the electrodes behind these channels, and of those in the reference.

    `span` is the part that is analysed, in seconds. Without one no samples are read, and only what
    is declared bad is known. `is_all` says that the user asked for `all`.
    """
    with collecting_warnings():
        selections = [montage.as_stored(channel) for channel in channels]
        reference = montage.reference
        shares = [montage.share_of_reference(selection) for selection in selections]
        if not any(shares):
            reference = None
        is_averaged = reference is not None and reference.is_average
        used = {index for selection in selections for index in selection.weights}
        used |= set(reference.weights if reference else ())

        found = {
            i: Electrode(i, montage.labels[i]) for i in sorted(used - set(montage.declared_bad))
        }
        if span and found and (is_all or is_averaged or len(found) >= FEWEST_COMPARED):
            found = _judged(montage, list(found), span, is_averaged)
        for index, fault in montage.declared_bad.items():
            if index in used or is_all or is_averaged:
                found[index] = Electrode(index, montage.labels[index], fault)

        applied = ""
        if reference:
            reference = reference.without(unfit_for_reference(found.values(), is_averaged))
            found |= {i: found[i]._replace(in_reference=True) for i in reference.weights}
            applied = montage.in_words(reference)
            if is_averaged and len(reference.weights) < FEWEST_PEERS:
                raise InputError(
                    "too few good electrodes are left for an average. Name a reference."
                )
        electrodes = [found[index] for index in sorted(found)]
        bad_channels = _bad_channels(selections, found)
        _warn_of_faults(electrodes, [s for s in selections if s.label not in bad_channels])
        return ElectrodeSurvey(electrodes, bad_channels, applied, is_averaged, collected_warnings())


def _judged(
    montage: Montage, indices: list[int], span: tuple[float, float], is_averaged: bool
) -> dict[int, Electrode]:
    """Read these electrodes one at a time, and return them with the verdict on each."""
    selections = [montage.electrode(index) for index in indices]
    if is_averaged and len({selection.sfreq for selection in selections}) > 1:
        raise InputError(
            "the EEG electrodes have different sampling rates, so they have no average. List the "
            "slower ones under `bad_channels`, or name another reference."
        )
    levels = []
    for selection in selections:
        require_analysable(selection.sfreq, span[1] - span[0])
        first, stop = (round(seconds * selection.sfreq) for seconds in span)
        data = read_selection(montage.source, selection).data
        levels.append(levels_of(data[first:stop], selection.sfreq))

    # A marker that is about all electrodes masks every channel anyway.
    marked = [set(montage.source.bad_markers([index])) for index in indices]
    about_all = set.intersection(*marked)
    judged = {}
    for index, verdict, markers in zip(indices, judge_electrodes(levels), marked, strict=True):
        spans = np.vstack([span[0] + verdict.disturbed, spans_of_markers(markers - about_all)])
        disturbed = TimeSet(spans).spans.tolist() if is_averaged and not verdict.fault else []
        label = montage.labels[index]
        judged[index] = Electrode(
            index, label, verdict.fault, verdict.level, tuple(map(tuple, disturbed))
        )
    return judged


def _bad_channels(selections: list[Selection], electrodes: dict[int, Electrode]) -> dict[str, str]:
    """Return the channels that rest on a bad electrode, unless that would leave none.

    A user who names only bad channels gets them analysed, since nothing else was asked for.
    """
    bad = {}
    for selection in selections:
        for index, weight in selection.weights.items():
            fault = electrodes[index].fault
            # A flat electrode that is subtracted may be the recording's own reference.
            if fault and not (fault == FLAT_ELECTRODE and weight < 0):
                bad[selection.label] = fault
    if len(bad) < len(selections):
        return bad
    if IN_FILE in bad.values():
        raise InputError(
            f"the recording lists {listing(bad)} among its bad channels. Choose another channel, "
            'or interpolate it and take it out of `info["bads"]`.'
        )
    return {}


def _warn_of_faults(electrodes: list[Electrode], analysed: list[Selection]) -> None:
    in_use = {index for selection in analysed for index in selection.weights}
    kept: list[str] = []
    left_out: list[str] = []
    for electrode in (electrode for electrode in electrodes if electrode.fault):
        is_kept = electrode.in_reference or electrode.place in in_use
        (kept if is_kept else left_out).append(f"{electrode.label} ({electrode.fault})")
    if left_out:
        warn(WarningKind.BAD_CHANNELS, f"left out of all results: {', '.join(left_out)}.")
    if kept:
        warn(
            WarningKind.BAD_CHANNELS,
            f"the results rest on {', '.join(kept)}. Unless that is what the file was recorded "
            "against, choose other channels or another reference.",
        )
