"""`detect_events` and `train_cnn`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tfpeaks.api.arguments import checked_hypnogram, trace_and_mask, with_silence
from tfpeaks.core.errors import InputError, InputWarning, warn
from tfpeaks.core.hypnogram import Hypnogram, origin_of
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.detect import describe_events, find_events, with_snr
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.options import SPINDLES, DetectorOptions
from tfpeaks.methods.detectors.registry import options_for
from tfpeaks.methods.detectors.selection import Night, select
from tfpeaks.methods.detectors.two_step.examples import label_channels
from tfpeaks.methods.detectors.two_step.options import Cnn, missing_torch
from tfpeaks.methods.preprocess.prepare import amplitude_problem
from tfpeaks.methods.sleep.cycles import find_cycles
from tfpeaks.methods.slow_oscillation.measure import measure_slow_oscillation
from tfpeaks.methods.slow_oscillation.options import PhaseOptions, PowerOptions
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.night_spectra import night_background
from tfpeaks.pipeline.inputs import RecordingInputs
from tfpeaks.readers.files import PathLike
from tfpeaks.readers.scoring.align import length_problem
from tfpeaks.results.learned_files import read_learned
from tfpeaks.results.model_files import read_model, write_model


def detect_events(
    data: ArrayLike,
    sfreq: float,
    method: str,
    hypnogram: Hypnogram | None = None,
    artifacts: ArrayLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Spindles or slow waves in one channel of µV, one row each, in order of time.

    `method` and the keywords are those of docs/detectors.md. The hypnogram's time 0 is the first
    sample. With it, only `stages` are searched; with `artifacts`, only the clean samples; with
    neither, all but gaps and silence. Thresholds come from what is searched.
    """
    settings, given = options_for(method, options), dict[str, Any]()
    night = checked_night(data, sfreq, hypnogram, artifacts, settings)
    if isinstance(settings, Cnn) and settings.model:
        given["model"] = read_model(settings.model)
    if isinstance(settings, Learned):
        given["model"] = read_learned(settings.model or RecordingInputs().trained(method)[0])
    selection = select(night, settings)
    events = find_events(selection, settings, **given)
    events = describe_events(events, night, selection, _slow_oscillation(night), settings)
    if settings.finds == SPINDLES:
        background = night_background(night.trace, night.artifacts, night.hypnogram)
        events = with_snr(events, night.trace, background)
    return pd.DataFrame(events)


def train_cnn(
    data: ArrayLike,
    sfreq: float,
    path: PathLike,
    hypnogram: Hypnogram | None = None,
    artifacts: ArrayLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Train the network of the method `cnn`, and save it for `detect_events(..., model=path)`.

    Gives the `losses` by epoch, the number of `examples` in each, and the
    `agreement_with_snr_labels` on the windows held out, which is no measure of accuracy.
    """
    settings = Cnn.parse(options)
    selections = [select(checked_night(data, sfreq, hypnogram, artifacts, settings), settings)]
    from tfpeaks.methods.detectors.two_step.training import train

    model, course = train(selections, label_channels(selections, settings), settings)
    write_model(Path(path), model)
    return course._asdict()


def checked_night(
    data: Any, sfreq: Any, hypnogram: Any, artifacts: Any, options: DetectorOptions
) -> Night:
    for name in ("merge_channels", "pool_channels", "subtract_channel_mean"):
        if getattr(options, name, False):
            raise InputError(f"`{name}` needs all of a recording's channels: use the workflow.")
    if isinstance(options, Cnn) and (problem := missing_torch()):
        raise InputError(problem)
    trace, mask = trace_and_mask(data, sfreq, artifacts)
    trace.require_seconds(1, "a detector")
    stages = checked_hypnogram(hypnogram)
    if stages is not None and origin_of(stages).clocks and not origin_of(stages).timed:
        warn(
            WarningKind.SCORING_PLACEMENT,
            "the hypnogram has clock times, and an array has none: its first row is taken as the "
            "first sample. The workflow aligns the two by the clock.",
        )
    if stages is not None and (problem := length_problem(stages, trace.duration)):
        warn(WarningKind.SCORING_PLACEMENT, problem)
    mask = with_silence(trace, mask, stages) | np.isnan(trace.data)
    varies = np.diff(trace.data, prepend=trace.data[0]) != 0
    if problem := amplitude_problem(trace, ~mask & varies, "Pass µV; MNE's arrays are in volts."):
        warn(WarningKind.AMPLITUDE, problem)
    return Night(trace, mask, stages, find_cycles(stages))


def _slow_oscillation(night: Night) -> SlowOscillation:
    """With the defaults. A signal too short for SO-power has one window, of its own length."""
    seconds = min(PowerOptions().window_seconds, night.trace.duration)
    power = PowerOptions(window_seconds=seconds, time_bandwidth=max(1, seconds / 2))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the column shows it
        return measure_slow_oscillation(
            night.trace, night.artifacts, night.hypnogram, power, PhaseOptions()
        )
