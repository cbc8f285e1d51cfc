"""Sleep stages from YASA's classifier (Vallat and Walker 2021), with its confidence in each."""

import logging
import warnings
from collections.abc import Callable, Mapping
from importlib.metadata import version

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.arrays import Columns, Floats, Mask, bridged, mask_of, runs_holding
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import DOUBTFUL, SHORT_HOURS, ByModel
from tfpeaks.core.stages import SCORED, SLEEP, UNSCORED
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.sleep.nights import nights_in, surely_asleep

RATE = 100  # Hz, at which the classifier works
EPOCH = 3000  # samples in 30 s
FEWEST_EPOCHS = 10  # that can be staged, or that count as a nap
SLOWEST = 80.0  # Hz; a recording at this rate or below is too slow for the model


def staged_epochs(traces: Mapping[str, Trace], unusable: Mask) -> Columns:
    """Return a table of 30 s epochs: onset, duration, stage, confidence and probabilities.

    `traces` are at 100 Hz, under the keys `eeg` and any of `eog` and `emg`. `unusable` is by
    sample. An epoch of which half or more is unusable is unscored.
    """
    eeg = traces["eeg"]
    count = min(len(trace.data) for trace in traces.values()) // EPOCH

    def by_epoch(values: Floats | Mask) -> Floats:
        return values[: count * EPOCH].reshape(count, EPOCH)  # type: ignore[return-value]

    # YASA scales each feature over the night, so what is no EEG must stay out altogether.
    usable = by_epoch(unusable).mean(axis=1) < 0.5
    if usable.sum() < FEWEST_EPOCHS:
        raise InputError(
            f"only {usable.sum() / 2:g} min have a signal, and staging needs {FEWEST_EPOCHS / 2:g}"
            ". Give a hypnogram, or a longer recording."
        )
    filled = {kind: bridged(trace.data, np.isnan(trace.data)) for kind, trace in traces.items()}

    def probabilities_in(first: int, stop: int) -> Floats:
        """Return [epoch, stage] for these epochs, staged on their own; NaN if unusable."""
        chosen = usable[first:stop]
        result = np.full((stop - first, len(SCORED)), np.nan)
        signals = {k: by_epoch(data)[first:stop][chosen].ravel() for k, data in filled.items()}
        result[chosen] = _probabilities(signals)
        return result

    stages, probabilities = _by_night(probabilities_in, count)
    return {
        "onset": eeg.start + np.arange(count) * EPOCH / eeg.sfreq,
        "duration": np.full(count, EPOCH / eeg.sfreq),
        "stage": stages,
        "confidence": probabilities.max(axis=1),
        **{f"probability_{stage}": probabilities[:, place] for place, stage in enumerate(SCORED)},
    }


def _likeliest(probabilities: Floats) -> NDArray[np.str_]:
    """Return each epoch's most probable stage, or UNSCORED where it has no probabilities."""
    stages = np.array(SCORED)[np.nan_to_num(probabilities).argmax(axis=1)]
    return np.where(np.isnan(probabilities[:, 0]), UNSCORED, stages)


def _by_night(
    probabilities_in: Callable[[int, int], Floats], count: int
) -> tuple[NDArray[np.str_], Floats]:
    """Return the stages and their probabilities, with each night staged on its own.

    Hours of wake shift the model's feature scales and its time of night, and the model then scores
    false REM in them. So a first pass only finds the nights. The rest is wake, except for naps, and
    has no probabilities.
    """
    probabilities = probabilities_in(0, count)
    rough = _likeliest(probabilities)
    nights = nights_in(rough)
    if nights.tolist() == [[0, count]]:
        return rough, probabilities
    probabilities = np.full_like(probabilities, np.nan)
    for first, stop in nights:
        probabilities[first:stop] = probabilities_in(first, stop)
    is_day = ~mask_of(nights, count) & (rough != UNSCORED)
    is_nap = is_day & runs_holding(np.isin(rough, SLEEP), surely_asleep(rough))
    if is_nap.sum() >= FEWEST_EPOCHS:
        warn(
            WarningKind.STAGING_INCOMPLETE,
            f"only the night was staged. Outside it, {is_nap.sum() / 2:g} min look like sleep, "
            "and are unscored. To stage a nap, crop to it with `start` and `stop`.",
        )
    return np.where(is_day & ~is_nap, "W", _likeliest(probabilities)), probabilities


def _probabilities(signals: Mapping[str, Floats]) -> Floats:
    """Return YASA's probabilities as [epoch, stage of SCORED], for signals in µV at 100 Hz."""
    with warnings.catch_warnings(action="ignore"):  # its classifiers were saved by older libraries
        root = logging.getLogger()
        handlers, level = root.handlers[:], root.level
        import mne
        import yasa

        root.handlers[:], root.level = handlers, level  # importing YASA changes the root logger
        # MNE cannot pick a channel that is named like a type, as YASA 0.7 asks it to.
        names = {f"{kind}_name": f"the {kind}" for kind in signals}
        info = mne.create_info(list(names.values()), RATE, list(signals))
        raw = mne.io.RawArray(np.array(list(signals.values())) / 1e6, info, verbose="error")
        staging = yasa.SleepStaging(raw, **names)
        return staging.predict().proba[["WAKE", *SCORED[1:]]].to_numpy()


def described(epochs: Columns, traces: Mapping[str, Trace]) -> ByModel:
    """Return a description of the model's staging, and warn of whatever makes it unreliable."""
    known = np.isfinite(epochs["confidence"])
    confidence = float(epochs["confidence"][known].mean())
    hours = known.sum() / 120  # epochs in an hour
    if hours < SHORT_HOURS:
        warn(
            WarningKind.STAGING_UNRELIABLE,
            f"it was staged by a model from a short recording ({hours:.2g} h). The model expects "
            "a whole night, and can be far off on less. Check the stages, or give a hypnogram.",
        )
    if confidence < DOUBTFUL:
        warn(
            WarningKind.STAGING_UNRELIABLE,
            f"it was staged by a model that is unsure (mean confidence {confidence:.2f}). Check "
            "the stages, or give a hypnogram.",
        )
    rate = traces["eeg"].native_sfreq
    if rate <= SLOWEST:
        warn(
            WarningKind.STAGING_UNRELIABLE,
            f"the staging model was not made for signals of {rate:g} Hz. Check the stages.",
        )
    return ByModel(f"YASA {version('yasa')}", "+".join(traces).upper(), confidence, float(hours))
