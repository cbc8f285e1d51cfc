"""Stored arrays. netCDF4 is used directly, as xarray takes a second to import."""

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.variables import Variable, Variables
from tfpeaks.results.stamp import atomically, check_format, stamp

Dataset = Any  # netCDF4's own annotations do not cover its attribute access
WORTH_PACKING, SAMPLED = 2**14, 2**15  # bytes; values


@contextmanager
def creating(
    path: Path, parameters: Mapping[str, Any], attributes: Mapping[str, Any]
) -> Iterator[Dataset]:
    """Yield a new, stamped file, which takes its place only when all went well."""
    with atomically(path) as partial, netCDF4.Dataset(partial, "w") as dataset:
        dataset.setncatts({**stamp(), "parameters": json.dumps(parameters), **attributes})
        yield dataset


@contextmanager
def opening(path: Path) -> Iterator[Dataset]:
    """Yield one of our files for reading, with its values as they are stored."""
    with netCDF4.Dataset(path) as dataset:
        check_format(path, attributes_of(dataset))
        dataset.set_auto_maskandscale(False)
        yield dataset


def attributes_of(item: Any) -> dict[str, Any]:
    """Return the attributes of a file or of a variable."""
    return {name: item.getncattr(name) for name in item.ncattrs()}


def parameters_of(dataset: Dataset) -> dict[str, Any]:
    """Return the options that a file was made with."""
    return dict(json.loads(dataset.parameters))


def declare(
    dataset: Dataset,
    name: str,
    dimensions: str,
    dtype: Any,
    units: str,
    meaning: str,
    **storage: Any,
) -> Any:
    """Add a variable that will be filled piece by piece, and return it."""
    stored = dataset.createVariable(
        name, dtype, dimensions.split(), **{"fill_value": False} | storage
    )
    stored.setncatts({"units": units, "long_name": meaning})
    stored.set_auto_maskandscale(False)
    return stored


def _packing(values: NDArray[Any]) -> dict[str, Any]:
    """Return the settings of lossless compression that suit the values.

    Shuffling bytes helps smooth values, and harms those that recur, as an EDF's do.
    """
    if values.nbytes < WORTH_PACKING:
        return {}
    middle = np.ascontiguousarray(values.reshape(-1)[values.size // 2 :][:SAMPLED])
    octets = middle.view(np.uint8).reshape(len(middle), -1)
    plain, shuffled = (len(zlib.compress(order.tobytes(), 1)) for order in (octets, octets.T))
    return {"compression": "zlib", "complevel": 1, "shuffle": shuffled < plain}


def put(dataset: Dataset, variables: Variables) -> None:
    """Add whole variables to an open file, with any dimensions that it lacks."""
    for name, (dimensions, values, attributes) in variables.items():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in dataset.dimensions:
                dataset.createDimension(dimension, size)
        is_text = values.dtype.kind in "UO"
        stored = dataset.createVariable(
            name,
            str if is_text else values.dtype,
            dimensions,
            fill_value=None if is_text else False,
            **({} if is_text else _packing(values)),
        )
        stored.setncatts(attributes)
        stored.set_auto_maskandscale(False)
        if values.size:
            stored[:] = values.astype(object) if is_text else values


def write_netcdf(
    path: Path, variables: Variables, parameters: Mapping[str, Any], attributes: Mapping[str, Any]
) -> None:
    """Write a file that holds these variables."""
    with creating(path, parameters, attributes) as dataset:
        put(dataset, variables)


def read_netcdf(path: Path) -> tuple[Variables, dict[str, Any]]:
    """Return all variables and attributes of a small file, with `parameters` decoded."""
    with opening(path) as dataset:
        variables = {
            name: Variable(stored.dimensions, np.asarray(stored[:]), attributes_of(stored))
            for name, stored in dataset.variables.items()
        }
        return variables, attributes_of(dataset) | {"parameters": parameters_of(dataset)}
