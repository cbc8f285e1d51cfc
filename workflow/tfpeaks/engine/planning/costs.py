"""From what a step was measured to need, to what it asks a cluster for."""

import math
from typing import NamedTuple

MOST_THREADS = 4  # of one step; beyond this it waits for its file
HEADROOM = 1.5  # on memory
BESIDE_THE_STEP = 450  # MB: a cluster job also holds two Snakemakes and the warm process
SLOWER_NODE = 4  # on time


class Cost(NamedTuple):
    """What a step needs. Each pair is a fixed part, and a part for every million samples."""

    megabytes: tuple[float, float]
    seconds: tuple[float, float]
    at_own_rate: bool = False  # the samples are the file's, not the analysis's
    reads_all: bool = False  # it goes through the file's channels, one after another

    def memory(self, samples: float) -> float:
        """Return the megabytes that the step needs for a channel of so many samples."""
        return self.megabytes[0] + self.megabytes[1] * samples / 1e6

    def time(self, samples: float) -> float:
        """Return the seconds that the step needs for a channel of so many samples."""
        return self.seconds[0] + self.seconds[1] * samples / 1e6


def mem_mb(megabytes: float, attempt: int) -> int:
    """Return the memory to ask a cluster for, which grows with each attempt."""
    return attempt * math.ceil(BESIDE_THE_STEP + HEADROOM * megabytes)


def runtime(seconds: float, attempt: int) -> int:
    """Return the minutes to ask a cluster for, which grow with each attempt."""
    return math.ceil(SLOWER_NODE * attempt * seconds / 60)
