"""`stage_sleep`."""

import math

import pandas as pd

from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import Hypnogram, from_model
from tfpeaks.core.signal import Signal
from tfpeaks.pipeline.staging import stage


def stage_sleep(
    signal: Signal, *, eog: Signal | None = None, emg: Signal | None = None
) -> Hypnogram:
    """Let YASA's model stage a whole night (Vallat and Walker 2021).

    This needs the extra `staging`. A short night, or one of which the model is unsure, draws a
    warning.

    Parameters
    ----------
    signal : Signal
        The EEG in µV, best a central channel.
    eog, emg : Signal, optional
        An eye and a chin channel of the same length, each at its own rate.

    Returns
    -------
    Hypnogram
        The stages. Its `epochs` has each 30 s epoch's `onset`, `duration`, `stage` and `confidence`
        from 0 to 1.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> hypnogram = tfpeaks.stage_sleep(signal)
    >>> hypnogram.epochs.onset[:3].tolist()
    [0.0, 30.0, 60.0]
    """
    others = {
        kind: channel for kind, channel in {"eog": eog, "emg": emg}.items() if channel is not None
    }
    signals = {"eeg": signal, **others}
    for kind, channel in signals.items():
        if not isinstance(channel, Signal):
            raise InputError(
                f"the {kind.upper()} must be a Signal, not this {type(channel).__name__}. Use "
                "read_signal(path) for a file, and Signal(data, sfreq) for an array."
            )
        if abs(len(channel.data) / channel.sfreq - len(signal.data) / signal.sfreq) > 1:
            raise InputError(f"the {kind.upper()} is not as long as the EEG. Use one recording's.")
    epochs, by_model = stage(signals, (0.0, math.inf))
    hypnogram = from_model(epochs, by_model)
    hypnogram.epochs = pd.DataFrame(epochs)
    return hypnogram
