"""The second pass of `two_pass`: twice the window, flooded only where the first found peaks."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tfpeaks.core.arrays import Columns, Integers, Mask, rows_of
from tfpeaks.core.errors import InputError
from tfpeaks.core.trace import Trace
from tfpeaks.methods.peaks.features import describe_peaks
from tfpeaks.methods.peaks.merge import merge_basins
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.refine import refined_frequencies
from tfpeaks.methods.peaks.segments import Segment, split_into_segments
from tfpeaks.methods.peaks.trim import trim_regions
from tfpeaks.methods.peaks.watershed import find_basins
from tfpeaks.methods.spectral.short_window import fastest_multitaper
from tfpeaks.methods.spectral.spectrogram import Baseline, Spectrogram

REFINING_SECONDS, AT_THE_EDGE = 4.0, 0.001  # Hz
NO_MAXIMUM = "no maximum"


def interiors(trimmed: Integers) -> Mask:
    """The pixels of each region whose four sides all touch that region."""
    inside = np.zeros(trimmed.shape, dtype=bool)
    along, across = trimmed[1:] == trimmed[:-1], trimmed[:, 1:] == trimmed[:, :-1]
    inside[1:-1, 1:-1] = along[1:, 1:-1] & along[:-1, 1:-1] & across[1:-1, 1:] & across[1:-1, :-1]
    return inside & (trimmed > 0)


class SecondPass:
    def __init__(self, trace: Trace, first: Spectrogram, options: PeakOptions) -> None:
        changed = {
            "window_seconds": options.longest_window,
            "min_bandwidth": options.min_bandwidth / 2,
        }
        self._trace, self.options = trace, options.model_copy(update=changed)
        multitaper = fastest_multitaper(trace, self.options)
        if multitaper.grid.df != first.grid.df:
            raise InputError(
                "`two_pass` needs a frequency_step of at most one over twice the window."
            )
        self.image = Spectrogram(
            multitaper.grid, Baseline(first.baseline.levels, 0.0), multitaper.power
        )
        self.segments = split_into_segments(multitaper.grid, options)
        # The first pass's column that is nearest to this one's column 0; of two, the later.
        lag = round(multitaper.grid.window / 2) - round(first.grid.window / 2)
        self.shift = int(lag / first.grid.step + 0.5)

    def masks(
        self, segments: Sequence[Segment], firsts: Iterable[tuple[Segment, Mask]]
    ) -> Iterator[tuple[Segment, Mask]]:
        """Cuts the first pass's masks, which come in order, anew for these segments."""
        stream, held = iter(firsts), list[tuple[Segment, Mask]]()
        for segment in segments:
            start, stop = segment.start + self.shift, segment.stop + self.shift
            while not held or held[-1][0].own_stop < stop:
                held.append(next(stream))
            held = [(first, mask) for first, mask in held if first.own_stop > start]
            parts = [
                mask[max(start, s.own_start) - s.start : min(stop, s.own_stop) - s.start]
                for s, mask in held
            ]
            yield segment, np.concatenate(parts)

    def peaks(self, masked: tuple[Segment, Mask]) -> Columns:
        (segment, mask), options = masked, self.options
        ratio = self.image.ratio(segment.start, segment.stop)
        ratio *= mask
        merged = merge_basins(ratio, find_basins(ratio, options), options)
        trimmed = trim_regions(ratio, merged, self.image, options)
        return describe_peaks(ratio, trimmed, segment, self.image.grid, options)

    def refined(self, peaks: Columns) -> Columns:
        """A peak whose spectrum is highest at an edge of its box is none."""
        frequency = refined_frequencies(self._trace, peaks, REFINING_SECONDS)
        margin = np.minimum(
            frequency - peaks["frequency_min"].clip(0), peaks["frequency_max"] - frequency
        )
        peaks = peaks | {"frequency": frequency}
        if "rejected" not in peaks:
            return rows_of(peaks, margin > AT_THE_EDGE)
        fails = (margin <= AT_THE_EDGE) & (peaks["rejected"] == "")
        return peaks | {"rejected": np.where(fails, NO_MAXIMUM, peaks["rejected"])}
