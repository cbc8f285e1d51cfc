"""Nir et al. 2011: the band's envelope; a high threshold finds an event and a low one bounds it."""

from scipy.ndimage import gaussian_filter1d

from tfpeaks.core.arrays import Columns
from tfpeaks.methods.detectors.events import spindles, stretches, widened
from tfpeaks.methods.detectors.options import Nir2011
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import butterworth
from tfpeaks.methods.filters import envelope


def detect(selection: Selection, options: Nir2011) -> Columns:
    """Return the table of spindles whose Hilbert envelope passes `threshold` SD above its mean."""
    sfreq = selection.sfreq
    amplitude = envelope(
        butterworth(selection.data, sfreq, options.band, options.filter_order, "bandpass")
    )
    if options.smoothing:
        amplitude = gaussian_filter1d(amplitude, options.smoothing * sfreq)
    high = amplitude > selection.above_mean(amplitude, options.threshold)
    low = amplitude > selection.above_mean(amplitude, options.boundary_threshold)
    events = widened(stretches(high, selection, options.tolerance), low)
    return spindles(events, amplitude, selection, options)
