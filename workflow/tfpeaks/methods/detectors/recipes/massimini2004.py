"""Massimini et al. 2004: a deep negative half-wave, and the positive one that follows it."""

import numpy as np

from tfpeaks.core.arrays import Columns, runs_of
from tfpeaks.methods.detectors.events import lasting, place_of_highest, timed, wholly_in
from tfpeaks.methods.detectors.options import Massimini2004
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import high_then_low_pass


def detect(selection: Selection, options: Massimini2004) -> Columns:
    """Return the table of slow waves: times in seconds, amplitudes in µV and slopes in µV/s."""
    sfreq = selection.sfreq
    slow = high_then_low_pass(selection.data, sfreq, options.band, options.filter_order)
    negative = runs_of(slow < 0)
    waves = np.column_stack([negative[:-1], negative[1:, 0]])  # start, zero crossing, stop
    waves = waves[
        (waves[:, 0] > 0)
        & lasting(waves[:, :2], sfreq, *options.trough_duration)
        & lasting(waves[:, ::2], sfreq, options.min_duration, options.max_duration)
        & wholly_in(waves[:, ::2], selection.searched)
    ]
    deepest = np.minimum.reduceat(slow, waves[:, :2].ravel())[::2]
    waves = waves[deepest <= -abs(options.trough_amplitude)]
    # The samples at the extremes of the first and of the second half-wave.
    first = place_of_highest(-slow, waves[:, :2])
    second = place_of_highest(slow, waves[:, 1:])
    height = slow[second] - slow[first]
    large = height >= options.peak_to_peak
    waves, first, second, height = waves[large], first[large], second[large], height[large]

    uninverted = -slow if options.invert else slow  # amplitudes keep the recording's own signs
    trough, peak = (second, first) if options.invert else (first, second)
    crossing = waves[:, 1]  # the first sample that is no longer negative
    zero = crossing - slow[crossing] / (slow[crossing] - slow[crossing - 1])  # interpolated
    events = timed(selection, waves[:, ::2], trough_time=trough, zero_time=zero, peak_time=peak)
    return events | {
        "trough": uninverted[trough],
        "peak": uninverted[peak],
        "peak_to_peak": height,
        "slope": -uninverted[first] * sfreq / (zero - first),
        "amplitude": height,
        "frequency": 1 / events["duration"],
    }
