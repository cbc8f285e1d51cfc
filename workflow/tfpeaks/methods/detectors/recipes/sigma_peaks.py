"""Dimitrov et al. 2021: peaks in time of the most prominent sigma peak in frequency."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, rows_of, spans_in
from tfpeaks.methods.detectors.events import wholly_in
from tfpeaks.methods.detectors.merging import merge_in_time
from tfpeaks.methods.detectors.options import SigmaPeaks
from tfpeaks.methods.detectors.prominence import prominence_series, time_peaks
from tfpeaks.methods.detectors.selection import Selection

REASONS = np.array(["", "too short", "too narrow", "noise", "too long", "outside the band"])


def detect(selection: Selection, options: SigmaPeaks) -> Columns:
    """Return the table of TF-sigma peaks.

    With `keep_candidates` the table has the rejected candidates too, and the column `rejected`
    gives the first of REASONS that applies to each.
    """
    peaks = time_peaks(prominence_series(selection.trace, selection.searched, options))
    short = peaks["duration"] < options.min_duration
    narrow = peaks["bandwidth"] < options.min_bandwidth
    level = np.log(peaks["prominence"])
    failures = [
        short,
        narrow,
        level < _least_level(level[~short & ~narrow], options),
        peaks["duration"] > (options.max_duration or np.inf),
        (peaks["frequency"] < options.band[0]) | (peaks["frequency"] > options.band[1]),
    ]
    passes = ~np.any(failures, axis=0)
    reasons = REASONS[np.argmax([passes, *failures], axis=0)]  # argmax finds the first true one

    inside = wholly_in(selection.trace.first_sample_from(spans_in(peaks)), selection.searched)
    if options.keep_candidates:
        return rows_of(peaks | {"rejected": reasons}, inside)
    events = rows_of(peaks, inside & (reasons == ""))
    if options.min_interval:
        return merge_in_time(events, options.min_interval, selection)
    return events


def _least_level(levels: Floats, options: SigmaPeaks) -> float:
    """Return the lowest log prominence that counts as an event, given those of the candidates."""
    if options.separation == "threshold" and len(levels):
        return float(np.percentile(levels, options.percentile, method="hazen"))
    if len(np.unique(levels)) < options.clusters:
        return np.inf
    return lowest_of_top_cluster(np.sort(levels), options.clusters)


def lowest_of_top_cluster(ordered: Floats, clusters: int) -> float:
    """Return the lowest value of the highest k-means cluster of the sorted values `ordered`.

    In one dimension, clusters are stretches of the sorted values. Each cut between two stretches
    moves to its best place between its neighbours, until no cut moves. For two clusters the result
    is the exact optimum.
    """
    sums = np.concatenate([[0], np.cumsum(ordered - ordered.mean())])
    cuts = np.linspace(0, len(ordered), clusters + 1).astype(int).tolist()
    before = None
    while cuts != before:
        before = cuts.copy()
        for index in range(1, clusters):
            left, right = cuts[index - 1], cuts[index + 1]
            places = np.arange(left + 1, right)
            explained = (sums[places] - sums[left]) ** 2 / (places - left)
            explained += (sums[right] - sums[places]) ** 2 / (right - places)
            cuts[index] = int(places[explained.argmax()])
    return float(ordered[cuts[-2]])
