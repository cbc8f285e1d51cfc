"""What a recording brings to the pipeline, from a row of the sheet or from a caller's arrays."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warn
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.signal import Signal
from tfpeaks.readers.scoring.events import Marks

SCORING_COLUMNS = ("hypnogram", "stage_codes", "stage_column", "epoch_seconds", "hypnogram_offset")


class Scored(NamedTuple):
    """One person's marks."""

    scorer: str
    marks: Marks
    reviewed: Floats
    in_viewer: bool


class Given:
    """As it stands, a recording of which nothing is known but what a subclass adds."""

    recording = ""
    channels: tuple[str, ...] = ()

    def label(self, channel: str) -> str:
        return channel

    def signal(self, channel: str) -> Signal:
        raise NotImplementedError

    def origin(self, channel: str) -> str:
        """What a message about the signal begins with."""
        return channel

    def doubt_amplitude(self, problem: str, checked: bool) -> None:
        warn(problem)

    def span(self) -> tuple[float, float]:
        raise NotImplementedError

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        """On the recording's time axis, with the offset that put it there."""
        return None

    def lacks_stages(self) -> None:
        """A caller who passes no hypnogram knows that."""

    def annotations(self) -> Marks:
        return Marks(np.empty((0, 2)), [])

    def marked_artifacts(self, channel: str, labels: tuple[str, ...]) -> Floats:
        return np.empty((0, 2))

    def marks(self, channel: str) -> list[Scored]:
        return []

    def located(self, typed: str) -> Path:
        return Path(typed)

    def files(self) -> list[str]:
        return []

    def described(self, *columns: str) -> dict[str, Any]:
        """Those cells of its row, for a result's parameters."""
        return {}
