"""From the signals as recorded to a model's stages."""

from collections.abc import Mapping

from tfpeaks.core.arrays import Columns
from tfpeaks.core.errors import InputError, concerning
from tfpeaks.core.hypnogram import ByModel, scored_time
from tfpeaks.core.signal import Signal
from tfpeaks.methods.preprocess.defects import SOUND, is_dropout
from tfpeaks.methods.preprocess.levels import near_silent
from tfpeaks.methods.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import amplitude_problem, prepare
from tfpeaks.methods.sleep.extra import missing_yasa
from tfpeaks.methods.sleep.staging import RATE, described, staged_epochs


def stage(signals: Mapping[str, Signal], span: tuple[float, float]) -> tuple[Columns, ByModel]:
    """`signals` has `eeg`, and any of `eog` and `emg`."""
    if problem := missing_yasa():
        raise InputError(problem)
    loaded = {}
    for kind, signal in signals.items():
        with concerning(f"the {kind.upper()} for staging, {signal.channel}"):
            loaded[kind] = prepare(signal, SignalOptions(resample=RATE), DefectOptions(), span)
    (eeg, defects), traces = loaded["eeg"], {kind: trace for kind, (trace, _) in loaded.items()}
    if problem := amplitude_problem(eeg, defects == SOUND, "Staging needs true µV."):
        raise InputError(problem)
    lost = is_dropout(defects)
    epochs = staged_epochs(traces, lost | near_silent(eeg, lost, scored_time(eeg, None)))
    return epochs, described(epochs, traces)
