"""Where in frequency and time peaks can be counted in full."""

from typing import NamedTuple

from tfpeaks.core.arrays import Mask
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.grid import band_seen
from tfpeaks.methods.spectral.options import SpectrogramOptions

# In half-bandwidths of the tapers. An edge of the spectrogram cuts the peaks this near to it, so
# that they are lost or pile up further in.
EDGE = 1.25


class Reach(NamedTuple):
    """The band in which peaks can be counted in full, and the times at which they cannot."""

    band: tuple[float, float]  # Hz
    blind: Mask  # the samples whose window holds a missing one

    def holds(self, low: float, high: float) -> bool:
        """Return whether peaks from `low` to `high` Hz can be counted in full."""
        return self.band[0] <= low and high <= self.band[1]


def reach_of(trace: Trace, options: SpectrogramOptions) -> Reach:
    """Return the reach of the trace's spectrogram: short of its edges, and of every gap."""
    bottom, top = band_seen(trace, options)
    margin = EDGE * options.time_bandwidth / options.window_seconds
    lowest = bottom + margin if bottom > 0 else 0.0  # 0 Hz is no edge that cuts a peak
    return Reach((lowest, top - margin), trace.near_gaps(options.longest_window / 2))
