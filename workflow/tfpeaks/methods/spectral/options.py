"""Parameters of the multitaper spectrogram."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfpeaks.core.options import Count, NonNegative, Options, Positive


def _off(value: Any) -> Any:
    return "off" if value is False else value  # YAML reads a bare `off` as false


Detrend = Annotated[Literal["constant", "linear", "off"], BeforeValidator(_off)]


def most_tapers(options: dict[str, Any]) -> int:
    """Return the number of tapers whose energy stays inside the bandwidth: 2 NW - 1."""
    return max(1, int(2 * options["time_bandwidth"]) - 1)


class SpectrogramOptions(Options):
    """The windows, tapers and rows of a multitaper spectrogram."""

    window_seconds: Positive = 1.0
    """Length of a spectrogram window."""
    step_seconds: Positive = 0.05
    """Time from one window to the next."""
    time_bandwidth: Positive = 2.0
    """Time-half-bandwidth product NW of the tapers."""
    tapers: Count = Field(default_factory=most_tapers)
    """Number of DPSS tapers; 2 NW - 1 unless given."""
    weighting: Literal["equal", "eigen", "adapt"] = "equal"
    """How the tapers' spectra are averaged."""
    detrend: Detrend = "constant"
    """What is removed from each window: its mean, a line, or nothing."""
    frequency_step: Positive = 0.1
    """Largest spacing of the rows, in Hz. The transform length is the next power of two."""
    min_frequency: NonNegative = 0.0
    """Lowest row, in Hz."""
    max_frequency: Positive = 30.0
    """Highest row, in Hz. Never above 0.45 times the recording's own rate."""

    @property
    def longest_window(self) -> float:
        """Return the longest window, in seconds, that an analysis with these options uses."""
        return self.window_seconds

    @model_validator(mode="after")
    def _frequencies_rise(self) -> Self:
        if self.min_frequency >= self.max_frequency:
            raise ValueError("min_frequency must lie below max_frequency.")
        return self


class BaselineOptions(SpectrogramOptions):
    """The spectrogram, and the baseline by which it is divided."""

    baseline_percentile: Annotated[float, Field(ge=0, le=50)] = 2.0
    """Percentile of each row, outside artifacts, by which the spectrogram is divided."""
