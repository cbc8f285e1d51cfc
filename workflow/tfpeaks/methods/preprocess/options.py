"""Parameters of loading and of the artifact mask."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from tfpeaks.core.cells import number
from tfpeaks.core.options import NonNegative, Options, Positive

LOWEST_RATE, HIGHEST_RATE = 10, 10_000  # Hz


def _rate_or_native(value: Any) -> Any:
    if value != "native" and not LOWEST_RATE <= (number(str(value)) or 0) <= HIGHEST_RATE:
        raise ValueError(
            f"give a rate from {LOWEST_RATE} to {HIGHEST_RATE} Hz or `native`, not {value!r}."
        )
    return value


class SignalOptions(Options):
    """How each channel is loaded."""

    resample: Annotated[float | Literal["native"], BeforeValidator(_rate_or_native)] = 100.0
    """Rate of the analysis in Hz, or `native` for the file's own."""
    check_amplitude: bool = True
    """Refuse a channel whose robust SD is below 0.3 or above 2,000 µV: its unit is likely wrong."""


class DefectOptions(Options):
    """What counts as a gap, as flat and as clipped."""

    bridge_seconds: Annotated[float, Field(ge=0, le=1)] = 0.1
    """Gaps up to this long are bridged by a line, unless they crowd. Longer ones are masked."""
    flat_seconds: Positive = 1.0
    """Equal values for this long are flat, and masked."""
    clipped_samples: Annotated[int, Field(ge=2)] = 3
    """So many samples in a row at the channel's highest or lowest value are clipped, and masked."""


def _by_method(usual: float, in_2026: float) -> Callable[[dict[str, Any]], float]:
    """Return a default factory that picks one of two values by the option `method`."""
    return lambda options: in_2026 if options["method"] == "dynamo2026" else usual


class ArtifactOptions(DefectOptions):
    """The artifact mask."""

    enabled: bool = True
    """If false, only missing, flat, clipped, near-silent and marked samples are masked."""
    silent_db: Positive = 13.0
    """Ten seconds this far below the night's median power at 2 to 12 Hz are near-silent."""
    noisy_db: Positive = 9.0
    """Noise is this far above the night's median at 16 to 22 Hz, for half of `trend_seconds`."""
    outlier_sd: Positive = 10.0
    """Samples this many SD from the mean are masked from the start."""
    method: Literal["std", "mad", "dynamo2026"] = "std"
    """Iterated mean and SD; one pass of median and scaled MAD; or DYNAM-O's of 2026."""
    high_frequency_cutoff: Positive = Field(default_factory=_by_method(25.0, 35.0))
    """High-pass, in Hz, of the band that shows muscle; 35 under `dynamo2026`."""
    high_frequency_criterion: Positive = Field(default_factory=_by_method(3.5, 5.5))
    """Deviations at which that band is masked; 5.5 under `dynamo2026`, as is the next band's."""
    broadband_cutoff: Positive = 0.1
    """High-pass, in Hz, of the band that shows movement."""
    broadband_criterion: Positive = Field(default_factory=_by_method(3.5, 5.5))
    """Deviations at which that band is masked."""
    filter_order: Annotated[int, Field(ge=1, le=12)] = 4
    """Order of both Chebyshev I high-passes."""
    filter_ripple_db: Positive = 0.2
    """Their pass-band ripple."""
    smooth_seconds: Positive = 2.0
    """Moving mean of the envelope."""
    trend_seconds: Positive = 300.0
    """Moving median that is taken off the envelope's logarithm."""
    pad_seconds: NonNegative = 0.0
    """Added to both sides of every masked span."""


class StudyArtifactOptions(ArtifactOptions):
    """The artifact mask."""

    labels: tuple[str, ...] = ("artifact*", "artefact*", "artefakt*", "eeg art*", "bad*", "poor*")
    """Spans of the sheet's `annotations` with these labels are masked. `*` stands for any text."""
