"""The rate and the gaps of a recording, from a time stamp on each sample.

Stamps jitter, repeat for a packet of samples, and come late when a radio link stalls. None of that
lasts: only lost samples leave all later stamps behind their count.
"""

import math
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.cells import DAY, SERIAL_DATES
from tfpeaks.core.errors import InputError
from tfpeaks.methods.preprocess.options import LOWEST_RATE
from tfpeaks.readers.signals.source import Blocks

CATCH_UP = 512  # samples within which late stamps are back on time
BACKWARDS = 200  # periods by which jitter may put a stamp before the last
CLOCK_ERROR = 0.01  # by which a device's true rate may differ from its nominal one
UNITS = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, float(DAY))  # that stamps may have, in seconds


class Pace(NamedTuple):
    """The sampling period and the gaps that a column of time stamps shows."""

    period: float  # from one sample to the next, in the stamps' own unit
    error: float  # of the period, as a share of it
    firsts: Integers  # the index of each unbroken stretch's first stored sample
    lost: Integers  # the total of samples lost before each stretch


class BackwardsError(Exception):
    """The stamps go back in time. The argument is the index of the sample at which they do."""


def pace_of(stamps: Floats) -> Pace | None:
    """Return the period and gaps of one stamp per sample, or None if they do not advance.

    Raise BackwardsError if a stamp goes back by more than jitter can explain.
    """
    known = np.flatnonzero(np.isfinite(stamps))
    # Where a stamp repeats, only its first sample says anything about time.
    indices = known[np.diff(stamps[known], prepend=np.nan) != 0]
    if len(indices) > 2 and np.median(np.diff(indices)) > 1:
        indices = indices[1:]  # the first packet or second may be incomplete
    if len(indices) < 2:
        return None
    times = stamps[indices] - stamps[indices[0]]
    period = _rough_period(indices, times)
    if not period > 0:
        return None
    lag = times / period - indices  # in samples
    falls = np.flatnonzero(np.diff(times) < -BACKWARDS * period)
    if len(falls):
        raise BackwardsError(int(indices[falls[0] + 1]))

    # A gap is a rise of the lag that the following stamps do not take back.
    jitter = max(0.0, float(np.quantile(-np.diff(lag), 0.999)))
    reach = max(4, CATCH_UP * len(indices) // len(stamps))
    breaks = np.diff(_lowest_ahead(lag, reach)) > max(0.5, 1.5 * jitter)
    stretch = np.append(0, np.cumsum(breaks))
    sizes = np.bincount(stretch)

    # The period is the least-squares slope of time on index, with an intercept for each stretch.
    centred_indices = indices - (np.bincount(stretch, indices) / sizes)[stretch]
    centred_times = times - (np.bincount(stretch, times) / sizes)[stretch]
    if centred_indices.any():
        period = float(centred_indices @ centred_times / (centred_indices @ centred_indices))
    if not period > 0:
        return None
    behind = np.bincount(stretch, times / period - indices) / sizes  # each stretch's mean lag
    lost = np.maximum.accumulate(np.rint(np.minimum(behind - behind[0], 1e15))).astype(np.int64)
    error = max(0.5, 2 * jitter) / (2 * np.abs(centred_indices).max() + 1)
    return Pace(period, error, np.append(0, indices[1:][breaks]), lost)


def _rough_period(indices: Integers, times: Floats) -> float:
    """Return a first estimate of the period, in the stamps' unit, that gaps do not bias."""
    steps = np.diff(times) / np.diff(indices)
    usual = float(np.median(steps))
    regular = np.abs(steps - usual) < usual / 2
    if regular.mean() > 0.9 and steps.min() > usual / 2:
        return float(np.diff(times)[regular].sum() / np.diff(indices)[regular].sum())
    span = max(1, min(len(indices) // 8, 256))
    return float(np.median((times[span:] - times[:-span]) / (indices[span:] - indices[:-span])))


def _lowest_ahead(values: Floats, reach: int) -> Floats:
    """Return, for each value, the minimum of the `reach` values from that one on."""
    from scipy.ndimage import minimum_filter1d

    return minimum_filter1d(values, reach, mode="nearest", origin=-(reach // 2))


def rate_of(pace: Pace, first: float, unit: float | None, stated: float | None) -> float:
    """Return the rate in Hz: the `stated` or a whole number, if the stamps allow that rate.

    Otherwise return the measured rate. `first` is the earliest stamp, and `unit` is the stamps'
    unit in seconds, or None if it is unknown.
    """
    if stated is None:
        unit = unit or _unit_by_size(first, pace.period)
    else:
        counting = (1 / stated,) if abs(pace.period - 1) < 1e-9 else ()
        units = (unit,) if unit else (*UNITS, *counting)
        errors = [abs(1 / (pace.period * candidate * stated) - 1) for candidate in units]
        if min(errors) > max(CLOCK_ERROR, pace.error):
            raise InputError(
                f"`sfreq` says {stated:g} Hz, but the time column gives "
                f"{1 / (pace.period * units[0]):.6g} Hz. Correct `sfreq`, or leave it empty."
            )
        unit = units[int(np.argmin(errors))]
    measured = 1 / (pace.period * unit)
    nominal = stated or max(1, round(measured))
    return float(nominal if abs(measured / nominal - 1) <= pace.error else f"{measured:.8g}")


def _unit_by_size(first: float, period: float) -> float:
    """Return the stamps' unit in seconds, judged by the first stamp and the period."""
    if first > 1e11:  # milli-, micro- or nanoseconds since 1970
        return 1000.0 ** -math.floor((math.log10(first) - 8) / 3)
    if SERIAL_DATES[0] <= first < SERIAL_DATES[1] and period * DAY < 1 / LOWEST_RATE:
        return DAY
    if not 1e-5 < period <= 1 / LOWEST_RATE:
        raise InputError(
            f"the time column advances by {period:.6g} for each sample, which cannot be seconds. "
            "State the rate as `sfreq`, or the unit in its title, as in `time (ms)`."
        )
    return 1.0


def blocks_of(pace: Pace, samples: int, rate: float) -> Blocks:
    """Return the unbroken stretches of a recording with so many stored samples, at `rate` Hz."""
    return Blocks(np.append(pace.firsts, samples), (pace.firsts + pace.lost) / rate)
