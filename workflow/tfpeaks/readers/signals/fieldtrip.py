"""FieldTrip's struct, whose `trial` holds a recording whole or in pieces."""

import re

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Beginning, checked_sfreq
from tfpeaks.readers.matlab import Matlab
from tfpeaks.readers.signals.matlab_time import first_times
from tfpeaks.readers.signals.npy import one_channel
from tfpeaks.readers.signals.source import Blocks, Channel, Source, as_channels


def fieldtrip_structs(file: Matlab) -> list[str]:
    """Return the names of the structs that have trials."""
    matches = (re.fullmatch(r"(.+)\.trial(\{1\})?", name) for name in file.shapes)
    return [match[1] for match in matches if match]


def fieldtrip_source(file: Matlab, struct: str) -> Source:
    """Return the trials at their places in the recording, with gaps where some were dropped."""
    trials = _cells(file, f"{struct}.trial")
    labels = file.texts(f"{struct}.label")
    channel_counts, sizes = np.array([as_channels(file.shapes[name]) for name in trials]).T
    if np.ptp(channel_counts):
        raise InputError("its trials differ in their channels. Save the continuous recording.")
    times = [first_times(file, name) for name in _cells(file, f"{struct}.time")]
    sfreq = _rate(file, struct, times)
    starts, delay = _starts(_sample_numbers(file, struct, sizes), times, sizes, sfreq)
    order = np.argsort(starts, kind="stable")
    blocks = Blocks(np.append(0, np.cumsum(sizes[order])), starts[order] - delay)

    def read(index: int) -> Floats:
        parts = []
        for trial in order:
            with file.open(trials[trial]) as array:
                parts.append(one_channel(array, index))
        return blocks.place(np.concatenate(parts), sfreq or 1.0)

    labels = labels if len(labels) == channel_counts[0] else [""] * channel_counts[0]
    return Source(
        [Channel(label, sfreq) for label in labels],
        samples=lambda _: blocks.length(sfreq or 1.0),
        read=read,
        beginning=Beginning(delay=delay),
    )


def _cells(file: Matlab, name: str) -> list[str]:
    """Return the names of a cell's elements, such as `data.trial{1}` and `data.trial{2}`."""
    return [variable for variable in file.shapes if variable.partition("{")[0] == name]


def _rate(file: Matlab, struct: str, times: list[Floats]) -> float | None:
    """Return the rate in Hz, from a variable or else from the first time axis, or None."""
    if name := file.named(f"{struct}.fsample", "fs", "sfreq", "srate", "fsample"):
        return checked_sfreq(file.vector(name, most=1)[0])
    if times and len(times[0]) > 1 and times[0][1] > times[0][0]:
        return checked_sfreq(round(1 / float(times[0][1] - times[0][0]), 6))
    return None


def _sample_numbers(file: Matlab, struct: str, sizes: Integers) -> Floats | None:
    """Return each trial's first sample, from 0; None if `sampleinfo` is absent or out of date."""
    name = file.named(f"{struct}.sampleinfo")
    if name is None or file.size(name) != 2 * len(sizes):
        return None
    values = file.vector(name, most=2 * len(sizes))
    for first, last in (values.reshape(-1, 2).T, values.reshape(2, -1)):  # v7.3 is transposed
        if np.array_equal(last - first + 1, sizes) and first.min() >= 1:
            return first - 1
    return None


def _starts(
    first_samples: Floats | None, times: list[Floats], sizes: Integers, sfreq: float | None
) -> tuple[Floats, float]:
    """Return each trial's start, and how much a crop took off the front, both in seconds.

    `first_samples` come from `sampleinfo`, `times` holds the first values of each trial's time
    axis, and `sizes` are the trials' lengths in samples.
    """
    has_times = len(times) == len(sizes)
    axis_starts = np.array([axis[0] for axis in times] if has_times else [np.nan])
    if sfreq is not None:
        has_common_axis = _share_one_axis(axis_starts, sizes, sfreq)
        # Where FieldTrip has lost the sample numbers, it numbers the trials back to back. Such
        # numbers say nothing, so the time axes overrule them.
        back_to_back = np.cumsum(sizes) - sizes
        numbers_say_nothing = first_samples is None or np.array_equal(first_samples, back_to_back)
        if has_common_axis and numbers_say_nothing:
            return axis_starts, float(axis_starts.min())
        if first_samples is not None:
            # Before trials whose axes start afresh, missing time is a gap and not a crop.
            may_be_cropped = has_common_axis or len(sizes) == 1
            delay = float(first_samples.min() / sfreq) if may_be_cropped else 0.0
            return first_samples / sfreq, delay
    if len(sizes) > 1:
        raise InputError(
            f"it holds {len(sizes)} trials, and neither `sampleinfo` nor `time` says where they "
            "lie in the night. Save the continuous recording."
        )
    return np.zeros(1), 0.0


def _share_one_axis(starts: Floats, sizes: Integers, sfreq: float) -> bool:
    """Return whether the trials' times are the recording's, and do not start afresh in each."""
    order = np.argsort(starts)
    are_apart = np.all(np.diff(starts[order]) >= (sizes[order][:-1] - 1) / sfreq)
    return bool(starts.min() >= 0 and np.isfinite(starts).all() and are_apart)
