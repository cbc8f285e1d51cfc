"""The options of one channel's analysis, section by section."""

from pydantic import Field

from tfpeaks.options import Options
from tfpeaks.peaks.options import PeakOptions
from tfpeaks.preprocess.options import ArtifactOptions, SignalOptions
from tfpeaks.slow_oscillation.options import HistogramOptions, PhaseOptions, PowerOptions


class Settings(Options):
    signal: SignalOptions = Field(default_factory=SignalOptions)
    artifacts: ArtifactOptions = Field(default_factory=ArtifactOptions)
    peaks: PeakOptions = Field(default_factory=PeakOptions)
    so_power: PowerOptions = Field(default_factory=PowerOptions)
    so_phase: PhaseOptions = Field(default_factory=PhaseOptions)
    histograms: HistogramOptions = Field(default_factory=HistogramOptions)

    @classmethod
    def hint(cls, key: str) -> str:
        homes = [
            cls.nested(name, key)
            for name, field in cls.model_fields.items()
            if key in getattr(field.annotation, "model_fields", ())
        ]
        return f"Put it in its section: {' or '.join(homes)}." if homes else super().hint(key)

    @classmethod
    def nested(cls, section: str, key: str) -> str:
        return f'`{section}={{"{key}": ...}}`'
