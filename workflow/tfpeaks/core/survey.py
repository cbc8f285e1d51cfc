"""What was found when a recording's electrodes were set against each other."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tfpeaks.core.errors import Notice


class Electrode(NamedTuple):
    """One stored channel that is analysed, is in the reference, or is bad."""

    place: int  # its index in the file
    label: str
    fault: str = ""  # why it is bad; empty if it is good
    level: float = float("nan")  # its usual level over the median electrode's, if it was measured
    disturbed: tuple[tuple[float, float], ...] = ()  # seconds in which it is left out of an average
    in_reference: bool = False


@dataclass(frozen=True)
class ElectrodeSurvey:
    """A recording's electrodes, and what follows for the channels that are analysed."""

    electrodes: list[Electrode] = field(default_factory=list)
    bad_channels: dict[str, str] = field(default_factory=dict)  # the fault of each, by its label
    reference: str = ""  # as it was applied, in words; empty if there is none
    is_averaged: bool = False
    warnings: list[Notice] = field(default_factory=list)
