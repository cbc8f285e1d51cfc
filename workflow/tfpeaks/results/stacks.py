"""A group's file that holds one small array of each channel of each recording."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.cohort.averages import mean_of
from tfpeaks.cohort.design import Row
from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import Variable, Variables, variable
from tfpeaks.results.netcdf import (
    Dataset,
    attributes_of,
    creating,
    declare,
    opening,
    put,
    read_netcdf,
)

NAMES = ("recording", "subject", "session", "group")


class Member(NamedTuple):
    """One channel or region of one recording, with the file of each of its channels."""

    recording: str
    channel: str
    files: list[Path]
    is_region: bool = False
    is_bad: bool = False  # a bad channel, which has a row of quality and nothing else


def read_member(member: Member) -> tuple[Variables, dict[str, Any]]:
    """Return the variables and attributes of a member's file. A region's variables are means."""
    variables, attributes = read_netcdf(member.files[0])
    if len(member.files) > 1:
        each = [variables, *(read_netcdf(path)[0] for path in member.files[1:])]
        for name, first in variables.items():
            is_number = first.values.dtype.kind in "fiu"
            is_alike = all(own[name].values.shape == first.values.shape for own in each)
            if (
                is_number
                and is_alike
                and not all(np.array_equal(own[name].values, first.values) for own in each)
            ):
                variables[name] = first._replace(
                    values=mean_of(own[name].values for own in each)[0]
                )
    return variables, attributes


def put_channels(dataset: Dataset, members: Sequence[Member]) -> dict[str, int]:
    """Add the axis `channel`, and return the place of each channel and region on it."""
    kinds = {member.channel: member.is_region for member in members}
    is_region = np.array(list(kinds.values()), dtype=np.int8)
    put(
        dataset,
        {
            "channel": variable("channel", np.array(list(kinds)), "text", "label"),
            "is_region": variable("channel", is_region, "1", "it is a mean of channels"),
        },
    )
    return {name: place for place, name in enumerate(kinds)}


def stack_files(
    path: Path, members: Sequence[Member], sheet: list[Row], names: Collection[str] | None = None
) -> None:
    """Write these variables of all members, or all variables, by `recording` and `channel`.

    The members must share their axes. A channel that a recording lacks is missing, and takes no
    room.
    """
    recordings = {row["recording"]: place for place, row in enumerate(sheet)}
    first, attributes = read_member(members[0])
    names = names or [name for name in first if first[name].dimensions != (name,)]
    axes = dict.fromkeys(axis for name in names for axis in first[name].dimensions)
    with creating(path, attributes["parameters"], {}) as dataset:
        for title in NAMES:
            cells = np.array([row[title] for row in sheet])
            put(dataset, {title: variable("recording", cells, "text", title)})
        channels = put_channels(dataset, members)
        put(dataset, {axis: first[axis] for axis in axes})
        stacks = {name: _declare(dataset, name, first[name]) for name in names}
        present = np.zeros((len(recordings), len(channels)), dtype=np.int8)
        for member in members:
            variables, _ = read_member(member)
            at = recordings[member.recording], channels[member.channel]
            present[at] = 1
            for name, stack in stacks.items():
                if variables[name].values.size:
                    stack[at] = variables[name].values
        put(dataset, {"present": variable("recording channel", present, "1", "it has the channel")})


def _declare(dataset: Dataset, name: str, example: Variable) -> Any:
    stack = declare(
        dataset,
        name,
        " ".join(["recording", "channel", *example.dimensions]),
        "f4",
        example.attributes["units"],
        example.attributes["long_name"],
        fill_value=np.nan,
        chunksizes=[1, 1, *(max(size, 1) for size in example.values.shape)],
    )
    stack.coordinates = " ".join(NAMES[1:])
    return stack


class NightStack:
    """A group's file with the axes `recording` and `channel`, while it is open."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.channels: list[str] = list(dataset["channel"][:])
        is_region = dataset["is_region"][:] if "is_region" in dataset.variables else ()
        self.regions = [name for name, flag in zip(self.channels, is_region, strict=False) if flag]
        self._places = {name: place for place, name in enumerate(dataset["recording"][:])}
        self._present = dataset["present"][:] > 0

    def axis(self, name: str) -> Variable:
        """Return one of the axes that all nights share."""
        return Variable((name,), self.dataset[name][:], attributes_of(self.dataset[name]))

    def having(self, channel: str) -> list[str]:
        """Return the names of the recordings that have a channel."""
        column = self._present[:, self.channels.index(channel)]
        return [name for name, place in self._places.items() if column[place]]

    def each_of(
        self, name: str, channels: Sequence[str], recordings: Sequence[str]
    ) -> Iterator[Floats]:
        """Yield a variable's array for each of these channels that one of these recordings has."""
        stored = self.dataset[name]
        return (stored[at] for at in self._places_of(channels, recordings))

    def by_subject(self, name: str, channel: str, subjects: Iterable[Sequence[str]]) -> Floats:
        """Return [subject, ...]: a variable's mean over each subject's recordings, or NaN."""
        shape = self.dataset[name].shape[2:]
        means = [mean_of(self.each_of(name, [channel], nights))[0] for nights in subjects]
        return np.array([np.broadcast_to(mean, shape) for mean in means])

    def _places_of(
        self, channels: Sequence[str], recordings: Sequence[str]
    ) -> list[tuple[int, int]]:
        places = [(self._places[r], self.channels.index(c)) for r in recordings for c in channels]
        return [at for at in places if self._present[at]]


@contextmanager
def opened_nights(path: Path) -> Iterator[NightStack]:
    """Open a file that `stack_files` wrote."""
    with opening(path) as dataset:
        yield NightStack(dataset)
