"""MATLAB recordings: DYNAM-O's variables, or one obvious vector."""

from pathlib import Path

from tfpeaks.arrays import Floats
from tfpeaks.errors import InputError, listing
from tfpeaks.io.matlab import Matlab, open_matlab
from tfpeaks.io.signals.npy import one_channel
from tfpeaks.io.signals.source import Channel, Source, as_channels

_NOT_SIGNALS = {"t", "time", "times", "t_data", "stage_times", "stage_vals", "stages"}
OBVIOUSLY_LONGER = 20  # times


def matlab_source(path: Path) -> Source:
    file = open_matlab(path)
    name = file.named("data", "eeg") or _obvious_signal(file)
    rate = file.named("fs", "sfreq", "srate", "fsample")
    sfreq = next(iter(file.vector(rate, most=1).tolist()), None) if rate else None
    channels, samples = as_channels(file.shapes[name])

    def read(index: int) -> Floats:
        with file.open(name) as array:
            return one_channel(array, index)

    return Source([Channel("", sfreq)] * channels, samples=lambda _: samples, read=read)


def _obvious_signal(file: Matlab) -> str:
    names = [name for name in file.shapes if name.lower() not in _NOT_SIGNALS]
    longest = max(map(file.size, names), default=0)
    long = [name for name in names if file.size(name) * OBVIOUSLY_LONGER > longest > 1]
    if len(long) != 1:
        raise InputError(
            f"no variable is clearly the signal; the numeric ones are "
            f"{listing(file.shapes) or 'none'}. Save the signal as `data`, and its rate as `Fs`."
        )
    return long[0]
