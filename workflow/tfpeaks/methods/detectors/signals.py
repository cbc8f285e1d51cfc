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
    return zero_phase(butter(order, edges, kind, fs=sfreq, output="sos"), data)


def high_then_low_pass(data: Floats, sfreq: float, band: Band, order: int) -> Floats:
    high_passed = butterworth(data, sfreq, band[0], order, "highpass")
    return butterworth(high_passed, sfreq, band[1], order, "lowpass")


def equiripple(selection: Selection, band: Band, rolloff: float, seconds: float) -> Floats:
    """A Parks-McClellan band-pass, forward and backward."""
    (low, high), sfreq = band, selection.sfreq
    edges = [0, low - rolloff, low, high, high + rolloff, sfreq / 2]
    try:
        taps = remez(selection.samples(seconds), edges, [0, 1, 0], fs=sfreq, grid_density=20)
    except ValueError:
        taps = np.array([np.nan])
    if not np.abs(np.fft.rfft(taps, 16 * len(taps))).max() < 2:  # it can fail without a word
        raise InputError(
            f"no equiripple filter of {seconds:g} s passes {low:g} to {high:g} Hz with a "
            f"rolloff of {rolloff:g} Hz at {sfreq:g} Hz. Lower `rolloff` or `filter_seconds`."
        )
    padded = np.pad(selection.data, len(taps) - 1, "reflect", reflect_type="odd")
    return oaconvolve(padded, np.convolve(taps, taps[::-1]), "valid")


def convolved(values: Floats, kernel: Floats) -> Floats:
    """As long as `values`, with zeros assumed outside."""
    return oaconvolve(values, kernel)[(len(kernel) - 1) // 2 :][: len(values)]


def moving_mean(values: Floats, samples: int) -> Floats:
    return uniform_filter1d(values, samples, mode="constant") if samples > 1 else values


def moving_rms(values: Floats, samples: int) -> Floats:
    return np.sqrt(np.maximum(uniform_filter1d(values**2, max(1, samples), mode="reflect"), 0))
