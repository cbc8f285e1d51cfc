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

_SIGNALS = ("data", "eeg")
_FIELDS = ("data", "eeg")  # that hold a struct's signal
_RATES = ("fs", "sfreq", "srate", "fsample")
_NOT_SIGNALS = {*AXES, "stage_times", "stage_vals", "stages", "sampleinfo", "trialinfo"}
_NOT_EEG = re.compile(r"(?i)(?<![a-z])(e[ckmo]g|resp|spo2|ppg|pleth)")
OBVIOUSLY_LONGER = 20  # times


def matlab_source(path: Path) -> Source:
    file = open_matlab(path)
    name = file.named(*_SIGNALS) or _field_of_struct(file)
    if name is None and (structs := list(filter(_may_be_eeg, fieldtrip_structs(file)))):
        preferred = [own for own in structs if own.lower() in _SIGNALS] or structs
        if len(preferred) > 1:
            raise InputError(f"any of {listing(preferred)} could be the EEG. Save one, as `data`.")
        return fieldtrip_source(file, preferred[0])
    name = name or _obvious_signal(file)
    struct = name.rpartition(".")[0]
    rate = file.named(*(f"{struct}.{rate}" for rate in _RATES), *_RATES)
    sfreq = next(iter(file.vector(rate, most=1).tolist()), None) if rate else None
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
    markers = []
    for label, latency, duration in zip(
        types, latencies, durations or [""] * len(types), strict=False
    ):
        if (sample := number(latency)) is not None:
            seconds = (number(duration) or math.nan) / sfreq
            markers.append(Marker((sample - 1) / sfreq, seconds, plain_marker(label)))
    return markers


def _field_of_struct(file: Matlab) -> str | None:
    """`EEG.data` before `anything.data`, and that only if it is the one of its kind."""
    names = [n for n in file.shapes if n.lower().rpartition(".")[2] in _FIELDS and _may_be_eeg(n)]
    preferred = [name for name in names if "eeg" in name.lower().split(".")] or names
    longest = max(file.size(name) for name in file.shapes) if names else 0
    is_plain = len(preferred) == 1 and file.size(preferred[0]) * OBVIOUSLY_LONGER > longest
    return preferred[0] if is_plain else None


def _may_be_eeg(name: str) -> bool:
    return name.lower().rpartition(".")[2] not in _NOT_SIGNALS and not _NOT_EEG.search(name)


def _obvious_signal(file: Matlab) -> str:
    """Not beside an `EEG` that cannot be read, for which it would be taken."""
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
