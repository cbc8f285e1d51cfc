"""Mofrad et al. 2022, step one: the windows with the highest signal-to-noise ratio."""

from tfpeaks.core.arrays import Columns
from tfpeaks.methods.detectors.events import spindles
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.two_step.labels import positives, snr_of, threshold_of, windows_of
from tfpeaks.methods.detectors.two_step.options import Snr


def detect(selection: Selection, options: Snr, threshold: float | None = None) -> Columns:
    """Return the table of spindles: the runs of windows whose SNR exceeds the threshold.

    `threshold` is in dB. Without it, the threshold comes from `options` and this selection alone.
    """
    windows = windows_of(selection, options)
    snr = snr_of(selection, windows, options)
    threshold = threshold_of([snr], options) if threshold is None else threshold
    positive = positives(snr, threshold, windows, selection.sfreq, options)
    strength = windows.at_samples(snr, len(selection.searched))
    return spindles(windows.events(positive), strength, selection, options)
