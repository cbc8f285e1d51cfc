"""The group's spectra.nc."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tfpeaks.cohort.design import Row
from tfpeaks.core.variables import variable
from tfpeaks.results.group_histograms import NAMES, Member
from tfpeaks.results.netcdf import creating, declare, put, read_netcdf
from tfpeaks.results.spectra_files import AXES, BY_STAGE, PARAMETERS


def stack_spectra(path: Path, members: Sequence[Member], sheet: list[Row]) -> None:
    """Write all members' spectra into one file. What a recording lacks takes no room."""
    recordings = {row["recording"]: place for place, row in enumerate(sheet)}
    channels = list(dict.fromkeys(member.channel for member in members))
    with creating(path, PARAMETERS, {}) as dataset:
        put(
            dataset,
            {
                n: variable("recording", np.array([row[n] for row in sheet]), "text", n)
                for n in NAMES
            },
        )
        put(dataset, {"channel": variable("channel", np.array(channels), "text", "label"), **AXES})
        stacks = {}
        for name, (dimensions, *meaning) in BY_STAGE.items():
            chunks = [1, 1, *(len(AXES[axis].values) for axis in dimensions.split())]
            stacks[name] = declare(
                dataset,
                name,
                f"recording channel {dimensions}",
                "f4",
                *meaning,
                fill_value=np.nan,
                chunksizes=chunks,
            )
            stacks[name].coordinates = " ".join(NAMES[1:])
        for recording, channel, file in members:
            variables = read_netcdf(file)[0]
            for name, stack in stacks.items():
                stack[recordings[recording], channels.index(channel)] = variables[name].values
