"""Mölle et al. 2011: the smoothed RMS of the band, against its mean and SD."""

from tfpeaks.core.arrays import Columns
from tfpeaks.methods.detectors.events import spindles, stretches
from tfpeaks.methods.detectors.options import Moelle2011
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import equiripple, moving_mean, moving_rms


def detect(selection: Selection, options: Moelle2011) -> Columns:
    """Return the table of spindles in which the RMS stays `threshold` SD above its mean."""
    band = equiripple(selection, options.band, options.rolloff, options.filter_seconds)
    rms = moving_rms(band, selection.samples(options.window_seconds))
    rms = moving_mean(rms, selection.samples(options.smoothing))
    above = rms > selection.above_mean(rms, options.threshold)
    return spindles(stretches(above, selection, options.tolerance), rms, selection, options)
