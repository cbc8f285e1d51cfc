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
    """Return each peak's frequency in Hz, from a Hann window of so many `seconds` at its time.

    A peak keeps its centroid where the window would pass an end of the trace, or hold a gap.
    """
    size = round(seconds * trace.sfreq)
    refined = peaks["frequency"].astype(float)
    times = peaks["time"]
    whole = np.flatnonzero(
        (times >= trace.start + seconds / 2) & (times <= trace.stop - seconds / 2)
    )
    length = scipy.fft.next_fast_len(PADDING * size, real=True)
    taper = np.hanning(size).astype(np.float32)
    step = trace.sfreq / length  # Hz between the bins of the transform
    edges = np.column_stack([peaks["frequency_min"], peaks["frequency_max"]]).clip(0) / step
    rows = min(int(edges.max(initial=0)) + 3, length // 2 + 1)
    count = 1 + VALUES_AT_ONCE // length
    for first in range(0, len(whole), count):
        block = whole[first : first + count]
        windows = centred_windows(trace, starts_around(trace, times[block], size), size)
        amplitudes = np.abs(scipy.fft.rfft(windows * taper, length)[:, :rows])
        has_signal = amplitudes.max(axis=1) > 0  # false for a flat window, and for one with a gap
        block, amplitudes = block[has_signal], amplitudes[has_signal]
        refined[block] = step * _highest_between(amplitudes, *edges[block].T)
    return refined


def _highest_between(curves: Floats, low: Floats, high: Floats) -> Floats:
    """Return where each of `curves` [curve, sample] is highest between `low` and `high`.

    All three are in samples, with fractions: a parabola interpolates between the samples.
    """
    each = np.arange(len(curves))
    last = curves.shape[1] - 2  # the last sample with a neighbour on both sides

    def parabola(near: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the sample nearest to `near`, and the parabola's three coefficients there."""
        middle = np.clip(np.rint(near), 1, last)
        before, at, after = (curves[each, middle.astype(int) + n].astype(float) for n in (-1, 0, 1))
        return middle, at, (after - before) / 2, (after + before) / 2 - at

    def height(place: Floats) -> Floats:
        middle, at, slope, curvature = parabola(place)
        return at + (place - middle) * (slope + curvature * (place - middle))

    places = np.arange(curves.shape[1], dtype=np.int32)
    first_inside = np.ceil(low).astype(np.int32)[:, None]
    last_inside = high.astype(np.int32)[:, None]
    inside = (places >= first_inside) & (places <= last_inside)
    highest = (curves * inside).argmax(axis=1)  # the product is 0 outside the limits
    middle, _, slope, curvature = parabola(highest.astype(float))
    # A parabola that does not bend down has no top. Dividing by infinity keeps the sample.
    top = middle - slope / (2 * np.where(curvature < 0, curvature, -np.inf))
    candidates = np.array([np.clip(top, low, high), low, high])
    return candidates[np.argmax([height(place) for place in candidates], axis=0), each]
