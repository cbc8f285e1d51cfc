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
    """The unbroken stretches of true values, as rows of [start, stop)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def mask_of(runs: ArrayLike, size: int) -> Mask:
    """True inside any [start, stop) row of `runs`, which may overlap or reach outside."""
    mask = np.zeros(size, dtype=bool)
    for start, stop in np.clip(np.reshape(runs, (-1, 2)), 0, size).tolist():
        mask[start:stop] = True
    return mask


def dilated(mask: Mask, samples: int) -> Mask:
    """Each run of true values, longer by so many samples on both sides."""
    return mask_of(runs_of(mask) + np.array([-samples, samples]), len(mask))


def counts_in(runs: Integers, mask: Mask) -> Integers:
    """The true values inside each [start, stop) row."""
    return np.diff(np.flatnonzero(mask).searchsorted(runs)).ravel()


def runs_holding(mask: Mask, seeds: Mask) -> Mask:
    """The runs of `mask` in which some seed lies."""
    runs = runs_of(mask)
    return mask_of(runs[counts_in(runs, seeds) > 0], len(mask))


def bridged(data: Floats, bad: Mask) -> Floats:
    """A float64 copy with straight lines across the `bad` samples, so that it can be filtered."""
    result = data.astype(np.float64)
    if bad.all():
        result[:] = 0.0
    elif bad.any():
        anchors = (runs_of(bad) - np.array([1, 0])).ravel()
        anchors = anchors[(anchors >= 0) & (anchors < len(data))]
        result[bad] = np.interp(np.flatnonzero(bad), anchors, result[anchors])
    return result


def wrapped(angles: Floats) -> Floats:
    """Angles in [-π, π)."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def mean_vector(angles: Floats) -> tuple[float, float]:
    """Its angle and its length."""
    mean = np.exp(1j * angles).mean()
    return float(np.angle(mean)), float(abs(mean))


def phase_consistency(length: float, count: int) -> float | None:
    """The mean cosine between all pairs of angles, from the length of their mean vector."""
    return (count * length**2 - 1) / (count - 1) if count > 1 else None


def rows_of(table: Columns, rows: Mask | Integers) -> Columns:
    return {name: values[rows] for name, values in table.items()}


def spans_in(events: Columns) -> Floats:
    """Rows of [start, stop), in seconds."""
    return np.column_stack([events["onset"], events["onset"] + events["duration"]])


def accepted(table: Columns) -> Columns:
    """Without the rows that were kept only to show why they are rejected."""
    return rows_of(table, table["rejected"] == "") if "rejected" in table else table
