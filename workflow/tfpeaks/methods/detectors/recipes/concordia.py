"""Concordia: the smoothed RMS of the band, with a threshold, a boundary and a ceiling."""

from tfpeaks.core.arrays import Columns
from tfpeaks.methods.detectors.events import place_of_highest, spindles, stretches, widened
from tfpeaks.methods.detectors.options import Concordia
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import butterworth, moving_mean, moving_rms


def detect(selection: Selection, options: Concordia) -> Columns:
    """Return the table of spindles whose RMS passes the threshold and stays under the ceiling."""
    band = butterworth(
        selection.data, selection.sfreq, options.band, options.filter_order, "bandpass"
    )
    rms = moving_rms(band, selection.samples(options.window_seconds))
    rms = moving_mean(rms, selection.samples(options.smoothing))
    high = rms > selection.above_mean(rms, options.threshold)
    low = rms > selection.above_mean(rms, options.boundary_threshold)
    events = widened(stretches(high, selection, options.tolerance), low)
    if options.ceiling is not None:
        highest = rms[place_of_highest(rms, events)]
        events = events[highest < selection.above_mean(rms, options.ceiling)]
    return spindles(events, rms, selection, options)
