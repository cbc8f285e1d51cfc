"""Parameters of the TF-peak steps. Each class adds one step's own to those before it."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from tfpeaks.core.errors import warn
from tfpeaks.core.options import Count, NonNegative, Positive
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.spectral.options import BaselineOptions

COARSEST_STEP_FOR_PHASE = 0.2  # seconds


class Preset(NamedTuple):
    """The defaults that a preset gives to the options of the same names."""

    segment_seconds: float
    margin_seconds: float
    decimate_time: int
    decimate_frequency: int
    merge_threshold: float


PRESETS = {
    "paper": Preset(60.0, 0.0, 1, 1, 8.0),
    "precision": Preset(30.0, 0.0, 1, 1, 8.0),
    "fast": Preset(30.0, 0.0, 2, 2, 11.0),
    "draft": Preset(30.0, 0.0, 5, 1, 13.0),
    "stable": Preset(30.0, 2.5, 1, 1, 8.0),
    "two_pass": Preset(30.0, 0.0, 2, 2, 11.0),
}


def _from_preset(name: str) -> Callable[[dict[str, Any]], Any]:
    """Return a default factory that looks up the option `name` in the chosen preset."""
    return lambda options: getattr(PRESETS[options["preset"]], name)


class WatershedOptions(BaselineOptions):
    """What the watershed reads: the segments, and their decimation."""

    preset: Literal["paper", "precision", "fast", "draft", "stable", "two_pass"] = "fast"
    """Sets the next five keys, unless they are given. `two_pass` runs the watershed twice."""
    segment_seconds: Positive = Field(default_factory=_from_preset("segment_seconds"))
    """Longest stretch that the watershed takes in one piece."""
    margin_seconds: NonNegative = Field(default_factory=_from_preset("margin_seconds"))
    """Context on each side of a segment. A segment keeps the peaks centred in its own part."""
    decimate_time: Count = Field(default_factory=_from_preset("decimate_time"))
    """Watershed and merge see every n-th column."""
    decimate_frequency: Count = Field(default_factory=_from_preset("decimate_frequency"))
    """Watershed and merge see every n-th row."""

    @property
    def is_two_pass(self) -> bool:
        """Return whether the peaks come from a second pass with twice the window."""
        return self.preset == "two_pass"

    @property
    def longest_window(self) -> float:
        """Return the window of the last pass, in seconds."""
        return 2 * self.window_seconds if self.is_two_pass else self.window_seconds

    @property
    def decimates(self) -> bool:
        """Return whether the watershed and the merge skip any columns or rows."""
        return self.decimate_time > 1 or self.decimate_frequency > 1


class MergeOptions(WatershedOptions):
    """What the merging of basins reads."""

    merge_threshold: float = Field(default_factory=_from_preset("merge_threshold"))
    """Neighbouring regions merge while their weight exceeds this."""


class TrimOptions(MergeOptions):
    """What the trimming of regions reads."""

    trim_volume: Annotated[float, Field(gt=0, le=1)] = 0.8
    """Share of a region's volume that trimming keeps."""
    min_duration: NonNegative = Field(default_factory=lambda o: o["window_seconds"] / 2)
    """Peaks last longer than this, in seconds; half the window unless given."""
    min_bandwidth: NonNegative = Field(
        default_factory=lambda o: o["time_bandwidth"] / o["window_seconds"]
    )
    """Peaks are wider than this, in Hz; NW divided by the window unless given."""


class PeakOptions(TrimOptions):
    """The spectrogram, and the watershed peaks in it."""

    max_duration: Positive = 5.0
    """Peaks last less than this, in seconds."""
    max_bandwidth: Positive = 15.0
    """Peaks are narrower than this, in Hz."""
    height_quantile: Annotated[float, Field(gt=0, lt=1)] = 0.975
    """Quantile of the estimator's χ² distribution that sets the minimum height."""
    min_height_db: float | None = None
    """The minimum height in dB, in place of `height_quantile` (which gives 7.63 dB)."""
    keep_rejected: bool = False
    """Keep the peaks that fail these limits too, with the reason in the column `rejected`."""
    outlines: bool = False
    """Also give each peak's outline and pixel values."""

    @model_validator(mode="after")
    def _limits_leave_room(self) -> Self:
        for name in ("duration", "bandwidth"):
            if getattr(self, f"min_{name}") >= getattr(self, f"max_{name}"):
                raise ValueError(f"min_{name} must lie below max_{name}, or no peak can pass.")
        return self


def warn_if_unfit_for_phase(options: PeakOptions) -> None:
    """Warn if the watershed's columns lie too far apart to give a peak's SO-phase."""
    step = options.decimate_time * options.step_seconds
    if step > COARSEST_STEP_FOR_PHASE:
        warn(
            WarningKind.COARSE_PHASE,
            f"the watershed sees a column only every {step:g} s (preset `{options.preset}`), which "
            "is too coarse for SO-phase. Use `fast` or a finer preset for phase results.",
        )
