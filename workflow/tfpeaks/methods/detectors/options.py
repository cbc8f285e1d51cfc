"""Parameters of the detectors. The defaults are those in force in Wonambi 7.17."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfpeaks.core.options import (
    Band,
    Count,
    Limits,
    NonNegative,
    Options,
    Percentile,
    Positive,
    Stages,
)
from tfpeaks.core.stages import NREM
from tfpeaks.methods.spectral.options import SpectrogramOptions

SPINDLES, SLOW_WAVES = "spindles", "slow waves"  # the kinds of event
CYCLES_WARNING = (
    "with `cycles`, a detector searches only those cycles and takes any threshold from them alone. "
    "That evens out the differences between cycles, so do not compare them this way. Leave "
    "`cycles` out, and use the measures by period, or the events' column `cycle`."
)
Order = Annotated[int, Field(ge=1, le=30)]


def one_or_several(value: Any) -> Any:
    """Return a single number as a list of one, and any other value as it is."""
    return [value] if isinstance(value, int | float) else value


class DetectorOptions(Options):
    """What every method takes."""

    finds: ClassVar[str] = SPINDLES

    stages: Stages = ("N2", "N3")
    """Stages to search. Thresholds come from the searched samples alone."""
    cycles: Annotated[tuple[Count, ...] | None, BeforeValidator(one_or_several)] = None
    """Cycles to search, and to take the threshold from. Not for [comparing them](timing.md)."""
    exclude_artifacts: bool = True
    """Leave out the artifact mask. Missing and near-silent samples are left out in any case."""
    exclude_poor: bool = True
    """Leave out the poor-signal epochs of the sheet's `annotations`."""
    min_fragment: NonNegative = 0.0
    """Leave out selected stretches shorter than this, in seconds."""
    demean: bool = True
    """Subtract the mean of the selection first."""
    invert: bool = False
    """Search the negated signal: slow waves are then positive first."""
    min_interval: NonNegative = 0.0
    """Spindles at most this many seconds apart become one, after the duration limits."""
    merge_channels: bool = False
    """Merge spindles within `min_interval` across a recording's channels, onto the earliest."""
    tf_properties: bool = False
    """Add each event's TF-sigma properties, as `event_properties` gives them."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of all that is random, such as the null for spindle-to-SO coupling."""

    @property
    def blind_seconds(self) -> float:
        """Return the seconds on each side of a missing sample in which the method is blind."""
        return 0.0

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        shortest, longest = getattr(self, "min_duration", 0), getattr(self, "max_duration", None)
        if longest is not None and shortest > longest:
            raise ValueError("min_duration must not exceed max_duration.")
        if self.finds == SLOW_WAVES and (self.merge_channels or self.min_interval):
            raise ValueError("slow waves are never merged. Leave out the options that merge.")
        return self


class SpindleOptions(DetectorOptions):
    """What every spindle detector takes."""

    band: Band
    """Frequencies of the rhythm, in Hz."""
    min_duration: NonNegative
    """Shortest event, in seconds."""
    max_duration: Positive | None
    """Longest event; no limit if `null`."""


class ThresholdOptions(SpindleOptions):
    """What the detectors take that compare a series with a threshold."""

    tolerance: NonNegative = 0.0
    """Dips below the threshold up to this long are bridged, before the duration limits."""


class Wamsley2012(ThresholdOptions):
    """Wavelet power (Wamsley et al. 2012, Biol Psychiatry 71:154)."""

    band: Band = (12.0, 15.0)
    min_duration: NonNegative = 0.3
    max_duration: Positive | None = 3.0
    wavelet_sigma: Positive | None = None
    """SD of the Morlet wavelet in seconds; 1.3 cycles if empty."""
    wavelet_seconds: Positive | None = None
    """Its whole length; 12 SD if empty."""
    smoothing: NonNegative = 0.1
    """Moving mean, in seconds."""
    threshold: Positive = 4.5
    """In multiples of the mean."""


class Moelle2011(ThresholdOptions):
    """RMS of the band (Mölle et al. 2011, Sleep 34:1411)."""

    band: Band = (12.0, 15.0)
    min_duration: NonNegative = 0.5
    max_duration: Positive | None = 3.0
    rolloff: Positive = 1.7
    """Width of the equiripple filter's transitions, in Hz."""
    filter_seconds: Positive = 2.36
    """Its length."""
    window_seconds: Positive = 0.2
    """Window of the RMS."""
    smoothing: NonNegative = 0.2
    """Moving mean, in seconds."""
    threshold: float = 1.5
    """In SD above the mean."""


