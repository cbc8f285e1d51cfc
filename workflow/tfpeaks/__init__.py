"""Time-frequency peaks of sleep EEG, and their relation to the slow oscillation.

The names in `__all__` are the whole public interface. Each is imported when first used, so that
`import tfpeaks` costs nothing and a workflow job loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tfpeaks.core.version import __version__ as __version__

if TYPE_CHECKING:
    from tfpeaks.api.analysis import analyze
    from tfpeaks.api.annotations import read_annotations
    from tfpeaks.api.artifacts import find_artifacts
    from tfpeaks.api.cleaning import clean_signal
    from tfpeaks.api.comparisons import compare_histograms, compare_measures
    from tfpeaks.api.detect import detect_events, train_cnn
    from tfpeaks.api.events import (
        compare_events,
        event_properties,
        plot_events,
        to_annotations,
    )
    from tfpeaks.api.learning import learn_detector
    from tfpeaks.api.peaks import find_peaks, plot_outlines
    from tfpeaks.api.signals import read_signals
    from tfpeaks.api.staging import stage_sleep
    from tfpeaks.api.study import load_study
    from tfpeaks.core.errors import InputError, InputWarning
    from tfpeaks.core.hypnogram import Hypnogram
    from tfpeaks.core.signal import Signal
    from tfpeaks.readers.scoring.stages import read_hypnogram
    from tfpeaks.readers.signals.reader import read_signal

__all__ = [
    "Hypnogram",
    "InputError",
    "InputWarning",
    "Signal",
    "analyze",
    "clean_signal",
    "compare_events",
    "compare_histograms",
    "compare_measures",
    "detect_events",
    "event_properties",
    "find_artifacts",
    "find_peaks",
    "learn_detector",
    "load_study",
    "plot_events",
    "plot_outlines",
    "read_annotations",
    "read_hypnogram",
    "read_signal",
    "read_signals",
    "stage_sleep",
    "to_annotations",
    "train_cnn",
]

_HOMES = {
    "Hypnogram": "core.hypnogram",
    "InputError": "core.errors",
    "InputWarning": "core.errors",
    "Signal": "core.signal",
    "analyze": "api.analysis",
    "clean_signal": "api.cleaning",
    "compare_events": "api.events",
    "compare_histograms": "api.comparisons",
    "compare_measures": "api.comparisons",
    "detect_events": "api.detect",
    "train_cnn": "api.detect",
    "event_properties": "api.events",
    "plot_events": "api.events",
    "to_annotations": "api.events",
    "find_artifacts": "api.artifacts",
    "find_peaks": "api.peaks",
    "learn_detector": "api.learning",
    "read_signals": "api.signals",
    "load_study": "api.study",
    "stage_sleep": "api.staging",
    "plot_outlines": "api.peaks",
    "read_annotations": "api.annotations",
    "read_hypnogram": "readers.scoring.stages",
    "read_signal": "readers.signals.reader",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tfpeaks' has no attribute {name!r}")
    return getattr(import_module(f"tfpeaks.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
