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
    found = (re.fullmatch(r"(.+)\.trial(\{1\})?", name) for name in file.shapes)
    return [match[1] for match in found if match]


def fieldtrip_source(file: Matlab, struct: str) -> Source:
    """Return the trials at their places in the recording, with gaps where some were dropped."""
    trials, labels = _cells(file, f"{struct}.trial"), file.texts(f"{struct}.label")
    counts, sizes = np.array([as_channels(file.shapes[name]) for name in trials]).T
    if np.ptp(counts):
        raise InputError("its trials differ in their channels. Save the continuous recording.")
    times = [first_times(file, name) for name in _cells(file, f"{struct}.time")]
    sfreq = _rate(file, struct, times)
    starts, delay = _starts(_sample_numbers(file, struct, sizes), times, sizes, sfreq)
    order = np.argsort(starts, kind="stable")
    blocks = Blocks(np.append(0, np.cumsum(sizes[order])), starts[order] - delay)

    def read(index: int) -> Floats:
        parts = []
        for place in order:
            with file.open(trials[place]) as array:
                parts.append(one_channel(array, index))
        return blocks.place(np.concatenate(parts), sfreq or 1.0)

    labels = labels if len(labels) == counts[0] else [""] * counts[0]
    return Source(
        [Channel(label, sfreq) for label in labels],
        samples=lambda _: blocks.length(sfreq or 1.0),
        read=read,
        beginning=Beginning(delay=delay),
    )


def _cells(file: Matlab, name: str) -> list[str]:
    return [own for own in file.shapes if own.partition("{")[0] == name]


def _rate(file: Matlab, struct: str, times: list[Floats]) -> float | None:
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
    numbers: Floats | None, times: list[Floats], sizes: Integers, sfreq: float | None
) -> tuple[Floats, float]:
    """Return each trial's start in seconds, and how much a crop took off the front.

    The time axes are either the recording's, or start afresh in each trial. Where FieldTrip has
    lost the sample numbers it counts through from 1, so those yield to the axes.
    """
    starts = np.array([own[0] for own in times]) if len(times) == len(sizes) else np.array([np.nan])
    if sfreq is not None:
        order = np.argsort(starts)
        are_apart = np.all(np.diff(starts[order]) >= (sizes[order][:-1] - 1) / sfreq)
        has_axis = bool(starts.min() >= 0 and np.isfinite(starts).all() and are_apart)
        is_counted_through = numbers is None or np.array_equal(numbers, np.cumsum(sizes) - sizes)
        if has_axis and is_counted_through:
            return starts, float(starts.min())
        if numbers is not None:
            return numbers / sfreq, float(numbers.min() / sfreq) if has_axis or len(
                sizes
            ) == 1 else 0.0
    if len(sizes) > 1:
        raise InputError(
            f"it holds {len(sizes)} trials, and neither `sampleinfo` nor `time` says where they "
            "lie in the night. Save the continuous recording."
        )
    return np.zeros(1), 0.0
