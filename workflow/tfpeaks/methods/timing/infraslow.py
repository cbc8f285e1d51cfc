"""The infraslow rhythm: sigma power waxes and wanes about every 50 s in NREM sleep."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from tfpeaks.core.arrays import Floats, Mask, bridged, counts_in, runs_of
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.trace import Trace

SIGMA = (11.0, 16.0)  # Hz
EDGE = 1.0  # Hz over which the band fades out on each side
ENVELOPE_RATE = 8  # Hz; more than the band with its edges is wide
WINDOW = 256  # seconds
MOST_MASKED = 0.15  # of a window; a line is drawn across its masked seconds
FEWEST_WINDOWS = 8  # about 20 unbroken minutes
FREQUENCIES = np.arange(1, 41) / WINDOW  # 0.004 to 0.156 Hz
FLOOR_BAND = (0.08, 0.15)  # Hz, in which the spectrum is flat
HIGHEST_TOP = 0.04  # Hz
# How surely the top must exceed the floor, and a dip at a lower frequency. A dip is expected among
# the lowest three. There are many more to choose from above them, so one there must be surer.
Z_ABOVE_FLOOR, Z_ABOVE_LOW_DIP, Z_ABOVE_OTHER_DIP = 3.5, 1.7, 3.5
LOW_DIPS = [slice(0, 1), slice(1, 2), slice(2, 3), slice(0, 2), slice(1, 3)]


class Infraslow(NamedTuple):
    """The rhythm of a night. The frequency and the strength are NaN if it shows none."""

    frequency: float  # Hz
    strength: float  # the power at the top, over that of the floor
    minutes: float  # that the spectrum rests on
    spectrum: Floats  # at FREQUENCIES, over the floor; NaN if the night is too short


def find_infraslow(trace: Trace, artifacts: Mask, in_nrem: Mask) -> Infraslow:
    """Return the rhythm of the log sigma envelope, in the unbroken stretches of `in_nrem`."""
    seconds = int(trace.duration)
    edges = np.rint(np.arange(seconds + 1) * trace.sfreq).astype(int)
    by_second = np.column_stack([edges[:-1], edges[1:]])
    is_masked = counts_in(by_second, artifacts) > 0
    starts = [
        start
        for first, stop in runs_of(counts_in(by_second, ~in_nrem) == 0).tolist()
        for start in range(first, stop - WINDOW + 1, WINDOW // 2)
        if is_masked[start : start + WINDOW].mean() <= MOST_MASKED
    ]
    minutes = TimeSet([[start, start + WINDOW] for start in starts]).seconds / 60
    if len(starts) < FEWEST_WINDOWS or trace.top_frequency < SIGMA[1] + EDGE:
        return Infraslow(np.nan, np.nan, minutes, np.full(len(FREQUENCIES), np.nan))

    envelope = _sigma_envelope(bridged(trace.data, artifacts), trace.sfreq, seconds)
    series = bridged(np.log(np.maximum(envelope, 1e-9)), is_masked)
    spectra = _spectra(series[np.add.outer(starts, np.arange(WINDOW))])
    is_floor = (FLOOR_BAND[0] <= FREQUENCIES) & (FLOOR_BAND[1] >= FREQUENCIES)
    spectra /= spectra[:, is_floor].mean()
    return Infraslow(*_rhythm(spectra, is_floor), minutes, spectra.mean(axis=0))


def _sigma_envelope(data: Floats, sfreq: float, seconds: int) -> Floats:
    """Return the mean Hilbert envelope of the band in each second, in arbitrary units.

    Only the band's part of the spectrum is transformed back, which gives the same envelope at a
    small share of the samples.
    """
    size = scipy.fft.next_fast_len(len(data), real=True)
    spectrum = scipy.fft.rfft((data - data.mean()).astype(np.float32), size)
    first, stop = (round(hz * size / sfreq) for hz in (SIGMA[0] - EDGE, SIGMA[1] + EDGE))
    frequencies = np.arange(first, stop) * sfreq / size
    outside = np.maximum(SIGMA[0] - frequencies, frequencies - SIGMA[1]).clip(0, EDGE)
    band = spectrum[first:stop] * np.cos(np.pi / 2 * outside / EDGE).astype(np.float32) ** 2
    count = scipy.fft.next_fast_len(math.ceil(ENVELOPE_RATE * size / sfreq))
    envelope = np.abs(scipy.fft.ifft(band, count))
    second = (np.arange(count) * (size / sfreq / count)).astype(int)
    return (np.bincount(second, envelope) / np.bincount(second))[:seconds]


def _spectra(windows: Floats) -> Floats:
    """Return the Hann spectrum at FREQUENCIES of each window [window, second], less its line.

    Taking the line out also takes power from the lowest frequencies, so that any spectrum would
    seem to have a top. Each frequency is therefore scaled to give white noise the same power.
    """
    time = np.arange(WINDOW)
    waves = np.hanning(WINDOW + 1)[:-1] * np.exp(-2j * np.pi * np.outer(FREQUENCIES, time))
    for term in (np.ones(WINDOW), time - time.mean()):  # the mean, and the slope
        waves -= np.outer((waves * term).sum(axis=1), term) / (term**2).sum()
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)
    return np.abs(np.einsum("wt,ft->wf", windows, waves)) ** 2


def _rhythm(spectra: Floats, is_floor: Mask) -> tuple[float, float]:
    """Return the frequency and the strength of a top that the spectrum rises to, or two NaN.

    A slow drift has much power too, but its spectrum only falls. So the top must stand above lower
    frequencies as well as above the floor.
    """
    mean = spectra.mean(axis=0)

    def z_above(higher: slice, lower: slice | Mask) -> float:
        """Return the log ratio of the power in two bands, over its standard error."""
        by_window = [spectra[:, band].mean(axis=1) for band in (higher, lower)]
        # Windows that overlap by half are nearly independent under a Hann taper.
        variance = sum(power.var(ddof=1) / power.mean() ** 2 for power in by_window) / len(spectra)
        return float(np.log(by_window[0].mean() / by_window[1].mean()) / np.sqrt(variance))

    tops = []
    for first in range(2, int((FREQUENCIES <= HIGHEST_TOP).sum()) - 1):
        top = slice(first, first + 2)  # a Hann window spreads one rhythm over two frequencies
        dips = [(dip, Z_ABOVE_LOW_DIP) for dip in LOW_DIPS if dip.stop <= first]
        dips += [(slice(start, start + 2), Z_ABOVE_OTHER_DIP) for start in range(2, first - 1)]
        rises = any(z_above(top, dip) > needed for dip, needed in dips)
        if rises and z_above(top, is_floor) > Z_ABOVE_FLOOR:
            tops.append((float(mean[top].mean()), first))
    if not tops:
        return np.nan, np.nan

    # The frequency is the centre of the part that stands above half of the top's height.
    strength, first = max(tops)
    near = slice(max(first - 1, 2), first + 4)
    weights = np.maximum(mean[near] - (strength + 1) / 2, 0)
    return float(np.average(FREQUENCIES[near], weights=weights)), strength
