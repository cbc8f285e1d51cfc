"""Step one: each window's signal-to-noise ratio, and the windows that it labels positive."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask, mask_of, runs_of
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.events import lasting, merged, wholly_in, widened
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import butterworth
from tfpeaks.methods.detectors.two_step.options import Snr

NOTCH_WIDTH = 1.0  # Hz
GROWTH_DB = 2.0


class Windows(NamedTuple):
    size: int  # samples
    hop: int
    starts: Integers
    searched: Mask

    def events(self, positive: Mask) -> Integers:
        """Positive windows belong together if at most one hop lies between them."""
        starts = self.starts[positive]
        return merged(np.column_stack([starts, starts + self.size]), self.hop)

    def at_samples(self, values: Floats, samples: int) -> Floats:
        """Each window's value at its centre, and the lowest possible between."""
        spread = np.full(samples, -np.inf)
        spread[self.starts + self.size // 2] = np.nan_to_num(values, nan=-np.inf)
        return spread


def windows_of(selection: Selection, options: Snr) -> Windows:
    size = int(options.window_seconds * selection.sfreq + 0.01)
    if size < max(4, options.hops_per_window):
        raise InputError(f"a window of {size} samples is too short. Raise window_seconds.")
    hop = size // options.hops_per_window
    starts = hop * np.arange((len(selection.searched) - size) // hop)
    return Windows(size, hop, starts, wholly_in(np.c_[starts, starts + size], selection.searched))


def _without_mains(selection: Selection, options: Snr) -> Floats:
    data, sfreq = selection.data, selection.sfreq
    for mains in options.mains_frequency or ():
        top = min(options.wide_band[1] + mains, sfreq / 2 - NOTCH_WIDTH)
        for centre in np.arange(mains, top, mains):
            notch = centre - NOTCH_WIDTH / 2, centre + NOTCH_WIDTH / 2
            data = butterworth(data, sfreq, notch, options.filter_order, "bandstop")
    return data


def wide_signal(selection: Selection, options: Snr) -> Floats:
    band = options.wide_band[0], min(options.wide_band[1], selection.trace.top_frequency)
    data = _without_mains(selection, options)
    return butterworth(data, selection.sfreq, band, options.filter_order, "bandpass")


def snr_of(selection: Selection, windows: Windows, options: Snr) -> Floats:
    """In dB; NaN for windows that are not searched, or are flat."""

    def energy(data: Floats, kind: str) -> Floats:
        filtered = butterworth(data, selection.sfreq, options.band, options.filter_order, kind)
        ends = np.column_stack([windows.starts, windows.starts + windows.size]).ravel()
        sums = np.add.reduceat(filtered**2, ends)[::2] if len(ends) else np.empty(0)
        return np.where(windows.searched & (sums > 0), sums, np.nan)

    inside = energy(_without_mains(selection, options), "bandpass")
    return 10 * np.log10(inside / energy(wide_signal(selection, options), "bandstop"))


def threshold_of(ratios: list[Floats], options: Snr) -> float:
    """Over the windows of all the given channels."""
    if options.threshold_db is not None:
        return options.threshold_db
    pooled = np.concatenate(ratios)
    pooled = pooled[np.isfinite(pooled)]
    threshold = (
        float(np.percentile(pooled, options.percentile, method="hazen")) if len(pooled) else np.inf
    )
    if threshold < 0:
        warn(
            WarningKind.LOW_SNR_THRESHOLD,
            f"the SNR threshold is {threshold:.1f} dB. A share of the windows is always labelled, "
            "and below 0 dB they may hold no spindles. Look at the events before you use them.",
        )
    return threshold


def positives(snr: Floats, threshold: float, windows: Windows, sfreq: float, options: Snr) -> Mask:
    positive = snr > threshold
    if options.grow:
        nearly = snr > max(threshold - GROWTH_DB, GROWTH_DB)
        positive = mask_of(widened(runs_of(positive), nearly), len(snr))
    events = windows.events(positive)
    fitting = events[lasting(events, sfreq, options.min_duration, options.max_duration)]
    their_windows = windows.starts.searchsorted(fitting - np.array([0, windows.size - 1]))
    return positive & mask_of(their_windows, len(snr))
