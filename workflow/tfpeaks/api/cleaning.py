"""`clean_signal`."""

from dataclasses import replace
from typing import Any

import numpy as np

from tfpeaks.api.arguments import checked_ecg
from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Signal
from tfpeaks.methods.cleaning.beats import find_beats
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.clean import clean_channel
from tfpeaks.methods.cleaning.options import CleaningOptions
from tfpeaks.methods.preprocess.defects import CLIPPED, is_unusable
from tfpeaks.methods.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import prepare


def clean_signal(signal: Signal, ecg: Any = None, **options: Any) -> Signal:
    """Take the heartbeat and steady lines out of one EEG channel.

    Each is subtracted only if it is proved and adds about 0.5 dB to the background, so a clean
    recording comes back with the very same samples. `analyze` does this by itself, and reports
    what it found; `find_peaks` and `detect_events` take their samples as given.

    Parameters
    ----------
    signal : Signal
        The EEG, from `read_signal` or `Signal(data, sfreq)`. It is not changed.
    ecg : Signal or array, optional
        An ECG of the same length, in any unit. A Signal may have its own rate; an array has the
        EEG's. By default, the one ECG channel of the file that `signal` was read from. Where there
        is none or it is bad, the beats are found in the EEG.
    **options
        `heartbeat=False` or `interference=False` leaves that in.

    Returns
    -------
    Signal
        The cleaned EEG in µV, at the same rate. Missing, flat and clipped samples are left alone.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> cleaned = tfpeaks.clean_signal(signal)
    >>> peaks = tfpeaks.find_peaks(cleaned.data, cleaned.sfreq)
    """
    settings = CleaningOptions.parse(options)
    if not isinstance(signal, Signal):
        raise InputError(
            f"clean_signal takes a Signal, not this {type(signal).__name__}. Use read_signal(path) "
            "for a file, and Signal(data, sfreq) for an array."
        )
    heart = checked_ecg(ecg, signal)
    trace, defects = prepare(signal, SignalOptions(resample="native"), DefectOptions())
    channel = Channel(trace, is_unusable(defects))
    beats = find_beats([channel], heart, (0.0, trace.duration))
    removed = clean_channel(channel, beats, settings).removed
    if removed is None:
        return replace(signal, data=signal.data.copy())
    data = signal.data - removed
    if (defects == CLIPPED).any():  # which is known by its being the highest or the lowest value
        np.clip(data, np.nanmin(signal.data), np.nanmax(signal.data), out=data)
    return replace(signal, data=data)
