"""A channel as the cleaning sees it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.trace import Trace
from tfpeaks.methods.cleaning.findings import SLOWEST_RATE
from tfpeaks.methods.preprocess.resample import rational_ratio, resample, resample_mask

WORKING_RATE = 100.0  # Hz; beats are found and measured at this rate, whatever the signal's


class Channel(NamedTuple):
    """A trace, and those of its samples that are neither used nor changed."""

    trace: Trace
    unusable: Mask

    @property
    def lowest_rate(self) -> float:
        """Return the file's sampling rate or the analysis's, whichever is lower, in Hz."""
        return min(self.trace.sfreq, self.trace.native_sfreq)

    @property
    def can_show_beats(self) -> bool:
        """Return whether the channel is sampled fast enough to find heartbeats in."""
        return self.lowest_rate >= SLOWEST_RATE

    def less(self, wave: Floats) -> "Channel":
        """Return the channel with `wave` subtracted."""
        return Channel(replace(self.trace, data=self.trace.data - wave), self.unusable)


def at_working_rate(channel: Channel) -> Channel:
    """Return the channel at about 100 Hz; the same object if it has that rate already."""
    trace = channel.trace
    ratio = rational_ratio(trace.sfreq, WORKING_RATE)
    if ratio == 1:
        return channel
    data = resample(trace.data, ratio).astype(np.float32)
    resampled = Trace(data, trace.sfreq * ratio, channel.lowest_rate, trace.start)
    return Channel(resampled, resample_mask(channel.unusable, ratio))
