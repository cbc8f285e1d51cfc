"""What each step needs of memory and time, as measured by benchmarks/, with room to spare."""

import math
from typing import NamedTuple

HEADROOM = 1.5  # on memory
BESIDE_THE_STEP = 450  # MB: a cluster job also holds two Snakemakes and the warm process
SLOWER_NODE = 4  # on time


class Cost(NamedTuple):
    """A fixed part, and a part for each million samples of the channel."""

    megabytes: float
    megabytes_per_million: float
    seconds: float
    seconds_per_million: float

    def mem_mb(self, samples: float, attempt: int) -> int:
        own = self.megabytes + self.megabytes_per_million * samples / 1e6
        return attempt * math.ceil(BESIDE_THE_STEP + HEADROOM * own)

    def runtime(self, samples: float, attempt: int) -> int:
        """In minutes."""
        return math.ceil(
            SLOWER_NODE * attempt * (self.seconds + self.seconds_per_million * samples / 1e6) / 60
        )


COSTS = {
    "hypnogram": Cost(200, 0, 3, 0.2),
    "load": Cost(200, 40, 3, 0.5),  # samples at the file's own rate
    "artifacts": Cost(150, 90, 3, 2),
    "spectrogram": Cost(300, 25, 10, 2.5),
    "watershed": Cost(300, 5, 10, 5),
    "merge": Cost(300, 5, 10, 7),
    "trim": Cost(300, 5, 15, 3.5),
    "features": Cost(300, 15, 10, 2),
    "slow_oscillation": Cost(150, 70, 3, 2),
    "histograms": Cost(100, 70, 2, 0.7),
    "events": Cost(500, 90, 10, 2),
    "train_cnn": Cost(800, 60, 60, 5),
    "events_figure": Cost(250, 10, 5, 0.1),
    "agreement": Cost(150, 5, 3, 0.1),
    "channel_summary": Cost(150, 50, 3, 0.5),
    "checksums": Cost(100, 0, 30, 3),
    "summary_figure": Cost(300, 50, 5, 1),
}
