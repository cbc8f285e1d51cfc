"""The options of one channel's analysis, section by section."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tfpeaks.cohort.options import SummaryOptions
from tfpeaks.core.options import Name, Options
from tfpeaks.measures.families import family_modules
from tfpeaks.methods.cleaning.options import CleaningOptions
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.methods.detectors.registry import METHODS
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.preprocess.options import SignalOptions, StudyArtifactOptions
from tfpeaks.methods.slow_oscillation.options import HistogramOptions, PhaseOptions, PowerOptions
from tfpeaks.methods.timing.options import Locked
from tfpeaks.pipeline.detector_settings import Detectors, checked_label, default_detectors

DYNAMO_2026: dict[str, dict[str, Any]] = {
    "cleaning": {"heartbeat": False, "interference": False},
    "artifacts": {"method": "dynamo2026"},
    "peaks": {"preset": "two_pass"},
    "so_power": {
        "window_seconds": 5,
        "step_seconds": 0.5,
        "time_bandwidth": 5,
        "shift_percentile": 2,
    },
    "histograms": {"frequency_range": (2, 18), "stages": ("N1", "N2", "N3"), "min_minutes": 10},
}


class Settings(Options):
    """The options of one channel's analysis."""

    dynamo: Annotated[
        Literal[2026] | None, BeforeValidator(lambda v: 2026 if v == "2026" else v)
    ] = None
    """`2026` takes [all that version's defaults](migrating.md#dynam-o-of-2026) at once."""
    signal: SignalOptions = Field(default_factory=SignalOptions)
    cleaning: CleaningOptions = Field(default_factory=CleaningOptions)
    artifacts: StudyArtifactOptions = Field(default_factory=StudyArtifactOptions)
    peaks: PeakOptions = Field(default_factory=PeakOptions)
    so_power: PowerOptions = Field(default_factory=PowerOptions)
    so_phase: PhaseOptions = Field(default_factory=PhaseOptions)
    histograms: HistogramOptions = Field(default_factory=HistogramOptions)
    detectors: Detectors = Field(default_factory=default_detectors)
    """Each [detector's](detectors.md) label with its options. Replaces the default three."""
    locked: dict[Annotated[Name, AfterValidator(checked_label)], Locked] = Field(
        default_factory=dict
    )
    """Each [set of onsets](timing.md#after-a-tone-or-on-a-slow-wave) under a name of your own."""
    agreement: AgreementOptions = Field(default_factory=AgreementOptions)
    summary: SummaryOptions = Field(default_factory=SummaryOptions)

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_2026(cls, values: Any) -> Any:
        if not isinstance(values, Mapping) or str(values.get("dynamo")) != "2026":
            return values
        values = dict(values)
        for name, defaults in DYNAMO_2026.items():
            if isinstance(typed := values.get(name) or {}, Mapping):
                values[name] = defaults | dict(typed)
        # A new study's config names the preset, which would win without a word.
        if (
            isinstance(peaks := values["peaks"], Mapping)
            and str(peaks["preset"]).strip().lower() != "two_pass"
        ):
            raise ValueError(
                f"`dynamo: 2026` means the preset two_pass. Take out `preset: {peaks['preset']}`."
            )
        return values

    @model_validator(mode="after")
    def _entries_fit_the_detectors(self) -> Self:
        taken = {name.casefold() for name in (*self.detectors, *family_modules())}
        for name, entry in self.locked.items():
            if name.casefold() in taken:
                raise ValueError(
                    f"locked: '{name}' is the name of a detector, a family of measures or another "
                    "entry, and would be the `source` of both. Rename the entry."
                )
            taken.add(name.casefold())
            if entry.to not in self.detectors and (entry.channel or entry.to in METHODS):
                raise ValueError(
                    f"locked: {name}: `to: {entry.to}` is none of the detectors "
                    f"({', '.join(self.detectors)}). Add it to them; or, for a marker, leave "
                    "`channel` out."
                )
        return self

    @property
    def named_channels(self) -> list[str]:
        """The channels from which others take their SO-phase or their onsets."""
        names = [self.so_phase.channel, *(entry.channel for entry in self.locked.values())]
        return list(dict.fromkeys(filter(None, names)))

    @property
    def marker_entries(self) -> dict[str, Locked]:
        """The entries of `locked` whose onsets are markers, and not a detector's events."""
        return {
            name: entry for name, entry in self.locked.items() if entry.to not in self.detectors
        }

    @classmethod
    def hint(cls, key: str) -> str:
        """Return the advice for an unknown key, which may belong into one of the sections."""
        homes = [
            cls.nested(name, key)
            for name, field in cls.model_fields.items()
            if key in getattr(field.annotation, "model_fields", ())
        ]
        return f"Put it in its section: {' or '.join(homes)}." if homes else super().hint(key)

    @classmethod
    def nested(cls, section: str, key: str) -> str:
        """Return how a key is written inside its section."""
        return f'`{section}={{"{key}": ...}}`'
