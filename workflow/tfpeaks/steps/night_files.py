"""What the steps that detect events read alike."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tfpeaks.detectors.selection import Night
from tfpeaks.io.results.event_files import read_cycles
from tfpeaks.io.results.signal_files import read_channel
from tfpeaks.io.results.tsv import read_sidecar


def read_night(files: Mapping[str, Path]) -> Night:
    trace, artifacts, hypnogram = read_channel(files)
    poor = np.reshape(read_sidecar(files["artifacts"])["poor_signal"], (-1, 2))
    return Night(
        trace, artifacts, hypnogram, read_cycles(files["cycles"]), trace.mask_of_spans(poor)
    )
