"""What every recording format gives, and the limits that hold for all of them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.core.signal import Beginning

MOST_SAMPLES = 400_000_000  # of one channel: 14 days at 330 Hz
MOST_GAP_SAMPLES = 50_000_000
MOST_CHANNELS = 2000


class Channel(NamedTuple):
    label: str  # empty if the file names none
    sfreq: float | None = None  # None if the format carries no rate
    unit: str | None = None  # as the file spells it; None if the format has no such field
    bad: bool = False  # the file says so
    step: float = 0.0  # between stored values, in `unit`; 0 if the header does not say
    is_ecg: bool = False  # by its type, whatever its label


@dataclass(frozen=True)
class Source:
    """An open recording. Nothing but its header has been read yet."""

    channels: list[Channel]
    samples: Callable[[int], int]  # of one channel, gaps included
    read: Callable[[int], Floats]  # a fresh float64 array in the file's unit, NaN in gaps
    beginning: Beginning = field(default_factory=Beginning)
    about: int | None = None  # a guess at `samples`, where counting them means reading the file
    measured_rate: Callable[[], float | None] | None = None  # where time stamps give it
    # The spans that the file marks as bad in one channel, in seconds from the first sample.
    marked: Callable[[int], Floats] = lambda _: np.empty((0, 2))
    about_labels: str = ""  # for whoever asks for a label that is not there


def is_bad(label: str) -> bool:
    """MNE's convention for annotations, which its exports and BrainVision's files follow."""
    return label.lower().startswith("bad")


def warn_of_boundaries(events: Iterable[str]) -> None:
    """EEGLAB names them `boundary`, or -99 where its events are numbers; MNE, `EDGE boundary`."""
    if any(re.fullmatch(r"(?i)(edge )?boundary|-99(\.0*)?", event.strip()) for event in events):
        warn(
            "this recording was cut or joined (it has boundary events), so its times may differ "
            "from the hypnogram's."
        )


def check_size(samples: int, sfreq: float) -> None:
    if samples > MOST_SAMPLES or samples / sfreq > LONGEST_SECONDS:
        raise InputError(
            f"{samples:,} samples at {sfreq:g} Hz are beyond the limits of 14 days and "
            f"{MOST_SAMPLES:,} samples a channel. Check the sampling rate, or split the file."
        )


def as_channels(shape: tuple[int, ...]) -> tuple[int, int]:
    """The numbers of channels and of samples in an array, whose longer side is time."""
    sides = sorted(side for side in shape if side != 1)
    channels, samples = [1, 1, *sides][-2:]
    if len(sides) > 2 or 0 in sides or channels > MOST_CHANNELS:
        raise InputError(
            f"an array of the shape {tuple(shape)} is not a continuous recording. Save one "
            "vector, or channels by samples."
        )
    return channels, samples


class Blocks(NamedTuple):
    """Unbroken stretches of a recording that was paused."""

    stored_at: Integers  # first sample of each in the file, and then the total
    seconds: Floats  # their true starts, from the first sample

    def length(self, sfreq: float) -> int:
        sizes = np.diff(self.stored_at)
        if self.seconds[-1] > LONGEST_SECONDS or (
            self.seconds[-1] * sfreq - self.stored_at[-2] > MOST_GAP_SAMPLES
        ):
            raise InputError(
                f"its gaps are beyond the limits of 14 days and {MOST_GAP_SAMPLES:,} missing "
                "samples. Split the file at the longest gap."
            )
        starts = np.rint(self.seconds * sfreq)
        if np.any(starts[1:] < starts[:-1] + sizes[:-1] - 1):
            raise InputError("its parts overlap or are out of order in time. Export it again.")
        return int((starts + sizes).max())

    def true_times(self, spans: Floats, sfreq: float) -> Floats:
        """Of spans that were timed as if there were no pauses. Each moves with its start."""
        stored = self.stored_at[:-1] / sfreq
        block = np.maximum(stored.searchsorted(spans[:, :1], "right") - 1, 0)
        return spans + (self.seconds - stored)[block]

    def place(self, data: Floats, sfreq: float) -> Floats:
        """The samples at their true times, NaN between."""
        if len(self.seconds) == 1:
            return data
        placed = np.full(self.length(sfreq), np.nan)
        for seconds, block in zip(self.seconds, np.split(data, self.stored_at[1:-1]), strict=True):
            placed[round(seconds * sfreq) :][: len(block)] = block
        return placed
