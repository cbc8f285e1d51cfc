"""A channel's clear peaks, as the steps of timing count them."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, accepted, rows_of
from tfpeaks.core.hypnogram import in_stages
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.spectral.background import Background
from tfpeaks.methods.spectral.reach import Reach, reach_of
from tfpeaks.pipeline.step import Work
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.pipeline.steps.spectra import spectra


class ClearPeaks(NamedTuple):
    """The clear peaks, and the time and the frequencies in which all of them were found."""

    table: Columns
    counted: TimeSet
    reach: Reach
    background: Background

    def can_count(self, low: Floats | float, high: Floats | float) -> Mask:
        """Return whether clear peaks from `low` to `high` Hz can be counted in full."""
        in_reach = np.greater_equal(low, self.reach.band[0]) & np.less_equal(
            high, self.reach.band[1]
        )
        return np.asarray(in_reach & self.background.covers(low, high))

    def times_in(self, band: tuple[float, float], column: str = "frequency") -> Floats:
        """Return the times of the peaks whose `column` lies in a band."""
        frequency = self.table[column]
        return self.table["time"][(frequency >= band[0]) & (frequency < band[1])]


def clear_peaks_of(work: Work, stages: tuple[str, ...] | None = None) -> ClearPeaks:
    """Return the clear peaks, counted in clean time of these stages or of the histograms'."""
    related, trace = histograms(work), clean(work).trace
    reach = reach_of(trace, PeakOptions.parse(related.parameters["peaks"]))
    stages = stages or tuple(related.parameters["histograms"]["stages"])
    counted = in_stages(trace, hypnogram(work).stages, stages)
    counted &= ~artifacts(work).found.mask & ~reach.blind
    table = accepted(rows_of(related.peaks, related.peaks["clear"]))
    background = spectra(work).spectra.background
    return ClearPeaks(table, TimeSet(trace.spans_of_mask(counted)), reach, background)
