"""MATLAB recordings: DYNAM-O's variables, EEGLAB's or FieldTrip's struct, or one obvious vector."""

import math
import re
from functools import cache
from pathlib import Path

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, listing
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.matlab import Matlab, open_matlab
from tfpeaks.readers.signals.fieldtrip import fieldtrip_source, fieldtrip_structs
from tfpeaks.readers.signals.markers import Marker, plain_marker, warn_of_cuts
from tfpeaks.readers.signals.matlab_time import AXES, timed_blocks
from tfpeaks.readers.signals.npy import one_channel
from tfpeaks.readers.signals.source import Channel, Source, as_channels

_SIGNALS = ("data", "eeg")  # the usual names of the signal's variable
_FIELDS = ("data", "eeg")  # the usual names of the signal's field in a struct
_RATES = ("fs", "sfreq", "srate", "fsample")
_NOT_SIGNALS = {*AXES, "stage_times", "stage_vals", "stages", "sampleinfo", "trialinfo"}
# Names of other sensors: `ecg`, `data_EMG`, `respiration`.
_NOT_EEG = re.compile(r"(?i)(?<![a-z])(e[ckmo]g|resp|spo2|ppg|pleth)")
OBVIOUSLY_LONGER = 20  # a variable with so many times the values of another outweighs it


def matlab_source(path: Path) -> Source:
    """Return the EEG of a MATLAB file, or raise InputError if no variable clearly holds it."""
    file = open_matlab(path)
    name = file.named(*_SIGNALS) or _field_of_struct(file)
    structs = list(filter(_may_be_eeg, fieldtrip_structs(file))) if name is None else []
    if structs:
        preferred = [struct for struct in structs if struct.lower() in _SIGNALS] or structs
        if len(preferred) > 1:
            raise InputError(f"any of {listing(preferred)} could be the EEG. Save one, as `data`.")
        return fieldtrip_source(file, preferred[0])
    name = name or _obvious_signal(file)
    struct = name.rpartition(".")[0]
    rate_name = file.named(*(f"{struct}.{rate}" for rate in _RATES), *_RATES)
    rates = file.vector(rate_name, most=1).tolist() if rate_name else []
    sfreq = rates[0] if rates else None
    channels, samples = as_channels(file.shapes[name])
    labels = file.texts(f"{struct}.chanlocs.labels") or file.texts(f"{struct}.label")
    warn_of_cuts(file.texts(f"{struct}.event.type"))
    blocks, delay = timed_blocks(file, struct, samples, sfreq)

    def read(index: int) -> Floats:
        with file.open(name) as array:
            return blocks.place(one_channel(array, index), sfreq or 1.0)

    labels = labels if len(labels) == channels else [""] * channels
    return Source(
        [Channel(label, sfreq) for label in labels],
        samples=lambda _: samples if len(blocks.seconds) == 1 else blocks.length(sfreq or 1.0),
        read=read,
        beginning=Beginning(delay=delay),
        markers=cache(lambda: _eeglab_markers(file, struct, sfreq) if sfreq else []),
    )


def _eeglab_markers(file: Matlab, struct: str, sfreq: float) -> list[Marker]:
    """Return the struct's events, whose `latency` counts samples from 1."""
    types, latencies, durations = (
        file.texts(f"{struct}.event.{field}") for field in ("type", "latency", "duration")
    )
    durations = durations or [""] * len(types)
    markers = []
    for label, latency, duration in zip(types, latencies, durations, strict=False):
        if (sample := number(latency)) is not None:
            seconds = (number(duration) or math.nan) / sfreq
            markers.append(Marker((sample - 1) / sfreq, seconds, plain_marker(label)))
    return markers


def _field_of_struct(file: Matlab) -> str | None:
    """Return the name of the one struct field that holds the signal, or None.

    `EEG.data` is preferred to `anything.data`. The field must have no equal rival, and must not be
    far shorter than the longest variable.
    """
    names = [n for n in file.shapes if n.lower().rpartition(".")[2] in _FIELDS and _may_be_eeg(n)]
    preferred = [name for name in names if "eeg" in name.lower().split(".")] or names
    longest = max(file.size(name) for name in file.shapes) if names else 0
    is_unambiguous = len(preferred) == 1 and file.size(preferred[0]) * OBVIOUSLY_LONGER > longest
    return preferred[0] if is_unambiguous else None


def _may_be_eeg(name: str) -> bool:
    return name.lower().rpartition(".")[2] not in _NOT_SIGNALS and not _NOT_EEG.search(name)


def _obvious_signal(file: Matlab) -> str:
    """Return the name of the one variable that is far longer than the rest.

    Raise InputError if there is none, or if it stands beside a `data` or `EEG` that cannot be read,
    for which it would be mistaken.
    """
    names = [name for name in file.shapes if name.lower().rpartition(".")[2] not in _NOT_SIGNALS]
    longest = max(map(file.size, names), default=0)
    long = [name for name in names if file.size(name) * OBVIOUSLY_LONGER > longest > 1]
    rivals = [name for name in file.others if name.lower() in _SIGNALS]
    if len(long) != 1 or not _may_be_eeg(long[0]) or set(rivals) - {long[0].partition(".")[0]}:
        others = f" ({listing(file.others)} are of other kinds)" if file.others else ""
        raise InputError(
            f"no variable is clearly the EEG; the numeric ones are {listing(file.shapes) or 'none'}"
            f"{others}. Save the signal as `data`, and its rate as `Fs`."
        )
    return long[0]
