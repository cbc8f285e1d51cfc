"""All that the steps found in one channel: what a measure is computed from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tfpeaks.core.arrays import Columns, Integers, Mask
from tfpeaks.core.errors import Notice
from tfpeaks.core.hypnogram import Hypnogram, in_stages
from tfpeaks.core.trace import Trace
from tfpeaks.methods.cleaning.findings import Findings
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.preprocess.defects import Artifacts
from tfpeaks.methods.preprocess.digitisation import Digitisation
from tfpeaks.methods.sleep.cycles import Cycles
from tfpeaks.methods.slow_oscillation.options import PowerOptions
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.night_spectra import Spectra
from tfpeaks.methods.spectral.reach import Reach


class Events(NamedTuple):
    """One detector's events in one channel, with their measures by stage."""

    table: Columns
    options: DetectorOptions
    summary: list[dict[str, Any]]
    warnings: list[Notice]
    # For the learned detector, the spans of a model that never saw this subject; None without one.
    held_out: list[list[float]] | None = None


@dataclass(frozen=True)
class Results:
    """The results of all steps in one channel."""

    trace: Trace
    defects: Integers
    digitisation: Digitisation
    cleaning: Findings
    artifacts: Artifacts
    hypnogram: Hypnogram | None
    cycles: Cycles
    slow: SlowOscillation
    so_power_options: PowerOptions
    spectra: Spectra
    peaks: Columns
    modes: Columns
    reach: Reach
    bands: Mapping[str, tuple[float, float]]
    events: Mapping[str, Events]  # by the detector's label
    agreement: Columns

    def clean(self, *stages: str) -> Mask:
        """Return the samples of these stages outside artifacts. With no hypnogram, of all time."""
        return in_stages(self.trace, self.hypnogram, stages) & ~self.artifacts.mask
