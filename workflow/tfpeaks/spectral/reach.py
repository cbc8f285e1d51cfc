"""Where in frequency and time peaks can be counted in full."""

from typing import NamedTuple

from tfpeaks.arrays import Mask
from tfpeaks.spectral.grid import band_seen
from tfpeaks.spectral.options import SpectrogramOptions
from tfpeaks.trace import Trace

# In half-bandwidths of the tapers. An edge of the spectrogram cuts the peaks this near to it, so
# that they are lost or pile up further in.
EDGE = 1.25


class Reach(NamedTuple):
    band: tuple[float, float]
    blind: Mask  # the samples whose window holds a missing one


def reach_of(trace: Trace, options: SpectrogramOptions) -> Reach:
    bottom, top = band_seen(trace, options)
    margin = EDGE * options.time_bandwidth / options.window_seconds
    band = bottom + margin * (bottom > 0), top - margin
    return Reach(band, trace.near_gaps(options.window_seconds / 2))
