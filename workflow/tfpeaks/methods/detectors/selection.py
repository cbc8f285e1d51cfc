"""The samples that a detector searches, and the continuous signal around them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tfpeaks.core.arrays import Floats, Mask, bridged, mask_of, runs_of
from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import Hypnogram, in_stages, scored_time
from tfpeaks.core.trace import Trace
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.preprocess.levels import near_silent
from tfpeaks.methods.sleep.cycles import Cycles


@dataclass(frozen=True)
class Night:
    """One channel, and all that is known about its time."""

    trace: Trace
    artifacts: Mask
    hypnogram: Hypnogram | None
    cycles: Cycles
    poor: Mask | None = None  # poor-signal epochs; the artifact mask holds them too
    dropouts: Mask | None = None  # samples that the device lost, if more than the missing ones


@dataclass(frozen=True)
class Selection:
    """A trace, and the samples of it that a detector searches."""

    trace: Trace
    excluded: Mask  # artifacts and missing samples
    searched: Mask  # in the chosen stages and cycles, and not excluded
    demean: bool = True
    invert: bool = False

    @property
    def sfreq(self) -> float:
        """Return the trace's sampling rate, in Hz."""
        return self.trace.sfreq

    @cached_property
    def uninverted(self) -> Floats:
        """Return the signal in µV with the recording's own signs, whatever `invert` says.

        Straight lines bridge the excluded samples, so that no artifact rings into its surroundings.
        With `demean`, the mean of the searched samples is subtracted.
        """
        data = bridged(self.trace.data, self.excluded)
        if self.demean and self.searched.any():
            data -= data.mean(where=self.searched)
        return data

    @property
    def data(self) -> Floats:
        """Return the signal to search, in µV: `uninverted`, negated if `invert` is set."""
        return -self.uninverted if self.invert else self.uninverted

    def samples(self, seconds: float) -> int:
        """Return the whole number of samples that is nearest to so many seconds."""
        return round(seconds * self.sfreq)

    def above_mean(self, values: Floats, deviations: float) -> float:
        """Return the mean plus `deviations` SD of the searched `values`; infinity if none."""
        searched = values[self.searched]
        return float(searched.mean() + deviations * searched.std()) if len(searched) else np.inf

    def above_median(self, values: Floats, deviations: float) -> float:
        """Return the median plus `deviations` SD of the searched `values`; infinity if none."""
        searched = values[self.searched]
        return float(np.median(searched) + deviations * searched.std()) if len(searched) else np.inf


def select(night: Night, options: DetectorOptions) -> Selection:
    """Return the selection of the night's samples that a detector with these options searches."""
    trace = night.trace
    excluded = night.artifacts & options.exclude_artifacts  # all false if artifacts are kept
    if night.poor is not None:  # in these epochs `exclude_poor` alone decides
        excluded = np.where(night.poor, options.exclude_poor, excluded)
    excluded |= np.isnan(trace.data)
    if not options.exclude_artifacts:
        excluded |= near_silent(trace, np.isnan(trace.data), scored_time(trace, night.hypnogram))

    searched = in_stages(trace, night.hypnogram, options.stages) & ~excluded
    if options.cycles:
        if night.hypnogram is None and len(night.cycles.spans) == 0:
            raise InputError(
                "`cycles` needs a hypnogram or marked cycles. Give one, or leave it out."
            )
        searched &= trace.mask_of_spans(night.cycles.spans_numbered(options.cycles))
    if options.min_fragment:
        runs = runs_of(searched)
        long = np.diff(runs).ravel() >= round(options.min_fragment * trace.sfreq)
        searched = mask_of(runs[long], len(searched))
    return Selection(trace, excluded, searched, options.demean, options.invert)
