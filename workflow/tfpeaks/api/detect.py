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
from tfpeaks.pipeline.inputs import MODEL_NEEDED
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
    """Find spindles or slow waves in one channel.

    Thresholds come from the time that is searched: the detector's `stages` if there is a hypnogram,
    without the artifacts, gaps and near-silence.

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    method : str
        A detector, such as `sigma_peaks`, `moelle2011` or `aasm_massimini2004`.
    hypnogram : Hypnogram, optional
        The sleep stages, with their time 0 at the first sample.
    artifacts : array of bool, optional
        True for each sample to leave out, as `find_artifacts` gives.
    **options
        The detector's options, such as `band=(11, 16)` and `stages=["N2"]`.

    Returns
    -------
    DataFrame
        One row for each event, in order of time: `onset`, `duration` and `peak_time` in seconds,
        `amplitude` in µV from peak to peak, `frequency` in Hz, `stage`, `cycle`, `so_power` in dB
        and `so_phase` in rad. Spindles also have `snr` in dB; slow waves have `trough` and `peak`
        in µV, and `slope` in µV/s.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
    >>> spindles = tfpeaks.detect_events(signal.data, signal.sfreq, "moelle2011", hypnogram)
    >>> round(spindles.frequency.median() * 2) / 2
    13.5
    """
    settings = options_for(method, options)
    prepared: dict[str, Any] = {}
    night = checked_night(data, sfreq, hypnogram, artifacts, settings)
    if isinstance(settings, Cnn) and settings.model:
        prepared["model"] = read_model(settings.model)
    if isinstance(settings, Learned):
        if not settings.model:
            raise InputError(MODEL_NEEDED)
        prepared["model"] = read_learned(settings.model)
    selection = select(night, settings)
    events = find_events(selection, settings, **prepared)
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
    """Train the network of the method `cnn` on one channel, and save it.

    This needs the extra `cnn`.

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    path : str or Path
        Where to save the model, for `detect_events(..., "cnn", model=path)`.
    hypnogram : Hypnogram, optional
        The sleep stages, with their time 0 at the first sample.
    artifacts : array of bool, optional
        True for each sample to leave out, as `find_artifacts` gives.
    **options
        The options of `cnn`.

    Returns
    -------
    dict
        The `losses` by epoch, the number of `examples` in each, and the `agreement_with_snr_labels`
        on the windows that were held out, which is no measure of accuracy.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> small = {"filters": [4, 8], "kernels_ms": [32, 128], "percentile": 90, "min_updates": 50}
    >>> course = tfpeaks.train_cnn(signal.data, signal.sfreq, "model.npz", **small)
    >>> course["losses"][-1] < course["losses"][0]
    True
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
    """Return a caller's arrays as a detector sees them, and warn of what looks wrong."""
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
    """Return SO-power and SO-phase by the defaults. A short signal is one window long."""
    seconds = min(PowerOptions().window_seconds, night.trace.duration)
    power = PowerOptions(window_seconds=seconds, time_bandwidth=max(1, seconds / 2))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the column shows it
        return measure_slow_oscillation(
            night.trace, night.artifacts, night.hypnogram, power, PhaseOptions()
        )
