"""Run a method on a night, and describe the events that it finds."""

from importlib import import_module
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, anchor_of, spans_in
from tfpeaks.core.errors import warn
from tfpeaks.core.hypnogram import stage_at
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.options import (
    CYCLES_WARNING,
    DetectorOptions,
    ProminenceOptions,
    SpindleOptions,
)
from tfpeaks.methods.detectors.registry import method_of, module_of
from tfpeaks.methods.detectors.selection import Night, Selection
from tfpeaks.methods.detectors.signals import butterworth
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.background import Background

BAND_MARGIN = 2.0  # Hz; amplitude is measured in a wider band, whose edges then do not shrink it
FREQUENCY_STEP = 0.02  # Hz between the frequencies that are tried for a spindle


def find_events(selection: Selection, options: DetectorOptions, **recipe_inputs: Any) -> Columns:
    """Return the table of events that the method of `options` finds in the selection.

    `recipe_inputs` go to the recipe's `detect`: a threshold or a model from an earlier step.
    """
    band = getattr(options, "peak_band", getattr(options, "band", None))
    if band:
        selection.trace.require_frequency(band[1], f"the band of {method_of(options)}")
    if not selection.searched.any():
        of_cycles = " of the chosen cycles" if options.cycles else ""
        warn(
            WarningKind.NO_CLEAN_TIME,
            f"{method_of(options)} has nothing to search: no clean time is left in "
            f"{', '.join(options.stages)}{of_cycles}.",
        )
    if options.cycles:
        warn(WarningKind.THRESHOLD_BY_CYCLE, CYCLES_WARNING)
    recipe = import_module(f"tfpeaks.methods.detectors.recipes.{module_of(options)}")
    return recipe.detect(selection, options, **recipe_inputs)


def describe_events(
    events: Columns,
    night: Night,
    selection: Selection,
    slow: SlowOscillation,
    options: DetectorOptions,
) -> Columns:
    """Return the events with their stage, cycle, SO-power and SO-phase.

    Spindles also get the amplitudes and the frequency that their recipe did not measure. With
    `tf_properties`, all events get their TF-sigma properties.
    """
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
    """Return the spindles with `snr`: the dB by which each one's peak exceeds the background."""
    return spindles | {"snr": background.snr(trace, spindles["peak_time"], spindles["frequency"])}


def _spindle_features(events: Columns, selection: Selection, band: tuple[float, float]) -> Columns:
    """Return each event's amplitudes in µV, its deepest trough and any missing frequency."""
    trace = selection.trace
    raw = selection.uninverted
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
    troughs = np.array([piece.start + filtered[piece].argmin() for piece in pieces])
    features["trough_time"] = list(trace.start + troughs / trace.sfreq)
    if "frequency" not in events:
        waves = [filtered[piece] for piece in pieces]
        features["frequency"] = _frequencies(waves, trace.sfreq, band)
    return {name: np.array(values, dtype=float) for name, values in features.items()}


def _frequencies(pieces: list[Floats], sfreq: float, band: tuple[float, float]) -> list[float]:
    """Return the frequency in `band`, in Hz, at which each piece's Hann spectrum is highest."""
    candidates = np.linspace(*band, 1 + round((band[1] - band[0]) / FREQUENCY_STEP))
    lags = np.arange(max(map(len, pieces), default=0)) / sfreq
    # Viewed as pairs of floats, the complex waves need only a real matrix product.
    waves = np.exp(2j * np.pi * np.outer(lags, candidates)).astype(np.complex64).view(np.float32)
    frequencies = []
    for piece in pieces:
        tapered = (piece * np.hanning(len(piece) + 2)[1:-1]).astype(np.float32)
        spectrum = (tapered @ waves[: len(piece)]).view(np.complex64)
        frequencies.append(candidates[np.abs(spectrum).argmax()])
    return frequencies
