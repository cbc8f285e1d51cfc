"""The options of one channel's analysis, section by section."""

from pydantic import Field

from tfpeaks.cohort.options import SummaryOptions
from tfpeaks.core.options import Options
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.preprocess.options import SignalOptions, StudyArtifactOptions
from tfpeaks.methods.slow_oscillation.options import HistogramOptions, PhaseOptions, PowerOptions
from tfpeaks.pipeline.detector_settings import Detectors, default_detectors


class Settings(Options):
    signal: SignalOptions = Field(default_factory=SignalOptions)
    artifacts: StudyArtifactOptions = Field(default_factory=StudyArtifactOptions)
    peaks: PeakOptions = Field(default_factory=PeakOptions)
    so_power: PowerOptions = Field(default_factory=PowerOptions)
    so_phase: PhaseOptions = Field(default_factory=PhaseOptions)
    histograms: HistogramOptions = Field(default_factory=HistogramOptions)
    detectors: Detectors = Field(default_factory=default_detectors)
    """Each label with its options; see docs/detectors.md. Replaces the default three."""
    agreement: AgreementOptions = Field(default_factory=AgreementOptions)
    summary: SummaryOptions = Field(default_factory=SummaryOptions)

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
