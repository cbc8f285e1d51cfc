"""What every recording format gives, and the limits that hold for all of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import LONGEST_SECONDS
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.signals.markers import Marker, masks

MOST_SAMPLES = 400_000_000  # of one channel: 14 days at 330 Hz
MOST_GAP_SAMPLES = 50_000_000  # missing samples of one channel, in all its gaps together
MOST_CHANNELS = 2000


class ChannelKind(Enum):
    """The type that a file or its sidecar gives to a channel, whatever its label."""

    UNKNOWN = auto()
    EEG = auto()
    ECG = auto()
    OTHER = auto()


class Channel(NamedTuple):
    """What a file's header says about one stored channel."""

    label: str  # empty if the file names none
    sfreq: float | None = None  # None if the format carries no rate
    unit: str | None = None  # as the file spells it; None if the format has no such field
    bad: bool = False  # the file says so
    step: float = 0.0  # between stored values, in `unit`; 0 if the header does not say
    kind: ChannelKind = ChannelKind.UNKNOWN
    bad_in_sidecar: bool = False  # BIDS's channels.tsv says so


@dataclass(frozen=True)
class Source:
    """An open recording, whose samples are read only on demand.

    `samples` and `read` take the index of a channel.
    """

    channels: list[Channel]
    samples: Callable[[int], int]  # of one channel, gaps included
    read: Callable[[int], Floats]  # a fresh float64 array in the file's unit, NaN in gaps
    beginning: Beginning = field(default_factory=Beginning)
    about: int | None = None  # a guess at `samples`, where counting them means reading the file
    measured_rate: Callable[[], float | None] | None = None  # where time stamps give it
    markers: Callable[[], list[Marker]] = list
    label_hint: str = ""  # ends the error about a label that the file does not have

    def bad_markers(self, indices: Iterable[int]) -> list[Marker]:
        """Return the markers that mask any of these channels."""
        labels = [channel.label for channel in self.channels]
        wanted = [labels[index] for index in indices]
        return [m for m in self.markers() if any(masks(m, label, labels) for label in wanted)]


def check_size(samples: int, sfreq: float) -> None:
    """Raise InputError if a channel has too many samples, or lasts more than 14 days."""
    if samples > MOST_SAMPLES or samples / sfreq > LONGEST_SECONDS:
        raise InputError(
            f"{samples:,} samples at {sfreq:g} Hz are beyond the limits of 14 days and "
            f"{MOST_SAMPLES:,} samples a channel. Check the sampling rate, or split the file."
        )


def as_channels(shape: tuple[int, ...]) -> tuple[int, int]:
    """Return the numbers of channels and of samples in an array whose longer side is time."""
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

    stored_at: Integers  # each stretch's first sample in the file, and then the total of samples
    seconds: Floats  # each stretch's true start, from the recording's first sample

    def length(self, sfreq: float) -> int:
        """Return the number of samples, gaps included.

        Raise InputError if the stretches overlap, or if the gaps are beyond the limits.
        """
        sizes = np.diff(self.stored_at)
        last_start = self.seconds[-1]
        if not last_start <= LONGEST_SECONDS or (  # written so that NaN is refused too
            last_start * sfreq - self.stored_at[-2] > MOST_GAP_SAMPLES
        ):
            raise InputError(
                f"its gaps are beyond the limits of 14 days and {MOST_GAP_SAMPLES:,} missing "
                "samples. Split the file at the longest gap."
            )
        starts = np.rint(self.seconds * sfreq)
        if np.any(starts[1:] < starts[:-1] + sizes[:-1] - 1):
            raise InputError("its parts overlap or are out of order in time. Export it again.")
        return int((starts + sizes).max())

    def true_times(self, spans: Integers, sfreq: float) -> Floats:
        """Return rows of [first, stop) stored samples as seconds, with the gaps included."""
        firsts = self.stored_at[:-1]
        # A stop belongs to the stretch of the sample before it.
        block = np.maximum(firsts.searchsorted(spans - np.array([0, 1]), "right") - 1, 0)
        return self.seconds[block] + (spans - firsts[block]) / sfreq

    def place(self, data: Floats, sfreq: float) -> Floats:
        """Return the stored samples at their true times, with NaN in the gaps."""
        if len(self.seconds) == 1:
            return data
        placed = np.full(self.length(sfreq), np.nan)
        for seconds, block in zip(self.seconds, np.split(data, self.stored_at[1:-1]), strict=True):
            placed[round(seconds * sfreq) :][: len(block)] = block
        return placed
