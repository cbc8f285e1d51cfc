"""A recording's one set of heartbeats: from its ECG, and where that fails, from its EEG."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import median_filter

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.signal import Signal
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.cleaning.channel import Channel, at_working_rate
from tfpeaks.methods.cleaning.findings import NO_BEATS, SLOWEST_RATE, Beats
from tfpeaks.methods.cleaning.rhythm import REFRACTORY
from tfpeaks.methods.cleaning.search import glimpse_of_beats, search_for_beats
from tfpeaks.methods.preprocess.defects import is_dropout
from tfpeaks.methods.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import prepare

ECG_DISTINCTNESS = 4.0  # below this, a beat in the ECG is too noisy to time
LONGEST_PAUSE = 5.0  # seconds; a longer one is a hole in the ECG
LEAST_MISSING = 0.01  # the share of the time in holes, from which the EEG is searched too
# The evidence from `glimpse_of_beats`, in SD of chance:
WORTH_A_SEARCH = 6.0  # a channel needs more than this to be searched in full
ENOUGH = 1000.0  # above this, no further channel is tried
NEIGHBOURS = 101  # beats over which the delay from the EEG's times to the ECG's is taken


def find_beats(channels: Iterable[Channel], ecg: Signal | None, span: tuple[float, float]) -> Beats:
    """Return the beats within `span`, in seconds. `channels` is read only as far as is needed."""
    in_ecg = np.empty(0) if ecg is None else _beats_in_ecg(ecg, span)
    pauses = np.diff(np.concatenate([span[:1], in_ecg, span[1:]]))
    is_hole = pauses > LONGEST_PAUSE
    missing = pauses[is_hole].sum() / (span[1] - span[0])
    from_ecg = Beats(in_ecg, np.ones(len(in_ecg), dtype=bool))
    if missing < LEAST_MISSING:
        return from_ecg
    if ecg is not None and missing > 0.25:
        warn(
            WarningKind.ECG_UNUSED,
            f"the ECG ({ecg.channel}) shows no usable heartbeat in {missing:.0%} of the recording, "
            "so there the beats were looked for in the EEG.",
        )
    in_eeg = _beats_in_eeg(channels)
    if not len(in_eeg):
        return from_ecg
    if not len(in_ecg):
        return Beats(in_eeg, np.zeros(len(in_eeg), dtype=bool))
    in_eeg = _on_the_clock_of(in_ecg, in_eeg)
    fills_a_hole = is_hole[in_ecg.searchsorted(in_eeg)]
    fills_a_hole &= np.abs(_delays_to(in_ecg, in_eeg)) > REFRACTORY
    times = np.concatenate([in_ecg, in_eeg[fills_a_hole]])
    order = np.argsort(times)
    return Beats(times[order], order < len(in_ecg))


def _beats_in_ecg(ecg: Signal, span: tuple[float, float]) -> Floats:
    """Return the times, in seconds, of the ECG's beats that are distinct enough to time."""
    if ecg.sfreq < SLOWEST_RATE:
        return NO_BEATS.times
    # An ECG may well rest at one value between its beats, or be clipped at their tips.
    tolerant = DefectOptions(flat_seconds=LONGEST_PAUSE)
    try:
        trace, defects = prepare(ecg, SignalOptions(), tolerant, span)
    except InputError:  # it is flat or missing throughout
        return NO_BEATS.times
    search = search_for_beats(Channel(trace, is_dropout(defects)))
    if search is None:
        return NO_BEATS.times
    return search.times[search.distinctness > ECG_DISTINCTNESS]


def _beats_in_eeg(channels: Iterable[Channel]) -> Floats:
    """Return the times of the beats in the channel that shows them best."""
    best_channel = None
    best_evidence = WORTH_A_SEARCH
    for channel in channels:
        if not channel.can_show_beats:
            continue
        working = at_working_rate(channel)
        evidence = glimpse_of_beats(working)
        if evidence > best_evidence:
            best_channel, best_evidence = working, evidence
        if best_evidence > ENOUGH:
            break
    search = None if best_channel is None else search_for_beats(best_channel)
    return NO_BEATS.times if search is None else search.times


def _delays_to(targets: Floats, times: Floats) -> Floats:
    """Return the seconds from each of `times` to the nearest of the rising `targets`."""
    midpoints = (targets[1:] + targets[:-1]) / 2
    return targets[midpoints.searchsorted(times)] - times


def _on_the_clock_of(in_ecg: Floats, in_eeg: Floats) -> Floats:
    """Return the EEG's times, moved to that point of the beat which the ECG's times mark."""
    delays = _delays_to(in_ecg, in_eeg)
    is_shared = np.abs(delays) < REFRACTORY
    if not is_shared.any():
        return in_eeg
    usual_delays = median_filter(delays[is_shared], NEIGHBOURS, mode="mirror")
    return in_eeg + np.interp(in_eeg, in_eeg[is_shared], usual_delays)
