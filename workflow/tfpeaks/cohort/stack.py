"""Stack the histograms of all recordings and channels into one file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.errors import InputError
from tfpeaks.io.results.netcdf import Dataset, creating, declare, put, read_netcdf
from tfpeaks.variables import Variables, variable

AXES = ("frequency", "so_power", "so_phase")


class Member(NamedTuple):
    recording: str
    channel: str
    histograms: Path


def stack_histograms(path: Path, members: Sequence[Member]) -> None:
    """One recording is in memory at a time. A channel that a recording lacks is missing."""
    recordings = {name: i for i, name in enumerate(dict.fromkeys(m.recording for m in members))}
    channels = {name: i for i, name in enumerate(dict.fromkeys(m.channel for m in members))}
    first, attributes = _read(members[0])
    with creating(
        path, attributes["parameters"], {"normalization": attributes["normalization"]}
    ) as dataset:
        names = {"recording": list(recordings), "channel": list(channels)}
        put(dataset, {k: variable(k, np.array(v), "text", k) for k, v in names.items()})
        put(dataset, {axis: first[axis] for axis in AXES})
        stacks = {name: _declare_stack(dataset, name, first) for name in first if name not in AXES}
        counted = [""] * len(recordings)
        for member in members:
            variables, attributes = _read(member)
            if not all(np.array_equal(variables[a].values, first[a].values) for a in AXES):
                raise InputError(
                    f"{member.histograms} has other bins than {members[0].histograms}. Delete "
                    "both and run the study again."
                )
            row = recordings[member.recording]
            counted[row] = attributes["counted_time"]
            for name, stack in stacks.items():
                stack[row, channels[member.channel]] = variables[name].values
        put(
            dataset,
            {"counted_time": variable("recording", np.array(counted), "text", "stages counted")},
        )


def _read(member: Member) -> tuple[Variables, dict[str, Any]]:
    """Under `auto` each recording has its own axis, so bins are matched by their place on it."""
    variables, attributes = read_netcdf(member.histograms)
    if attributes["parameters"]["histograms"]["so_power_range"] == "auto":
        own = variables["so_power_centre"] = variables["so_power"]
        shares = np.linspace(0, 100, len(own.values))
        variables["so_power"] = variable("so_power", shares, "% of own range", "SO-power")
    return variables, attributes


def _declare_stack(dataset: Dataset, name: str, example: Variables) -> Any:
    dimensions, values, attributes = example[name]
    stack = declare(
        dataset,
        name,
        " ".join(["recording", "channel", *dimensions]),
        "f8",
        attributes["units"],
        attributes["long_name"],
        fill_value=np.nan,
        chunksizes=(1, 1, *values.shape),  # what is absent takes no room
    )
    stack.set_var_chunk_cache(size=2**20)
    return stack
