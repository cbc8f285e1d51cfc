"""A caller's signals, stages and events, as the steps ask for them."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tfpeaks.api.arguments import checked_events
from tfpeaks.core.arrays import Floats, runs_of, spans_in
from tfpeaks.core.errors import InputError, ignoring_warnings
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.signal import Signal, checked_mask, details_of, with_details
from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.pipeline.inputs import RecordingInputs
from tfpeaks.readers.scoring.align import align
from tfpeaks.readers.scoring.events import Marks
from tfpeaks.readers.scoring.onsets import marks_of_markers, read_onsets
from tfpeaks.readers.signals.channels import channel_meant
from tfpeaks.readers.signals.mne_formats import raw_source
from tfpeaks.readers.signals.reader import signal_from


class ArrayInputs(RecordingInputs):
    """The first of the `signals` is the one that is analysed. The others only serve it."""

    def __init__(
        self,
        signals: list[Signal],
        ecg: Signal | None,
        scoring: Hypnogram | None,
        offset: float | None,
        markers: list[Marks],
    ) -> None:
        self.channels = tuple(signal.channel for signal in signals)
        self._signals = dict(zip(self.channels, signals, strict=True))
        self._ecg = ecg
        self._markers = markers
        self._duration = len(signals[0].data) / signals[0].sfreq
        self._aligned = None
        if scoring is not None:
            self._aligned = align(scoring, self._duration, details_of(signals[0]).beginning, offset)

    def signal(self, channel: str, survey: ElectrodeSurvey, average: Floats | None) -> Signal:
        """Hand a channel over. It is loaded once, and a result need not hold it."""
        return self._signals.pop(channel)

    def ecg(self) -> Signal | None:
        """Hand the ECG over, if there is one."""
        ecg, self._ecg = self._ecg, None
        return ecg

    def span(self) -> tuple[float, float]:
        """Return the whole signal's span, in seconds."""
        return 0.0, self._duration

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """Return the stages on the signal's time axis, and their offset."""
        return self._aligned

    def event_markers(self) -> list[Marks]:
        """Return the caller's events, and then the recording's own markers."""
        return self._markers


def named_signals(recording: Any, main: Signal, others: Any, names: Sequence[str]) -> list[Signal]:
    """Return the `others` but for `main`, and any channel of a Raw that the settings name."""
    others = others.values() if isinstance(others, Mapping) else others
    others = [others] if isinstance(others, Signal) else list(others)
    if not all(isinstance(other, Signal) for other in others):
        raise InputError("`other_channels` takes Signals, from read_signal(path, channel).")
    chosen = {signal.channel: signal for signal in [*others, main]}
    for name in names:
        if channel_meant(name, list(chosen)):
            continue
        if is_raw(recording):
            with ignoring_warnings():  # reading the first channel has given them
                chosen[name] = signal_from(raw_source(recording), name)
        else:
            raise InputError(
                f"the channel '{name}' is not at hand. Pass "
                f"`other_channels=[read_signal(path, {name!r})]`."
            )
    chosen.pop(main.channel, None)
    for other in chosen.values():
        if abs(len(other.data) / other.sfreq - len(main.data) / main.sfreq) > 1:
            raise InputError(
                f"{other.channel} is not as long as {main.channel}. Use one recording's."
            )
    return list(chosen.values())


def event_markers(recording: Any, signal: Signal, events: Any) -> list[Marks]:
    """Return the onsets of `events`, if given, and then those of the recording's own markers."""
    own = (
        raw_source(recording).markers() if is_raw(recording) else details_of(signal).read_markers()
    )
    if events is None:
        return [marks_of_markers(own)]
    if isinstance(events, str | os.PathLike):
        duration = len(signal.data) / signal.sfreq
        return [read_onsets(events, duration, details_of(signal).beginning), marks_of_markers(own)]
    return [_checked_onsets(events), marks_of_markers(own)]


def _checked_onsets(events: Any) -> Marks:
    """Return a table of `onset` and any label, or a list of seconds, as instants."""
    is_table = isinstance(events, Mapping | pd.DataFrame)
    try:
        onsets = np.asarray(events["onset"] if is_table else events, dtype=float)
        if onsets.ndim != 1 or not np.isfinite(onsets).all():
            raise ValueError
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "`events` must be a file, a table with `onset` in seconds and perhaps `label`, or a "
            "list of seconds. None of them may be missing."
        ) from None
    titles = [
        t for t in ("label", "trial_type", "description", "value") if is_table and t in events
    ]
    labels = [""] * len(onsets)
    if titles:
        labels = list(map(str, np.broadcast_to(events[titles[0]], onsets.shape)))
    return Marks(np.column_stack([onsets, onsets]), labels)


def is_raw(signal: Any) -> bool:
    """Return whether this is one of MNE's Raw objects, without importing MNE."""
    return hasattr(signal, "ch_names") and hasattr(signal, "first_time")


def as_signal(signal: Any, channel: str | None) -> Signal:
    """Return the Signal itself, or a channel of a Raw."""
    if is_raw(signal):
        return signal_from(raw_source(signal), channel)
    if not isinstance(signal, Signal):
        raise InputError(
            f"analyze takes a Signal or an mne Raw, not this {type(signal).__name__}. Use "
            "read_signal(path) for a file, and Signal(data, sfreq) for an array."
        )
    if channel not in (None, signal.channel):
        raise InputError("`channel` chooses from an mne Raw. Pass it to read_signal instead.")
    return signal


def with_marked(signal: Signal, marked: Any) -> Signal:
    """Return the signal with a caller's mask, or table of spans, among its bad spans."""
    if marked is None:
        return signal
    if isinstance(marked, Mapping | pd.DataFrame):
        spans = spans_in(checked_events(marked))
    else:
        spans = runs_of(checked_mask(marked, len(signal.data))) / signal.sfreq
    return with_details(signal, bad_spans=np.vstack([details_of(signal).bad_spans, spans]))
