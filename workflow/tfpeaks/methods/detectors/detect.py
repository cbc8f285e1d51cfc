"""Run a method on a night, and describe the events that it finds."""

from importlib import import_module
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, spans_in
from tfpeaks.core.errors import warn
from tfpeaks.core.hypnogram import stage_at
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.options import DetectorOptions, ProminenceOptions, SpindleOptions
from tfpeaks.methods.detectors.registry import method_of, module_of
from tfpeaks.methods.detectors.selection import Night, Selection
from tfpeaks.methods.detectors.signals import butterworth
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.background import Background

BAND_MARGIN = 2.0  # Hz; amplitude is measured in a wider band, whose edges then do not shrink it
FREQUENCY_STEP = 0.02  # Hz


def find_events(selection: Selection, options: DetectorOptions, **given: Any) -> Columns:
    """`given` goes to the recipe: what an earlier rule has worked out for it."""
    if band := getattr(options, "peak_band", getattr(options, "band", None)):
        selection.trace.require_frequency(band[1], f"the band of {method_of(options)}")
    if not selection.searched.any():
        warn(
            WarningKind.NO_CLEAN_TIME,
            f"{method_of(options)} has nothing to search: no clean time is left in "
            f"{', '.join(options.stages)}{' of the chosen cycles' * bool(options.cycles)}.",
        )
    recipe = import_module(f"tfpeaks.methods.detectors.recipes.{module_of(options)}")
    return recipe.detect(selection, options, **given)


def anchor_of(events: Columns) -> Floats:
    """The instant at which an event's stage, cycle, SO-power and SO-phase are taken."""
    return events.get("trough_time", events["peak_time"])


def describe_events(
    events: Columns,
    night: Night,
    selection: Selection,
    slow: SlowOscillation,
    options: DetectorOptions,
) -> Columns:
    if isinstance(options, SpindleOptions):
        measured = _spindle_features(events, selection, options.band)
        events = events | {name: values for name, values in measured.items() if name not in events}
    if options.tf_properties:
        from tfpeaks.methods.detectors.prominence import prominence_series, properties_of

        series = prominence_series(night.trace, ~selection.excluded, ProminenceOptions())
        events = events | properties_of(events["onset"], events["duration"], series)
    times = anchor_of(events)
    return events | {
        "stage": stage_at(night.hypnogram, times),
        "cycle": night.cycles.number_at(times),
        "so_power": slow.power_at(times),
        "so_phase": slow.phase_at(times),
    }


def with_snr(spindles: Columns, trace: Trace, background: Background) -> Columns:
    return spindles | {"snr": background.snr(trace, spindles["peak_time"], spindles["frequency"])}


def _spindle_features(events: Columns, selection: Selection, band: tuple[float, float]) -> Columns:
    trace, raw = selection.trace, selection.own_signs
    spans = trace.first_sample_from(spans_in(events))
    wider = (
        max(band[0] - BAND_MARGIN, band[0] / 2, 0.1),
        min(band[1] + BAND_MARGIN, 0.49 * trace.sfreq),
    )
    filtered = butterworth(raw, trace.sfreq, wider, 4, "bandpass")
    pieces = [slice(start, max(stop, start + 1)) for start, stop in spans.tolist()]
    features = {
        "amplitude": [np.ptp(filtered[piece]) for piece in pieces],
        "peak_to_peak_raw": [np.ptp(raw[piece]) for piece in pieces],
        "rms_raw": [np.sqrt(np.mean(raw[piece] ** 2)) for piece in pieces],
    }
    if "frequency" not in events:
        waves = [filtered[piece] for piece in pieces]
        features["frequency"] = _frequencies(waves, trace.sfreq, band)
    return {name: np.array(values, dtype=float) for name, values in features.items()}


def _frequencies(pieces: list[Floats], sfreq: float, band: tuple[float, float]) -> list[float]:
    """The maximum of each piece's tapered spectrum, inside the band."""
    candidates = np.linspace(*band, 1 + round((band[1] - band[0]) / FREQUENCY_STEP))
    lags = np.arange(max(map(len, pieces), default=0)) / sfreq
    waves = np.exp(2j * np.pi * np.outer(lags, candidates)).astype(np.complex64).view(np.float32)
    tapered = ((piece * np.hanning(len(piece) + 2)[1:-1]).astype(np.float32) for piece in pieces)
    return [candidates[np.abs((x @ waves[: len(x)]).view(np.complex64)).argmax()] for x in tapered]
