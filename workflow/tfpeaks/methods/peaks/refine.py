"""A peak's frequency from the signal itself: the maximum of a Hann spectrum inside its box.

Unlike the centroid of the ratio to the baseline, it is not tilted by the background's slope.
"""

import numpy as np
import scipy.fft

from tfpeaks.core.arrays import Columns, Floats
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.background import centred_windows, starts_around

SECONDS = 1.0  # about a burst's length: a longer window adds only noise
PADDING = 4  # so that a parabola through three points is as good as the whole spectrum
VALUES_AT_ONCE = 2**18


def refined_frequencies(trace: Trace, peaks: Columns, seconds: float = SECONDS) -> Floats:
    """A peak keeps its centroid where the window would pass an end or hold a gap."""
    size, refined = round(seconds * trace.sfreq), peaks["frequency"].astype(float)
    times = peaks["time"]
    whole = np.flatnonzero(
        (times >= trace.start + seconds / 2) & (times <= trace.stop - seconds / 2)
    )
    length = scipy.fft.next_fast_len(PADDING * size, real=True)
    taper, step = np.hanning(size).astype(np.float32), trace.sfreq / length
    edges = np.column_stack([peaks["frequency_min"], peaks["frequency_max"]]).clip(0) / step
    rows = min(int(edges.max(initial=0)) + 3, length // 2 + 1)
    for first in range(0, len(whole), count := 1 + VALUES_AT_ONCE // length):
        own = whole[first : first + count]
        windows = centred_windows(trace, starts_around(trace, times[own], size), size)
        amplitudes = np.abs(scipy.fft.rfft(windows * taper, length)[:, :rows])
        found = step * _highest_between(amplitudes, *edges[own].T)
        refined[own] = np.where(amplitudes.max(axis=1) > 0, found, refined[own])
    return refined


def _highest_between(curves: Floats, low: Floats, high: Floats) -> Floats:
    """Where each of the sampled curves is highest, in samples."""
    each, last = np.arange(len(curves)), curves.shape[1] - 2

    def parabola(near: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        middle = np.clip(np.rint(near), 1, last)
        before, at, after = (curves[each, middle.astype(int) + n].astype(float) for n in (-1, 0, 1))
        return middle, at, (after - before) / 2, (after + before) / 2 - at

    def height(place: Floats) -> Floats:
        middle, at, slope, bend = parabola(place)
        return at + (place - middle) * (slope + bend * (place - middle))

    places = np.arange(curves.shape[1], dtype=np.int32)
    inside = (places >= np.ceil(low).astype(np.int32)[:, None]) & (
        places <= high.astype(np.int32)[:, None]
    )
    middle, _, slope, bend = parabola((curves * inside).argmax(axis=1).astype(float))
    top = middle - slope / (2 * np.where(bend < 0, bend, -np.inf))
    candidates = np.array([np.clip(top, low, high), low, high])
    return candidates[np.argmax([height(place) for place in candidates], axis=0), each]