class Nir2011(ThresholdOptions):
    """Hilbert envelope (Nir et al. 2011, Neuron 70:153)."""

    band: Band = (9.2, 16.8)
    min_duration: NonNegative = 0.5
    max_duration: Positive | None = 2.0
    tolerance: NonNegative = 1.0
    filter_order: Order = 2
    """Of the Butterworth design, which has twice as many poles and is applied twice."""
    smoothing: NonNegative = 0.04
    """SD of the Gaussian smoother in seconds. Wonambi's has no effect, which is 0."""
    threshold: float = 3.0
    """In SD above the mean."""
    boundary_threshold: float = 1.0
    """Where the event ends, in SD above the mean."""


class Ferrarelli2007(ThresholdOptions):
    """Crests of the rectified band (Ferrarelli et al. 2007, Am J Psychiatry 164:483)."""

    band: Band = (11.0, 15.0)
    min_duration: NonNegative = 0.3
    max_duration: Positive | None = 3.0
    rolloff: Positive = 0.9
    """Width of the equiripple filter's transitions, in Hz."""
    filter_seconds: Positive = 2.56
    """Its length."""
    threshold: Positive = 8.0
    """In multiples of the mean."""
    threshold_from: Literal["rectified", "envelope"] = "rectified"
    """Whose mean that is."""
    boundary_threshold: Positive = 2.0
    """In multiples of the histogram's mode."""
    histogram_of: Literal["crests", "envelope"] = "crests"
    """The envelope's own crests, or all of it."""
    histogram_bins: Count = 120
    """Bins of that histogram."""
    boundaries: Literal["dips", "crossings"] = "dips"
    """An event ends at the first dip below the boundary threshold, or on crossing it."""


class Concordia(ThresholdOptions):
    """RMS of the band between a threshold and a ceiling (Concordia University, unpublished)."""

    band: Band = (10.0, 16.0)
    min_duration: NonNegative = 0.5
    max_duration: Positive | None = 3.0
    tolerance: NonNegative = 0.2
    filter_order: Order = 2
    """Of the Butterworth design, which has twice as many poles and is applied twice."""
    window_seconds: Positive = 0.2
    """Window of the RMS."""
    smoothing: NonNegative = 0.2
    """Moving mean, in seconds."""
    threshold: float = 3.0
    """In SD above the mean."""
    boundary_threshold: float = 1.0
    """Where the event ends, in SD above the mean."""
    ceiling: Positive | None = 10.0
    """An event that reaches this many SD above the mean is rejected."""


class Ucsd(ThresholdOptions):
    """Two banks of wavelets (University of California, San Diego, unpublished)."""

    band: Band = (10.0, 16.0)
    min_duration: NonNegative = 0.3
    max_duration: Positive | None = 3.0
    frequency_step: Positive = 0.5
    """Between the wavelets, in Hz."""
    wavelet_seconds: Positive = 1.0
    """Their whole length."""
    width: Positive = 0.5
    """Their width for detection, in seconds."""
    smoothing: Positive = 0.5
    """Tukey window for detection, in seconds."""
    threshold: float = 2.0
    """In SD above the median."""
    boundary_width: Positive = 0.2
    """The wavelets' width for the boundaries."""
    boundary_smoothing: Positive = 0.2
    """Tukey window for the boundaries."""
    boundary_threshold: float = 1.0
    """Where the event ends, in SD above the median."""
    min_band_ratio: NonNegative | None = 0.5
    """Mean amplitude in the band over that from 0 Hz to its top. `null` skips this test."""


