"""All that the steps found in one channel: what a measure is computed from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tfpeaks.core.arrays import Columns, Floats, Integers, Mask, accepted, anchor_of, rows_of
from tfpeaks.core.errors import Notice
from tfpeaks.core.hypnogram import Hypnogram, in_stages
from tfpeaks.core.time_sets import TimeSet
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

EDGE_SECONDS = (
    0.5  # an event that reaches out of the searched time is dropped, so few lie this near
)


class Events(NamedTuple):
    """One detector's events in one channel, with their measures by stage."""

    table: Columns
    options: DetectorOptions
    summary: list[dict[str, Any]]
    summary_by_period: dict[str, list[dict[str, Any]]]
    searched: Floats  # rows of [start, stop), in seconds
    warnings: list[Notice]
    # For the learned detector, the spans of a model that never saw this subject; None without one.
    held_out: list[list[float]] | None = None

    @property
    def times(self) -> Floats:
        """When the events are: a spindle at its strongest point, a slow wave at its trough."""
        return anchor_of(accepted(self.table))

    @property
    def counted(self) -> TimeSet:
        """The time in which every event would have been found."""
        return TimeSet(self.searched).shrunk(EDGE_SECONDS)


@dataclass(frozen=True)
class Results:
    """The results of all steps in one channel."""

    trace: Trace
    defects: Integers
    digitisation: Digitisation
    is_bad: bool  # the channel rests on a bad electrode, and is masked throughout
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
    timing: Mapping[str, float]
    locked: Mapping[str, list[dict[str, Any]]]  # the rows of each entry of `locked`
    # Several families ask for the same masks and peaks.
    cache: dict[Any, Any] = field(default_factory=dict, init=False)

    def clean(self, *stages: str) -> Mask:
        """Return the samples of these stages outside artifacts. With no hypnogram, of all time."""
        if ("clean", stages) not in self.cache:
            mask = in_stages(self.trace, self.hypnogram, stages) & ~self.artifacts.mask
            self.cache["clean", stages] = mask
        return self.cache["clean", stages]

    def during(self, period: str, start: float, stop: float) -> "Results":
        """Return the results of one period, for the families that have `by_period`.

        The trace, its masks, the peaks, the spectra and the events' summaries are the period's.
        All else stays the whole night's, the background and the thresholds among it.
        """
        samples = self.trace.samples_between(start, stop)
        times = self.peaks["time"]
        return replace(
            self,
            trace=self.trace.cropped(samples),
            artifacts=Artifacts(*(mask[samples] for mask in self.artifacts)),
            reach=self.reach._replace(blind=self.reach.blind[samples]),
            peaks=rows_of(self.peaks, (times >= start) & (times < stop)),
            spectra=replace(self.spectra, means=self.spectra.by_period[period]),
            events={
                label: events._replace(summary=events.summary_by_period[period])
                for label, events in self.events.items()
            },
        )
