"""Cut short epochs out of a signal, and add them to one, at times that lie between samples.

A heartbeat's spike lasts only a few samples, so rounding its time to a sample would leave much of
it behind. Both directions use windowed-sinc interpolation.
"""

from functools import cache

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import kernel

TAPS = 16  # of the interpolating filter, half on each side
FRACTIONS = 256  # of a sample, to which times are rounded
KAISER_BETA = 5.0


@cache
def _interpolators() -> Floats:
    """Return [fraction, tap]: the weights of the samples from 1 - TAPS / 2 to TAPS / 2."""
    fractions = np.arange(FRACTIONS)[:, None] / FRACTIONS
    distances = np.arange(1 - TAPS // 2, 1 + TAPS // 2) - fractions
    window = np.i0(KAISER_BETA * np.sqrt(1 - (2 * distances / TAPS) ** 2))
    weights = np.sinc(distances) * window
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _first_taps(starts: Floats) -> tuple[Integers, Integers]:
    """Return the sample under the first tap for each start, and its row of `_interpolators`."""
    samples, fractions = np.divmod(np.rint(starts * FRACTIONS).astype(np.int64), FRACTIONS)
    return samples + 1 - TAPS // 2, fractions


def cut_epochs(data: Floats, starts: Floats, length: int) -> Floats:
    """Return float32 [epoch, lag]: `length` values of `data` from each of `starts`, in samples.

    Beyond its ends, `data` is taken to keep its first and its last value.
    """
    epochs = np.zeros((len(starts), length), dtype=np.float32)
    samples = np.require(data, np.float32, ["C", "W"])
    _gather(samples, *_first_taps(starts), _interpolators(), epochs)
    return epochs


def add_epochs(data: Floats, starts: Floats, epochs: Floats) -> None:
    """Add each row of `epochs` to the float32 `data`, beginning at its start, in samples."""
    rows = np.require(epochs, np.float32, ["C", "W"])
    _scatter(data, *_first_taps(starts), _interpolators(), rows)


@kernel
def _gather(
    data: Floats, firsts: Integers, fractions: Integers, interpolators: Floats, epochs: Floats
) -> None:
    """Add to each row of `epochs` the `data` interpolated at that epoch's lags."""
    length = epochs.shape[1]
    piece = np.empty(length + TAPS, dtype=np.float32)
    for row in range(len(firsts)):
        for place in range(len(piece)):
            piece[place] = data[min(max(firsts[row] + place, 0), len(data) - 1)]
        epoch = epochs[row]
        for tap in range(TAPS):
            weight = interpolators[fractions[row], tap]
            shifted = piece[tap:]
            for lag in range(length):
                epoch[lag] += weight * shifted[lag]


@kernel
def _scatter(
    data: Floats, firsts: Integers, fractions: Integers, interpolators: Floats, epochs: Floats
) -> None:
    """Add each row of `epochs` to `data`, shifted by its fraction of a sample."""
    length = epochs.shape[1]
    piece = np.empty(length + TAPS, dtype=np.float32)
    for row in range(len(firsts)):
        piece[:] = 0
        epoch = epochs[row]
        for tap in range(TAPS):
            weight = interpolators[fractions[row], tap]
            shifted = piece[tap:]
            for lag in range(length):
                shifted[lag] += weight * epoch[lag]
        for place in range(max(-firsts[row], 0), min(len(piece), len(data) - firsts[row])):
            data[firsts[row] + place] += piece[place]
