"""Parameters of the methods `snr` and `cnn`."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfpeaks.core.errors import missing_extra
from tfpeaks.core.options import Band, Count, NonNegative, Percentile, Positive
from tfpeaks.methods.detectors.options import Order, SpindleOptions, one_or_several

# Keys that labelling and training do not read: changing one trains no new network.
DETECTION_ONLY = {
    "min_interval",
    "merge_channels",
    "tf_properties",
    "min_windows",
    "max_event_duration",
}
POOLED = "pooled.channels"  # in place of a channel's folder, which never has a dot
Share = Annotated[float, Field(gt=0, lt=1)]


def missing_torch() -> str | None:
    """Return a message that says how to install PyTorch, or None if it is installed."""
    if find_spec("torch") is not None:
        return None
    remedy = missing_extra("cnn", "torch")
    return f"the method `cnn` needs PyTorch, which is not installed. {remedy}"


class Snr(SpindleOptions):
    """Windows in which the band most outweighs the rest (Mofrad et al. 2022, eLife 11:e75769)."""

    band: Band = (9.0, 18.0)
    min_duration: NonNegative = 0.0
    max_duration: Positive | None = 3.0
    wide_band: Band = (1.0, 100.0)
    """The whole spectrum, in Hz; cut at 0.45 times the rate."""
    mains_frequency: Annotated[tuple[Positive, ...] | None, BeforeValidator(one_or_several)] = (
        50.0,
        60.0,
    )
    """Removed with its harmonics, wherever the rate carries them."""
    filter_order: Order = 4
    """Of the Butterworth designs."""
    window_seconds: Positive = 0.5
    """Length of a window."""
    hops_per_window: Count = 5
    """Windows start this many times per window length."""
    percentile: Percentile = 99.0
    """Windows whose SNR lies above this percentile are positive."""
    threshold_db: float | None = None
    """A fixed threshold in its place."""
    grow: bool = False
    """Let positives spread to neighbours within 2 dB of the threshold, and above 2 dB."""
    pool_channels: bool = False
    """One threshold, and one network, for all of a recording's channels."""
    subtract_channel_mean: bool = False
    """Subtract the mean of the recording's channels first. Needs several."""

    @model_validator(mode="after")
    def _band_is_inside(self) -> Self:
        if not self.wide_band[0] < self.band[0] < self.band[1] < self.wide_band[1]:
            raise ValueError("band must lie inside wide_band.")
        return self


def _by_procedure(adapted: Any, published: Any) -> Callable[[dict[str, Any]], Any]:
    """Return a default factory that picks one of two values by the option `procedure`."""
    return lambda options: adapted if options["procedure"] == "adapted" else published


def for_labelling(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a detector's settings on which the SNR labels depend."""
    return {key: value for key, value in for_training(settings).items() if key in Snr.model_fields}


def for_training(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a detector's settings on which the trained network depends."""
    return {key: value for key, value in settings.items() if key not in {"method", *DETECTION_ONLY}}


class Cnn(Snr):
    """A network trained on the recording's own SNR labels. It takes the keys of `snr` too."""

    procedure: Literal["adapted", "published"] = "adapted"
    """Sets [several keys](detectors.md), unless they are given. `published` is the paper's."""
    model: str | None = None
    """Apply this saved model, and train none."""
    kernels_ms: tuple[Positive, ...] = (2.0, 32.0, 128.0, 128.0, 64.0)
    """Span of each block's convolution, in milliseconds."""
    filters: tuple[Count, ...] = (32, 64, 128, 192, 256)
    """Filters of each block."""
    dense: tuple[Count, ...] = (128, 64, 32)
    """Widths of the dense layers."""
    narrow: bool = Field(default_factory=_by_procedure(True, False))
    """Below 1,000 Hz, shrink `filters` by the square root of the rate's share of it."""
    scale: bool = Field(default_factory=_by_procedure(True, False))
    """Divide the signal by its robust SD."""
    split: Literal["interleaved", "published"] = Field(
        default_factory=_by_procedure("interleaved", "published")
    )
    """Hold out every sixth half minute; or train on the first 36 %, and hold out 14 and 50 %."""
    guard_seconds: NonNegative = Field(default_factory=_by_procedure(1.0, 0.0))
    """No negative is taken this close to a positive."""
    power_percentile: Percentile | None = Field(default_factory=_by_procedure(90.0, None))
    """Train only on positives above, and negatives below, this percentile of the band's power."""
    negatives_per_positive: Positive = Field(default_factory=_by_procedure(4.0, 2.0))
    """In each epoch."""
    augment: bool = Field(default_factory=_by_procedure(True, False))
    """Draw new negatives in each epoch, flip the band, and now and then swap its background."""
    min_positives: Count = 30
    """With fewer positive training windows, training is refused."""
    max_examples: Count = 16_000
    """Channels join the training set until it is larger than this."""
    optimizer: Literal["adam", "sgd"] = Field(default_factory=_by_procedure("adam", "sgd"))
    """Adam with a rate that falls to 0, or SGD with momentum 0.9 at a constant rate."""
    learning_rate: Positive = 0.001
    """At the start."""
    weight_decay: NonNegative = 1e-4
    """L2 factor on the weights."""
    batch_size: Count = Field(default_factory=_by_procedure(64, 128))
    """Windows per update."""
    epochs: Count = 15
    """Passes over the training set."""
    min_updates: Annotated[int, Field(ge=0)] = Field(default_factory=_by_procedure(300, 0))
    """More epochs are run until there were this many updates."""
    probability: Share = Field(default_factory=_by_procedure(0.8, 0.5))
    """Windows above this probability are positive."""
    min_windows: Count = Field(default_factory=_by_procedure(4, 1))
    """An event holds at least this many windows."""
    max_event_duration: Positive | None = None
    """Longest event of the network, in seconds. `max_duration` limits only the SNR labels."""
    device: Literal["auto", "cpu", "cuda"] = "auto"
    """`auto` takes a GPU if there is one."""

    @model_validator(mode="after")
    def _blocks_agree(self) -> Self:
        if not 0 < len(self.kernels_ms) == len(self.filters):
            raise ValueError("kernels_ms and filters must have one value for each block.")
        return self
