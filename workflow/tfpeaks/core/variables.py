"""Labelled arrays, in a form that both netCDF4 and xarray take, without importing either."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Variable(NamedTuple):
    """An array with the names of its axes, and its `units` and `long_name`."""

    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: dict[str, Any]


Variables = dict[str, Variable]
Meanings = Mapping[str, tuple[str, str]]  # for each column of a table, its units and description


def variable(dimensions: str, values: NDArray[Any], units: str, meaning: str) -> Variable:
    """Return a Variable. `dimensions` names its axes, separated by spaces."""
    return Variable(tuple(dimensions.split()), values, {"units": units, "long_name": meaning})
