"""From the signals as recorded to a model's stages."""

from collections.abc import Mapping

from tfpeaks.core.arrays import Columns, Integers, Mask
from tfpeaks.core.errors import InputError, concerning, warn
from tfpeaks.core.hypnogram import ByModel, scored_time
from tfpeaks.core.signal import Signal
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.preprocess.defects import SOUND, is_dropout
from tfpeaks.methods.preprocess.levels import find_extremes
from tfpeaks.methods.preprocess.options import ArtifactOptions, DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import amplitude_problem, prepare
from tfpeaks.methods.sleep.extra import missing_yasa
from tfpeaks.methods.sleep.staging import RATE, described, staged_epochs

MOST_MINUTES_LOST = 5
_USUAL = ArtifactOptions().silent_db
SILENT_DB = {"eeg": _USUAL, "eog": _USUAL, "emg": 2 * _USUAL}  # the chin falls silent in REM


def stage(signals: Mapping[str, Signal], span: tuple[float, float]) -> tuple[Columns, ByModel]:
    """Return the epochs and the model that staged them, from `eeg` and any of `eog` and `emg`."""
    if problem := missing_yasa():
        raise InputError(problem)
    with concerning(f"the EEG for staging, {signals['eeg'].channel}"):
        eeg, defects = prepare(signals["eeg"], SignalOptions(resample=RATE), DefectOptions(), span)
    if problem := amplitude_problem(eeg, defects == SOUND, "Staging needs true µV."):
        raise InputError(problem)
    traces = {"eeg": eeg}
    unusable = _without_signal(eeg, defects, SILENT_DB["eeg"])
    for kind in (kind for kind in signals if kind != "eeg"):
        try:
            traces[kind] = _sound_companion(signals[kind], span, unusable, SILENT_DB[kind])
        except InputError as error:
            warn(
                WarningKind.STAGING_INCOMPLETE,
                f"it was staged without the {kind.upper()}, {signals[kind].channel}: {error}",
            )
    epochs = staged_epochs(traces, unusable)
    return epochs, described(epochs, traces)


def _without_signal(trace: Trace, defects: Integers, silent_db: float) -> Mask:
    """Return the samples that are missing, flat or near-silent."""
    lost = is_dropout(defects)
    options = ArtifactOptions(enabled=False, silent_db=silent_db)
    return lost | find_extremes(trace, lost, scored_time(trace, None), options).silent


def _sound_companion(
    signal: Signal, span: tuple[float, float], unusable: Mask, silent_db: float
) -> Trace:
    """Return an eye or chin channel, or refuse one that fails while the EEG goes on.

    The model scales each feature over the night, so a dead stretch spoils the other epochs too.
    """
    trace, defects = prepare(signal, SignalOptions(resample=RATE), DefectOptions(), span)
    shared = min(len(trace.data), len(unusable))
    lost = _without_signal(trace, defects, silent_db)[:shared] & ~unusable[:shared]
    if (minutes := lost.sum() / trace.sfreq / 60) >= MOST_MINUTES_LOST:
        raise InputError(f"it is flat, silent or missing for {minutes:.0f} min. Check its leads.")
    if problem := amplitude_problem(trace, defects == SOUND, "Check its leads and its unit."):
        raise InputError(problem)
    return trace
