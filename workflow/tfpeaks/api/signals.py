"""The function `read_signals`."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from tfpeaks.core.errors import InputError, ignoring_warnings
from tfpeaks.core.signal import Signal, with_details
from tfpeaks.readers.files import PathLike, reading
from tfpeaks.readers.signals.montage import ALL_CHANNELS, Montage, asks_for_all
from tfpeaks.readers.signals.parts import joined_source, open_part, placed
from tfpeaks.readers.signals.reader import duration_of, ecg_from
from tfpeaks.readers.signals.source import Source
from tfpeaks.readers.signals.surveying import survey_of


def read_signals(
    path: PathLike | Sequence[PathLike],
    channels: str | Sequence[str] = ALL_CHANNELS,
    *,
    reference: str | None = None,
    bad_channels: str | Sequence[str] = (),
    sfreq: float | None = None,
    unit: str | None = None,
) -> dict[str, Signal]:
    """Read several channels against one reference, without the bad ones, as the workflow does.

    Parameters
    ----------
    path : str, Path or list of those
        The recording's file; or the files of one night, which are placed by their clocks.
    channels : str or list of str
        Labels or derivations. `all` means every scalp EEG channel.
    reference : str, optional
        What to subtract from each channel: `average`, a label, or `M1+M2` for the mean of those.
    bad_channels : str or list of str
        Electrodes to leave out, besides those that the file or its channels.tsv calls bad, and
        those that are found to be flat or noisy. A warning names them all.
    sfreq : float, optional
        The sampling rate in Hz, for formats that carry none.
    unit : str, optional
        The unit of the file's values: uV, mV, V or nV. It overrides what the file says.

    Returns
    -------
    dict of Signal
        The good channels by their labels, in µV at the file's own rate, with NaN in gaps.

    Examples
    --------
    >>> import tfpeaks
    >>> signals = tfpeaks.read_signals("electrodes.edf", "all", reference="M2")
    >>> list(signals)
    ['C3']
    """
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if not isinstance(paths, Sequence) or not paths or not (wanted := _as_list(channels)):
        raise InputError("give the path of a file or a list of paths, and at least one channel.")
    parts = [open_part(each, sfreq) for each in paths]
    source = parts[0].source if len(parts) == 1 else joined_source(placed(parts))
    with reading(parts[0].path):
        montage = Montage(source, sfreq, unit, reference, _as_list(bad_channels))
        labels = montage.expanded(wanted)
        survey = survey_of(montage, labels, (0, duration_of(source, sfreq)), asks_for_all(wanted))
        average = montage.average(survey) if survey.is_averaged else None
        signals = {
            label: montage.signal(label, survey, average)
            for label in labels
            if label not in survey.bad_channels
        }
    extras = {
        "read_markers": source.markers,
        "read_ecg": partial(_ecg_of, source, sfreq),
    }
    return {label: with_details(signal, **extras) for label, signal in signals.items()}


def _ecg_of(source: Source, sfreq: float | None) -> Signal | None:
    with suppress(InputError, OSError), ignoring_warnings():  # the file may be gone by now
        return ecg_from(source, None, sfreq)
    return None


def _as_list(labels: str | Sequence[str]) -> list[str]:
    names = labels.split(",") if isinstance(labels, str) else labels
    return [str(name).strip() for name in names if str(name).strip()]
