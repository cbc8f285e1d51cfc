"""Parameters of SO-power, SO-phase and the histograms."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfpeaks.core.options import (
    Band,
    Count,
    Limits,
    Name,
    NonNegative,
    Options,
    Percentile,
    Positive,
    Range,
    Stages,
)
from tfpeaks.core.stages import SLEEP
from tfpeaks.methods.spectral.options import Detrend, most_tapers

MOST_BINS = 2000
Normalization = Literal["shift", "percent", "proportion", "none"]
POWER_UNITS = {"shift": "dB", "percent": "%", "proportion": "1", "none": "dB re 1 µV²"}


def _toolbox_spelling(name: Any) -> Any:
    return "shift" if str(name).lower() == "p5shift" else name


class PowerOptions(Options):
    """Slow-oscillation power, the measure of sleep depth."""

    band: Limits = (0.3, 1.5)
    """Frequencies that are summed, in Hz."""
    window_seconds: Positive = 30.0
    """Length of a window."""
    step_seconds: Positive = 15.0
    """Time from one window to the next."""
    time_bandwidth: Positive = 15.0
    """Time-half-bandwidth product NW of the tapers."""
    tapers: Count = Field(default_factory=most_tapers)
    """Number of DPSS tapers; 2 NW - 1 unless given."""
    detrend: Detrend = "linear"
    """What is removed from each window."""
    outlier_sd: Positive = 3.0
    """Windows this many SD from the mean are left out."""
    normalization: Annotated[Normalization, BeforeValidator(_toolbox_spelling)] = "shift"
    """How nights are put on one scale. `shift` may be spelt `p5shift`."""
    stages: Stages = SLEEP
    """Stages over which the percentiles are taken."""
    shift_percentile: Percentile = 5.0
    """Under `shift`, the percentile that becomes 0 dB."""
    percent_percentiles: Limits = (1.0, 99.0)
    """Under `percent`, the percentiles that become 0 and 100."""
    total_band: Limits = (0.3, 40.0)
    """Under `proportion`, the frequencies of the denominator, in Hz."""

    @model_validator(mode="after")
    def _percentiles_exist(self) -> Self:
        if self.percent_percentiles[1] > 100:
            raise ValueError("percent_percentiles must lie between 0 and 100.")
        return self


class PhaseOptions(Options):
    """Slow-oscillation phase: 0 at the positive peak, ±π at the trough."""

    band: Band = (0.3, 1.5)
    """Pass band of the elliptic filter, in Hz."""
    stop_edges: Band = (0.2, 1.6)
    """Edges of its stop bands, in Hz."""
    ripple_db: Positive = 1.0
    """Its pass-band ripple."""
    rejection_db: Annotated[float, Field(gt=0, le=200)] = 60.0
    """Its stop-band rejection."""
    channel: Name | None = None
    """The channel whose phase all others use, such as a frontal one. If empty, each its own."""

    @model_validator(mode="after")
    def _filter_exists(self) -> Self:
        if not self.stop_edges[0] < self.band[0] < self.band[1] < self.stop_edges[1]:
            raise ValueError(f"stop_edges {list(self.stop_edges)} must lie outside the band.")
        if self.ripple_db >= self.rejection_db:
            raise ValueError("ripple_db must be less than rejection_db.")
        return self


# By normalization, the SO-power bins' range, step and width. Fixed, so that nights can be pooled.
POWER_AXES = {
    "shift": ((-5.0, 25.0), 0.25, 2.5),
    "percent": ((0.0, 100.0), 1.0, 10.0),
    "proportion": ((0.0, 1.0), 0.01, 0.1),
    "none": ((5.0, 45.0), 0.25, 2.5),
}


def _range_or_auto(value: Any) -> Any:
    if isinstance(value, str) and value != "auto":
        raise ValueError(f"give [lowest, highest] or `auto`, not {value!r}.")
    return value


class HistogramOptions(Options):
    """The SO-power and SO-phase histograms. Bins overlap."""

    stages: Stages = SLEEP
    """Stages whose peaks and time are counted."""
    use_refined_frequency: bool = False
    """Place each peak at its `refined_frequency`, not at its `frequency`."""
    frequency_range: Limits = (4.0, 25.0)
    """First and last centre of the frequency bins, in Hz."""
    frequency_step: Positive = 0.2
    """Distance between their centres."""
    frequency_width: Positive = 1.0
    """Their width."""
    so_power_range: Annotated[Range | Literal["auto"] | None, BeforeValidator(_range_or_auto)] = (
        None
    )
    """First and last centre of the SO-power bins, or `auto` for the recording's own range."""
    so_power_step: Positive | None = None
    """Distance between their centres. This and its neighbours follow the normalization."""
    so_power_width: Positive | None = None
    """Their width."""
    so_phase_bins: Annotated[int, Field(ge=2, le=MOST_BINS)] = 100
    """Number of phase bins."""
    so_phase_width: Annotated[float, Field(gt=0, le=6.2832)] = 1.2566370614359172
    """Their width in radians: 2π/5."""
    min_minutes: NonNegative = 1.0
    """An SO-power bin with less time in it is missing."""

    @model_validator(mode="after")
    def _auto_sets_its_own_step(self) -> Self:
        if self.so_power_range == "auto" and (self.so_power_step or self.so_power_width):
            raise ValueError("`so_power_range: auto` sets the step and the width. Leave them out.")
        return self
