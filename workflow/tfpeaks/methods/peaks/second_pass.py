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

REFINING_SECONDS = 4.0  # the Hann window that sets a peak's frequency
AT_THE_EDGE = 0.001  # Hz; a maximum this near to an edge of the peak's box is no maximum
NO_MAXIMUM = "no maximum"  # the reason for which such a peak is rejected


def interiors(trimmed: Integers) -> Mask:
    """Return which pixels of the labelled image have their own region on all four sides."""
    inside = np.zeros(trimmed.shape, dtype=bool)
    along = trimmed[1:] == trimmed[:-1]  # equal to the next column
    across = trimmed[:, 1:] == trimmed[:, :-1]  # equal to the next row
    inside[1:-1, 1:-1] = along[1:, 1:-1] & along[:-1, 1:-1] & across[1:-1, 1:] & across[1:-1, :-1]
    return inside & (trimmed > 0)


class SecondPass:
    """The spectrogram of the second pass, and the steps that find its peaks.

    The spectrogram is divided by the baseline of the `first` pass.
    """

    def __init__(self, trace: Trace, first: Spectrogram, options: PeakOptions) -> None:
        changed = {
            "window_seconds": options.longest_window,
            "min_bandwidth": options.min_bandwidth / 2,
        }
        self._trace = trace
        self.options = options.model_copy(update=changed)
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
        """Yield each of `segments` with its mask [column, row], cut from the first pass's.

        `firsts` gives the first pass's segments with their masks, in order. It is read only as far
        as is needed.
        """
        stream = iter(firsts)
        held: list[tuple[Segment, Mask]] = []
        for segment in segments:
            start, stop = segment.start + self.shift, segment.stop + self.shift
            while not held or held[-1][0].own_stop < stop:
                held.append(next(stream))
            held = [(first, mask) for first, mask in held if first.own_stop > start]
            parts = []
            for first, mask in held:
                part_start = max(start, first.own_start) - first.start
                part_stop = min(stop, first.own_stop) - first.start
                parts.append(mask[part_start:part_stop])
            yield segment, np.concatenate(parts)

    def peaks(self, masked: tuple[Segment, Mask]) -> Columns:
        """Return the table of one segment's peaks, with the image zeroed outside its mask."""
        segment, mask = masked
        options = self.options
        ratio = self.image.ratio(segment.start, segment.stop)
        ratio *= mask
        merged = merge_basins(ratio, find_basins(ratio, options), options)
        trimmed = trim_regions(ratio, merged, self.image, options)
        return describe_peaks(ratio, trimmed, segment, self.image.grid, options)

    def refined(self, peaks: Columns) -> Columns:
        """Return the peaks with their frequency refined.

        A peak whose spectrum is highest at an edge of its box is dropped. If the table has the
        column `rejected`, the peak is marked there instead.
        """
        frequency = refined_frequencies(self._trace, peaks, REFINING_SECONDS)
        margin = np.minimum(
            frequency - peaks["frequency_min"].clip(0), peaks["frequency_max"] - frequency
        )
        peaks = peaks | {"frequency": frequency}
        if "rejected" not in peaks:
            return rows_of(peaks, margin > AT_THE_EDGE)
        fails = (margin <= AT_THE_EDGE) & (peaks["rejected"] == "")
        return peaks | {"rejected": np.where(fails, NO_MAXIMUM, peaks["rejected"])}
