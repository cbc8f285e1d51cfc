"""The group's histograms.nc: written and read one histogram at a time, however many there are."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.cohort.averages import mean_of
from tfpeaks.cohort.design import Row
from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import BLANKS, number
from tfpeaks.core.errors import InputError
from tfpeaks.core.variables import Variable, Variables, variable
from tfpeaks.methods.slow_oscillation.histograms import KINDS, SO_AXES
from tfpeaks.results.netcdf import (
    Dataset,
    creating,
    declare,
    opening,
    put,
)
from tfpeaks.results.stacks import NAMES, Member, NightStack, put_channels, read_member

AXES = ("frequency", *SO_AXES)
SIZE_AXIS = "peak_size"
SAMPLED = 30  # recordings, to tell how many peaks the rows of a mean rest on


def group_of(row: Row, sheet: list[Row]) -> str:
    """Return the group under which a recording is drawn, even if the sheet gives it none."""
    return row["group"] or ("ungrouped" if any(other["group"] for other in sheet) else "all")


def nights_by_group(sheet: list[Row]) -> dict[str, dict[str, list[str]]]:
    """Return the names of the recordings, by group and then by subject."""
    nights: dict[str, dict[str, list[str]]] = {}
    for row in sheet:
        members = nights.setdefault(group_of(row, sheet), {})
        members.setdefault(row["subject"], []).append(row["recording"])
    return nights


def stack_histograms(
    path: Path, members: Sequence[Member], sheet: list[Row], categorical: Collection[str] = ()
) -> None:
    """Write all members' histograms into one file, with each group's means.

    A channel that a recording lacks is missing, and takes no room.
    """
    recordings = {row["recording"]: place for place, row in enumerate(sheet)}
    first, attributes = _read(members[0])
    with creating(
        path, attributes["parameters"], {"normalization": attributes["normalization"]}
    ) as dataset:
        put(dataset, {name: _sheet_column(name, sheet, as_text=True) for name in NAMES})
        channels = put_channels(dataset, members)
        put(dataset, {axis: first[axis] for axis in (*AXES, SIZE_AXIS)})
        stacks = {
            name: _declare(dataset, name, "recording", first[name])
            for name in first
            if name not in (*AXES, SIZE_AXIS)
        }
        counted, present = [""] * len(sheet), np.zeros((len(sheet), len(channels)), dtype=np.int8)
        for member in members:
            variables, attributes = _read(member)
            if not all(np.array_equal(variables[a].values, first[a].values) for a in AXES):
                raise InputError(
                    f"{member.files[0]} has other bins than {members[0].files[0]}. Delete "
                    "both and run the study again."
                )
            at = recordings[member.recording], channels[member.channel]
            counted[at[0]], present[at] = attributes["counted_time"], 1
            for name, stack in stacks.items():
                stack[at] = variables[name].values
        put(
            dataset,
            {"counted_time": variable("recording", np.array(counted), "text", "stages counted")},
        )
        put(dataset, {"present": variable("recording channel", present, "1", "it has the channel")})
        _put_group_means(Stack(dataset), sheet, first)
        covariates = _put_covariates(dataset, sheet, categorical)
        for stack in stacks.values():
            stack.coordinates = " ".join([*NAMES[1:], *covariates])


class Stack(NightStack):
    """The group's histograms.nc, while it is open."""

    def __init__(self, dataset: Dataset) -> None:
        super().__init__(dataset)
        self.axes = {name: self.axis(name) for name in AXES}

    def each(
        self, kind: str, channels: Sequence[str], recordings: Sequence[str]
    ) -> Iterator[Floats]:
        """Yield a kind of histogram for each of these channels that one of these recordings has."""
        return self.each_of(f"{kind}_histogram", channels, recordings)

    def mean(self, kind: str, recordings: Sequence[str], channels: Sequence[str]) -> Floats:
        """Return the mean of a kind of histogram over these recordings and channels."""
        return mean_of(self.each(kind, channels, recordings))[0]

    def counts(self, kind: str, channels: Sequence[str], recordings: Sequence[str]) -> Floats:
        """Return about how many peaks these recordings have in each bin, from a sample of them."""
        places = self._places_of(channels, recordings)
        some, stored = places[:: 1 + len(places) // SAMPLED], self.dataset[f"{kind}_counts"]
        total = sum((np.nan_to_num(stored[at]) for at in some), np.zeros(stored.shape[2:]))
        return total * len(places) / max(len(some), 1)


@contextmanager
def opened_stack(path: Path) -> Iterator[Stack]:
    """Open the group's histograms.nc, and yield it as a Stack."""
    with opening(path) as dataset:
        yield Stack(dataset)


def _read(member: Member) -> tuple[Variables, dict[str, Any]]:
    """Return a member's variables and attributes.

    Under `auto` each recording has its own SO-power axis, so bins are matched by their place on it.
    """
    variables, attributes = read_member(member)
    if attributes["parameters"]["histograms"]["so_power_range"] == "auto":
        own = variables["so_power_centre"] = variables["so_power"]
        shares = np.linspace(0, 100, len(own.values))
        variables["so_power"] = variable("so_power", shares, "% of own range", "SO-power")
    return variables, attributes


def _declare(dataset: Dataset, name: str, by: str, example: Variable) -> Any:
    dimensions = " ".join([by, "channel", *example.dimensions])
    described = example.attributes["units"], example.attributes["long_name"]
    chunks = (1, 1, *example.values.shape)
    stack = declare(
        dataset,
        name,
        dimensions,
        "f8",
        *described,
        fill_value=np.nan,
        chunksizes=chunks,
        compression="zlib",
        complevel=1,
    )
    stack.set_var_chunk_cache(size=2**20)
    return stack


def _put_group_means(stack: Stack, sheet: list[Row], example: Variables) -> None:
    nights = nights_by_group(sheet)
    put(stack.dataset, {"groups": variable("groups", np.array(list(nights)), "text", "group")})
    having = [set(stack.having(channel)) for channel in stack.channels]
    sizes = [
        [sum(not own.isdisjoint(recordings) for recordings in group.values()) for own in having]
        for group in nights.values()
    ]
    in_group = variable("groups channel", np.array(sizes), "1", "subjects who have the channel")
    put(stack.dataset, {"subjects_in_group": in_group})
    for kind in KINDS:
        like = example[f"{kind}_histogram"]
        units = like.attributes["units"]
        means, counts = (
            _declare(
                stack.dataset,
                f"{kind}_{name}",
                "groups",
                like._replace(attributes={"units": unit, "long_name": text}),
            )
            for name, unit, text in [
                (
                    "mean",
                    units,
                    f"mean of the subjects' means, however few; {kind}_subjects has its n",
                ),
                ("subjects", "1", "subjects who have the bin"),
            ]
        )
        means.ancillary_variables = f"{kind}_subjects subjects_in_group"
        for column, channel in enumerate(stack.channels):
            for place, subjects in enumerate(nights.values()):
                own = (stack.mean(kind, recordings, [channel]) for recordings in subjects.values())
                means[place, column], counts[place, column] = mean_of(own)


def _sheet_column(title: str, sheet: list[Row], as_text: bool) -> Variable:
    cells = [row[title] for row in sheet]
    numbers = [np.nan if cell.lower() in BLANKS else number(cell) for cell in cells]
    if as_text or None in numbers:
        return variable("recording", np.array(cells), "text", title)
    return variable("recording", np.array(numbers, dtype=float), "1", title)


def _put_covariates(dataset: Dataset, sheet: list[Row], categorical: Collection[str]) -> list[str]:
    names = []
    for title in [title for title in sheet[0] if title not in NAMES]:
        name = re.sub(r"\W", "_", title, flags=re.ASCII).strip("_")[:60] or "covariate"
        while name in dataset.variables:
            name += "_sheet"
        put(dataset, {name: _sheet_column(title, sheet, title in categorical)})
        names.append(name)
    return names