class Lacourse2018(ThresholdOptions):
    """Four tests, known as A7 (Lacourse et al. 2019, J Neurosci Methods 316:3). Needs true µV."""

    band: Band = (11.0, 16.0)
    min_duration: NonNegative = 0.3
    max_duration: Positive | None = 2.5
    filter_order: Order = 20
    """Of the Butterworth high-pass and low-pass that make the band."""
    broad_band: Band = (0.3, 30.0)
    """The signal with which the band is correlated, in Hz."""
    broad_filter_order: Order = 5
    """Of its filters."""
    ratio_band: Band = (4.5, 30.0)
    """Denominator of the relative power, in Hz."""
    window_seconds: Positive = 0.3
    """Length of a frame."""
    step_seconds: Positive = 0.1
    """Time from one frame to the next."""
    baseline_seconds: Positive = 30.0
    """Window of the z-scores."""
    absolute_power: float = 1.25
    """Least log10 of the mean square in µV². A negative -k means k SD above the mean."""
    relative_power: float = 1.6
    """Least z-score of the relative power."""
    covariance: float = 1.3
    """Least z-score of the covariance."""
    correlation: float = 0.69
    """Least correlation."""
    boundary_test: Literal["absolute_power", "correlation"] = "absolute_power"
    """The test that, with the covariance, must hold to the event's ends."""


class Massimini2004(DetectorOptions):
    """Slow waves, negative half first (Massimini et al. 2004, J Neurosci 24:6862)."""

    finds: ClassVar[str] = SLOW_WAVES

    band: Band = (0.1, 4.0)
    """Edges of the high-pass and the low-pass, in Hz."""
    filter_order: Order = 2
    """Of each Butterworth design, which is applied twice."""
    trough_duration: Limits = (0.3, 1.0)
    """Shortest and longest first half-wave, in seconds."""
    trough_amplitude: float = -80.0
    """The first half-wave must reach this, in µV. The sign is ignored."""
    peak_to_peak: NonNegative = 140.0
    """Least difference between the two extremes, in µV."""
    min_duration: NonNegative = 0.0
    """Shortest whole wave, in seconds."""
    max_duration: Positive | None = 5.0
    """Longest whole wave."""


class AasmMassimini2004(Massimini2004):
    """The same, with the smaller amplitudes of the AASM's scoring rules."""

    trough_duration: Limits = (0.25, 1.0)
    trough_amplitude: float = -40.0
    peak_to_peak: NonNegative = 75.0


class ProminenceOptions(SpectrogramOptions):
    """The spectrogram, and the prominence series that is taken from it."""

    peak_band: Band = (9.0, 17.0)
    """Where a column's most prominent maximum may lie, in Hz."""
    search_band: Limits | None = None
    """Rows over which prominence is measured; `peak_band` widened by the resolution if empty."""
    in_db: bool = False
    """Measure prominence in dB, not in power."""
    smooth_hz: NonNegative = 0.0
    """Moving mean over each column."""
    smoothing: NonNegative = 0.3
    """Moving mean over the prominence series, in seconds."""


class SigmaPeaks(ProminenceOptions, SpindleOptions):
    """TF-sigma peaks (Dimitrov et al. 2021, Sleep 44:zsab099)."""

    stages: Stages = NREM
    band: Limits = (10.0, 16.0)
    min_duration: NonNegative = 0.3
    max_duration: Positive | None = None
    min_bandwidth: NonNegative = Field(
        default_factory=lambda o: o["time_bandwidth"] / o["window_seconds"]
    )
    """Narrower candidates are dropped, in Hz; half the resolution unless given."""
    separation: Literal["kmeans", "threshold"] = "kmeans"
    """How events are separated from noise by their log prominence."""
    clusters: Annotated[int, Field(ge=2, le=20)] = 2
    """Under `kmeans`, the number of clusters. The highest is kept."""
    percentile: Percentile = 75.0
    """Under `threshold`, the least percentile."""
    keep_candidates: bool = False
    """Keep all candidates, with the reason in the column `rejected`."""
    figure: bool = True
    """In the workflow, draw the events as boxes on the spectrogram."""

    @property
    def blind_seconds(self) -> float:
        """Return the seconds that a missing sample reaches: half of window and smoothing."""
        return (self.window_seconds + self.smoothing) / 2


class AgreementOptions(Options):
    """How detectors are compared with each other and with people's marks."""

    min_overlap: Annotated[float, Field(ge=0, le=1)] = 0.2
    """Least intersection over union at which two events match."""
    spindle_labels: tuple[str, ...] = (
        "",
        "*spindle*",
        "*spindel*",
        "*fuseau*",
        "*huso*",
        "*sigma*",
        "*peak*",
    )
    """Marks with these labels are compared with spindle detectors. `*` stands for any text."""
    slow_wave_labels: tuple[str, ...] = ("*slow*wave*", "*slow*osc*", "sw", "so", "k*complex*")
    """Marks with these labels are compared with slow-wave detectors."""
