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
    """A model's stages for a whole night, by YASA (Vallat and Walker 2021; the extra `staging`).

    `signal` is best a central channel, and all three come from `read_signal`. The result's `epochs`
    has each 30 s epoch with the model's `confidence`. A short or doubtful night draws a warning.
    """
    others = {kind: given for kind, given in {"eog": eog, "emg": emg}.items() if given is not None}
    signals = {"eeg": signal, **others}
    for kind, given in signals.items():
        if not isinstance(given, Signal):
            raise InputError(
                f"the {kind.upper()} must be a Signal, not this {type(given).__name__}. Use "
                "read_signal(path) for a file, and Signal(data, sfreq) for an array."
            )
        if abs(len(given.data) / given.sfreq - len(signal.data) / signal.sfreq) > 1:
            raise InputError(f"the {kind.upper()} is not as long as the EEG. Use one recording's.")
    epochs, by_model = stage(signals, (0.0, math.inf))
    hypnogram = from_model(epochs, by_model)
    hypnogram.epochs = pd.DataFrame(epochs)
    return hypnogram
