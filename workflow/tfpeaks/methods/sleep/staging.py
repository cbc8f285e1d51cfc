"""Sleep stages from YASA's classifier (Vallat and Walker 2021), with its confidence in each."""

import logging
import warnings
from collections.abc import Mapping
from importlib.metadata import version

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, bridged
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import DOUBTFUL, SHORT_HOURS, ByModel
from tfpeaks.core.stages import SCORED, UNSCORED
from tfpeaks.core.trace import Trace

RATE, EPOCH = 100, 3000  # Hz, samples
FEWEST_EPOCHS = 10
SLOWEST = 80.0  # Hz


def staged_epochs(traces: Mapping[str, Trace], unusable: Mask) -> Columns:
    """`traces` are at 100 Hz: `eeg`, and any of `eog` and `emg`. `unusable` is by sample."""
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
    shares = np.full((count, len(SCORED)), np.nan)
    shares[usable] = _probabilities(
        {k: by_epoch(data)[usable].ravel() for k, data in filled.items()}
    )
    return {
        "onset": eeg.start + np.arange(count) * EPOCH / eeg.sfreq,
        "duration": np.full(count, EPOCH / eeg.sfreq),
        "stage": np.where(usable, np.array(SCORED)[np.nan_to_num(shares).argmax(axis=1)], UNSCORED),
        "confidence": shares.max(axis=1),
        **{f"probability_{stage}": shares[:, place] for place, stage in enumerate(SCORED)},
    }


def _probabilities(signals: Mapping[str, Floats]) -> Floats:
    """[epoch, stage of SCORED]"""
    with warnings.catch_warnings(action="ignore"):  # its classifiers were saved by older libraries
        root = logging.getLogger()
        handlers, level = root.handlers[:], root.level
        import mne
        import yasa

        root.handlers[:], root.level = handlers, level  # importing it sets up the caller's log
        info = mne.create_info(list(signals), RATE, list(signals))
        raw = mne.io.RawArray(np.array(list(signals.values())) / 1e6, info, verbose="error")
        staging = yasa.SleepStaging(raw, **{f"{kind}_name": kind for kind in signals})
        return staging.predict().proba[["WAKE", *SCORED[1:]]].to_numpy()


def described(epochs: Columns, traces: Mapping[str, Trace]) -> ByModel:
    """Warns of what makes the stages doubtful."""
    known = np.isfinite(epochs["confidence"])
    confidence, hours = float(epochs["confidence"][known].mean()), known.sum() / 120
    if hours < SHORT_HOURS:
        warn(
            f"it was staged by a model from a short recording ({hours:.2g} h). The model expects "
            "a whole night, and can be far off on less. Check the stages, or give a hypnogram."
        )
    if confidence < DOUBTFUL:
        warn(
            f"it was staged by a model that is unsure (mean confidence {confidence:.2f}). Check "
            "the stages, or give a hypnogram."
        )
    if (rate := traces["eeg"].native_sfreq) <= SLOWEST:
        warn(f"the staging model was not made for signals of {rate:g} Hz. Check the stages.")
    return ByModel(f"YASA {version('yasa')}", "+".join(traces).upper(), confidence, float(hours))
