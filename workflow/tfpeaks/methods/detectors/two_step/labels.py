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
GROWTH_DB = 2.0  # with `grow`: how far below the threshold, and above 0 dB, a neighbour may be


class Windows(NamedTuple):
    """The overlapping windows into which a channel is cut."""

    size: int  # samples
    hop: int  # samples from one window to the next
    starts: Integers  # the first sample of each window
    searched: Mask  # true where all of a window's samples are searched

    def events(self, positive: Mask) -> Integers:
        """Return [start, stop) rows of samples: the positive windows, joined across one hop."""
        starts = self.starts[positive]
        return merged(np.column_stack([starts, starts + self.size]), self.hop)

    def at_samples(self, values: Floats, samples: int) -> Floats:
        """Return so many samples: each window's value at its centre, and -inf elsewhere."""
        spread = np.full(samples, -np.inf)
        spread[self.starts + self.size // 2] = np.nan_to_num(values, nan=-np.inf)
        return spread


def windows_of(selection: Selection, options: Snr) -> Windows:
    """Return the windows into which the options cut the selection."""
    size = int(options.window_seconds * selection.sfreq + 0.01)
    if size < max(4, options.hops_per_window):
        raise InputError(f"a window of {size} samples is too short. Raise window_seconds.")
    hop = size // options.hops_per_window
    starts = hop * np.arange((len(selection.searched) - size) // hop)
    searched = wholly_in(np.column_stack([starts, starts + size]), selection.searched)
    return Windows(size, hop, starts, searched)


def _without_mains(selection: Selection, options: Snr) -> Floats:
    """Return the selection's data with a notch at each mains frequency and its harmonics."""
    data, sfreq = selection.data, selection.sfreq
    for mains in options.mains_frequency or ():
        top = min(options.wide_band[1] + mains, sfreq / 2 - NOTCH_WIDTH)
        for centre in np.arange(mains, top, mains):
            notch = centre - NOTCH_WIDTH / 2, centre + NOTCH_WIDTH / 2
            data = butterworth(data, sfreq, notch, options.filter_order, "bandstop")
    return data


def wide_signal(selection: Selection, options: Snr) -> Floats:
    """Return the signal in µV, without mains and band-passed to `wide_band`."""
    band = options.wide_band[0], min(options.wide_band[1], selection.trace.top_frequency)
    data = _without_mains(selection, options)
    return butterworth(data, selection.sfreq, band, options.filter_order, "bandpass")


def snr_of(selection: Selection, windows: Windows, options: Snr) -> Floats:
    """Return each window's energy in the band over that in the rest of the wide band, in dB.

    It is NaN for windows that are not searched, or are flat.
    """

    def energy(data: Floats, kind: str) -> Floats:
        filtered = butterworth(data, selection.sfreq, options.band, options.filter_order, kind)
        ends = np.column_stack([windows.starts, windows.starts + windows.size]).ravel()
        # Every second sum runs from a window's start to its stop. The others are of no use.
        sums = np.add.reduceat(filtered**2, ends)[::2] if len(ends) else np.empty(0)
        return np.where(windows.searched & (sums > 0), sums, np.nan)

    inside = energy(_without_mains(selection, options), "bandpass")
    outside = energy(wide_signal(selection, options), "bandstop")
    return 10 * np.log10(inside / outside)


def threshold_of(ratios: list[Floats], options: Snr) -> float:
    """Return the threshold in dB: `threshold_db`, or a percentile of all channels' `ratios`.

    The percentile is infinite if no window has an SNR.
    """
    if options.threshold_db is not None:
        return options.threshold_db
    pooled = np.concatenate(ratios)
    pooled = pooled[np.isfinite(pooled)]
    if not len(pooled):
        return np.inf
    threshold = float(np.percentile(pooled, options.percentile, method="hazen"))
    if threshold < 0:
        warn(
            WarningKind.LOW_SNR_THRESHOLD,
            f"the SNR threshold is {threshold:.1f} dB. A share of the windows is always labelled, "
            "and below 0 dB they may hold no spindles. Look at the events before you use them.",
        )
    return threshold


def positives(snr: Floats, threshold: float, windows: Windows, sfreq: float, options: Snr) -> Mask:
    """Return which windows pass the threshold, and form events within the duration limits."""
    positive = snr > threshold
    if options.grow:
        nearly_positive = snr > max(threshold - GROWTH_DB, GROWTH_DB)
        positive = mask_of(widened(runs_of(positive), nearly_positive), len(snr))
    events = windows.events(positive)
    fitting = events[lasting(events, sfreq, options.min_duration, options.max_duration)]
    their_windows = windows.starts.searchsorted(fitting - np.array([0, windows.size - 1]))
    return positive & mask_of(their_windows, len(snr))
