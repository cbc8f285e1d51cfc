"""Ferrarelli et al. 2007: an envelope through the crests of the rectified band."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, runs_of
from tfpeaks.methods.detectors.events import merged, spindles, widened
from tfpeaks.methods.detectors.options import Ferrarelli2007
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import equiripple


def detect(selection: Selection, options: Ferrarelli2007) -> Columns:
    rectified = np.abs(equiripple(selection, options.band, options.rolloff, options.filter_seconds))
    at = np.flatnonzero(_crests(rectified))
    envelope, searched = rectified[at], selection.searched[at]
    counted = searched & _crests(envelope) if options.histogram_of == "crests" else searched
    if not counted.any():
        return spindles(np.empty((0, 2), dtype=int), rectified, selection, options)

    base = (
        rectified[selection.searched]
        if options.threshold_from == "rectified"
        else envelope[searched]
    )
    counts, edges = np.histogram(envelope[counted], options.histogram_bins)
    mode = edges[counts.argmax() :][:2].mean()
    ends = envelope <= options.boundary_threshold * mode
    if options.boundaries == "dips":
        ends &= _crests(-envelope)

    inside = widened(runs_of(envelope >= options.threshold * base.mean()), ~ends)
    # From the point that bounds it up to the next, so that two events at one dip stay two.
    events = at[np.clip(inside - np.array([1, 0]), 0, len(at) - 1)] + np.array([1, 0])
    gap = max(options.tolerance, options.min_interval) * selection.sfreq  # here before the limits
    return spindles(merged(events, gap), rectified, selection, options)


def _crests(values: Floats) -> Mask:
    crests = np.zeros(len(values), dtype=bool)
    crests[1:-1] = (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])
    return crests
