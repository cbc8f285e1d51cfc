"""Ferrarelli et al. 2007: an envelope through the crests of the rectified band."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, runs_of
from tfpeaks.methods.detectors.events import merged, spindles, widened
from tfpeaks.methods.detectors.options import Ferrarelli2007
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import equiripple


def detect(selection: Selection, options: Ferrarelli2007) -> Columns:
    """Return the table of spindles whose envelope reaches a multiple of the mean amplitude."""
    rectified = np.abs(equiripple(selection, options.band, options.rolloff, options.filter_seconds))
    crest_samples = np.flatnonzero(_crests(rectified))
    # The envelope, and every mask of it, has one value for each crest and not for each sample.
    envelope = rectified[crest_samples]
    searched = selection.searched[crest_samples]
    counted = searched & _crests(envelope) if options.histogram_of == "crests" else searched
    if not counted.any():
        return spindles(np.empty((0, 2), dtype=int), rectified, selection, options)

    if options.threshold_from == "rectified":
        base = rectified[selection.searched]
    else:
        base = envelope[searched]
    counts, edges = np.histogram(envelope[counted], options.histogram_bins)
    mode = edges[counts.argmax() :][:2].mean()  # the centre of the fullest bin
    is_boundary = envelope <= options.boundary_threshold * mode
    if options.boundaries == "dips":
        is_boundary &= _crests(-envelope)

    inside = widened(runs_of(envelope >= options.threshold * base.mean()), ~is_boundary)
    # An event starts one sample after the crest that bounds it, so that two events on either side
    # of one dip do not touch.
    bounding_crests = np.clip(inside - np.array([1, 0]), 0, len(crest_samples) - 1)
    events = crest_samples[bounding_crests] + np.array([1, 0])
    # Unlike the other recipes, this one applies `min_interval` before the duration limits too.
    gap = max(options.tolerance, options.min_interval) * selection.sfreq
    return spindles(merged(events, gap), rectified, selection, options)


def _crests(values: Floats) -> Mask:
    """Return which values are local maxima. Of a plateau, only the first value counts."""
    crests = np.zeros(len(values), dtype=bool)
    crests[1:-1] = (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])
    return crests
