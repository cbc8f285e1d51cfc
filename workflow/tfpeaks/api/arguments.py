"""Checks of what callers pass to the public functions."""

import numbers
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Columns, Mask, runs_holding
from tfpeaks.core.errors import InputError, concerning
from tfpeaks.core.hypnogram import Hypnogram, Origin, annotated, scored_time
from tfpeaks.core.signal import Signal, checked_mask, checked_samples, checked_sfreq, details_of
from tfpeaks.core.stages import SCORED
from tfpeaks.core.trace import Trace
from tfpeaks.methods.preprocess.defects import with_short_gaps_bridged
from tfpeaks.methods.preprocess.levels import near_silent
from tfpeaks.methods.preprocess.options import DefectOptions


def trace_and_mask(
    data: Any, sfreq: Any, artifacts: Any = None, options: DefectOptions | None = None
) -> tuple[Trace, Mask]:
    """Return a caller's samples with their short gaps bridged, and the caller's mask."""
    rate, samples = checked_sfreq(sfreq), checked_samples(data)
    samples, filled = with_short_gaps_bridged(samples, rate, options or DefectOptions())
    mask = checked_mask(artifacts, len(samples))
    # A mask made from the missing samples must not undo the bridging.
    return Trace(samples, rate, rate), runs_holding(mask, mask & ~filled) if filled.any() else mask


def with_silence(trace: Trace, mask: Mask, hypnogram: Hypnogram | None = None) -> Mask:
    """Return the mask with the near-silent stretches added, from which no threshold may come."""
    unusable = mask | np.isnan(trace.data)
    return mask | near_silent(trace, unusable, scored_time(trace, hypnogram))


def checked_threads(threads: Any) -> int:
    """Return the number of threads, or refuse what is none."""
    if not isinstance(threads, numbers.Integral) or int(threads) < 1:
        raise InputError(f"threads must be a whole number from 1, not {threads!r}.")
    return int(threads)


def checked_hypnogram(hypnogram: Any) -> Hypnogram | None:
    """Return it as a Hypnogram. It may also be YASA's, or the table that `to_frame` gives."""
    if hypnogram is None or isinstance(hypnogram, Hypnogram):
        return hypnogram
    if hasattr(hypnogram, "hypno") and hasattr(hypnogram, "sampling_frequency"):
        return _from_yasa(hypnogram)
    if {"onset", "duration", "stage"} <= set(getattr(hypnogram, "columns", ())):
        return Hypnogram(hypnogram["onset"], hypnogram["duration"], hypnogram["stage"])
    raise InputError(
        f"the hypnogram cannot be this {type(hypnogram).__name__}. Use read_hypnogram(path) for a "
        "file, and Hypnogram(onset, duration, stage) for arrays."
    )


def _from_yasa(theirs: Any) -> Hypnogram:
    """Return a list of epochs. It will be placed by its start, or else by its length."""
    if theirs.n_stages != len(SCORED):
        raise InputError(
            f"this hypnogram of YASA's has {theirs.n_stages} stages, and tfpeaks needs N1, N2 "
            "and N3 apart. To say what each word means, build Hypnogram(onset, duration, stage)."
        )
    epoch = 1 / theirs.sampling_frequency
    ours = Hypnogram(epoch * np.arange(len(theirs.hypno)), epoch, theirs.hypno)
    origin = Origin(timed=False, epoch_seconds=epoch)
    if theirs.start is not None:
        clock = datetime.fromisoformat(str(theirs.start)).replace(tzinfo=None)
        origin = replace(origin, clocks=(clock,), elapsed=0.0)
    return annotated(ours, origin)


def checked_events(events: Any) -> Columns:
    """Return a caller's table of events as columns, with `onset` and `duration` as floats."""
    try:
        columns = {str(name): np.asarray(events[name]) for name in events}
        spans = {name: columns[name].astype(float) for name in ("onset", "duration")}
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(
            "events must be a table with the columns `onset` and `duration`, in seconds. Read a "
            "file with pandas first."
        ) from None
    if not (np.isfinite(spans["onset"] + spans["duration"]) & (spans["duration"] >= 0)).all():
        raise InputError("some events have no onset, or a missing or negative duration. Drop them.")
    return columns | spans


def checked_ecg(ecg: Any, eeg: Signal) -> Signal | None:
    """Return the ECG that goes with `eeg`: a Signal, an array at its rate, or that of its file."""
    seconds = len(eeg.data) / eeg.sfreq
    if ecg is None:
        read_ecg = details_of(eeg).read_ecg
        own = read_ecg() if read_ecg else None
        # A caller may have cut the EEG since it was read.
        return own if own and abs(len(own.data) / own.sfreq - seconds) <= 1 else None
    if isinstance(ecg, str):
        raise InputError(
            f"`ecg` can be a label only with an mne Raw. Pass read_signal(path, {ecg!r}) instead."
        )
    with concerning("ecg"):
        heart = ecg if isinstance(ecg, Signal) else Signal(ecg, eeg.sfreq, "ECG")
    if abs(len(heart.data) / heart.sfreq - seconds) > 1:
        raise InputError(
            f"the ECG lasts {len(heart.data) / heart.sfreq:.10g} s, and the EEG {seconds:.10g} s. "
            "Use those of one recording, and give an ECG with its own rate as Signal(data, sfreq)."
        )
    return heart
