"""The signal operations that the recipes share. Nothing here shifts the signal in time."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, oaconvolve, remez

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.filters import zero_phase

Band = tuple[float, float]


def butterworth(data: Floats, sfreq: float, edges: float | Band, order: int, kind: str) -> Floats:
    """Return `data` filtered forward and backward by a Butterworth filter.

    `edges` are in Hz, and `kind` is "lowpass", "highpass", "bandpass" or "bandstop".
    """
    return zero_phase(butter(order, edges, kind, fs=sfreq, output="sos"), data)


def high_then_low_pass(data: Floats, sfreq: float, band: Band, order: int) -> Floats:
    """Return `data` after a Butterworth high-pass and then a low-pass, at the edges of `band`."""
    high_passed = butterworth(data, sfreq, band[0], order, "highpass")
    return butterworth(high_passed, sfreq, band[1], order, "lowpass")


def equiripple(selection: Selection, band: Band, rolloff: float, seconds: float) -> Floats:
    """Return the selection's data after a Parks-McClellan band-pass, forward and backward.

    `band` and `rolloff`, the width of the transitions, are in Hz. The filter is `seconds` long.
    """
    low, high = band
    sfreq = selection.sfreq
    edges = [0, low - rolloff, low, high, high + rolloff, sfreq / 2]
    try:
        taps = remez(selection.samples(seconds), edges, [0, 1, 0], fs=sfreq, grid_density=20)
    except ValueError:
        taps = np.array([np.nan])
    # `remez` can also fail without an error, and the filter's gain is then far too high, or NaN.
    highest_gain = np.abs(np.fft.rfft(taps, 16 * len(taps))).max()
    if not highest_gain < 2:
        raise InputError(
            f"no equiripple filter of {seconds:g} s passes {low:g} to {high:g} Hz with a "
            f"rolloff of {rolloff:g} Hz at {sfreq:g} Hz. Lower `rolloff` or `filter_seconds`."
        )
    padded = np.pad(selection.data, len(taps) - 1, "reflect", reflect_type="odd")
    return oaconvolve(padded, np.convolve(taps, taps[::-1]), "valid")


def convolved(values: Floats, kernel: Floats) -> Floats:
    """Return the centred convolution, as long as `values`, with zeros assumed outside."""
    return oaconvolve(values, kernel)[(len(kernel) - 1) // 2 :][: len(values)]


def moving_mean(values: Floats, samples: int) -> Floats:
    """Return the centred mean over so many samples, with zeros assumed outside."""
    return uniform_filter1d(values, samples, mode="constant") if samples > 1 else values


def moving_rms(values: Floats, samples: int) -> Floats:
    """Return the centred root mean square over so many samples, with the ends mirrored."""
    return np.sqrt(np.maximum(uniform_filter1d(values**2, max(1, samples), mode="reflect"), 0))
