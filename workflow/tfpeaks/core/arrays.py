"""Names for array types, and the conversions between masks and spans."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Columns = dict[str, NDArray[Any]]  # a table, without the cost of importing pandas


def runs_of(mask: Mask) -> Integers:
    """Return the unbroken stretches of true values, as rows of [start, stop)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def mask_of(runs: ArrayLike, size: int) -> Mask:
    """Return a mask that is true in any [start, stop) row; rows may overlap or reach outside."""
    mask = np.zeros(size, dtype=bool)
    for start, stop in np.clip(np.reshape(runs, (-1, 2)), 0, size).tolist():
        mask[start:stop] = True
    return mask


def dilated(mask: Mask, samples: int) -> Mask:
    """Return the mask with each run of true values longer by so many samples on both sides."""
    return mask_of(runs_of(mask) + np.array([-samples, samples]), len(mask))


def counts_in(runs: Integers, mask: Mask) -> Integers:
    """Return the number of true values inside each [start, stop) row."""
    return np.diff(np.flatnonzero(mask).searchsorted(runs)).ravel()


def runs_holding(mask: Mask, seeds: Mask) -> Mask:
    """Return the mask with only those of its runs in which some seed lies."""
    runs = runs_of(mask)
    return mask_of(runs[counts_in(runs, seeds) > 0], len(mask))


def bridged(data: Floats, bad: Mask) -> Floats:
    """Return a float64 copy with straight lines across the `bad` samples, fit for filtering."""
    result = data.astype(np.float64)
    if bad.all():
        result[:] = 0.0
    elif bad.any():
        anchors = (runs_of(bad) - np.array([1, 0])).ravel()
        anchors = anchors[(anchors >= 0) & (anchors < len(data))]
        result[bad] = np.interp(np.flatnonzero(bad), anchors, result[anchors])
    return result


def wrapped(angles: Floats) -> Floats:
    """Return the angles moved by whole turns into [-π, π)."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def mean_vector(angles: Floats) -> tuple[float, float]:
    """Return the angle and the length of the mean of unit vectors at these angles."""
    mean = np.exp(1j * angles).mean()
    return float(np.angle(mean)), float(abs(mean))


def phase_consistency(length: float, count: int) -> float | None:
    """Return the mean cosine between all pairs of angles, from their mean vector's length.

    This is the pairwise phase consistency of Vinck et al. 2010. One angle has none.
    """
    return (count * length**2 - 1) / (count - 1) if count > 1 else None


def rows_of(table: Columns, rows: Mask | Integers) -> Columns:
    """Return the table with only the chosen rows."""
    return {name: values[rows] for name, values in table.items()}


def spans_in(events: Columns) -> Floats:
    """Return the events as rows of [start, stop), in seconds."""
    return np.column_stack([events["onset"], events["onset"] + events["duration"]])


def accepted(table: Columns) -> Columns:
    """Return the table without the rows that were kept only to show why they are rejected."""
    return rows_of(table, table["rejected"] == "") if "rejected" in table else table


def anchor_of(events: Columns) -> Floats:
    """Return the times, in seconds, at which events get their stage, cycle and SO measures.

    That is the trough of a slow wave, and the peak of any other event.
    """
    is_slow_wave = "zero_time" in events
    return events["trough_time" if is_slow_wave else "peak_time"]
