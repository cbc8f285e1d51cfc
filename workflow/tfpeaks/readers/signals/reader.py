"""Open a recording of any format, and read one channel or derivation of it in µV."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tfpeaks.core.errors import InputError, ignoring_warnings, listing
from tfpeaks.core.signal import Signal, checked_sfreq, with_details
from tfpeaks.readers.edf import BLOCK, edf_start, has_edf_suffix, looks_like_edf
from tfpeaks.readers.files import PathLike, first_bytes, reading
from tfpeaks.readers.matlab import looks_like_matlab
from tfpeaks.readers.signals.bids_channels import with_bids_channels
from tfpeaks.readers.signals.channels import choose
from tfpeaks.readers.signals.derivation import Weights
from tfpeaks.readers.signals.ecg import ecg_labels
from tfpeaks.readers.signals.edf import edf_source
from tfpeaks.readers.signals.markers import Marker, spans_of_markers
from tfpeaks.readers.signals.matlab import matlab_source
from tfpeaks.readers.signals.mne_formats import mne_source_for
from tfpeaks.readers.signals.npy import MAGIC, npy_source
from tfpeaks.readers.signals.source import Channel, Source, check_size
from tfpeaks.readers.signals.text import text_source
from tfpeaks.readers.signals.units import is_unit, microvolts_per

RATE_TOLERANCE = 1e-3  # a stated 200 does not contradict a file's 199.9998


class Selection(NamedTuple):
    """A channel that can be read, as far as the header shows."""

    label: str
    sfreq: float
    samples: int
    unit: str
    weights: Weights  # as the derivation has them
    recipe: Weights  # the same, times each electrode's factor to µV
    step: float  # µV between stored values, of the coarsest electrode; 0 if it is not known


def read_signal(
    path: PathLike,
    channel: str | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
) -> Signal:
    """Read one channel from a recording of any known format.

    The format is told from the content: EDF, BDF, BrainVision, EEGLAB, FIF, FieldTrip, MATLAB,
    NumPy or text.

    Parameters
    ----------
    path : str or Path
        The recording's file.
    channel : str, optional
        A label, or any linear derivation such as `C3-M2` or `C3-(M1+M2)/2`. It is needed if the
        file has several channels.
    sfreq : float, optional
        The sampling rate in Hz, for formats that carry none.
    unit : str, optional
        The unit of the file's values: uV, mV, V or nV. It overrides what the file says.

    Returns
    -------
    Signal
        The channel in µV at the file's own rate, with NaN in gaps.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> signal.channel, signal.sfreq
    ('C3-M2', 100.0)
    """
    with reading(path) as file:
        source = open_source(file, sfreq)
        signal = signal_from(source, channel, sfreq, unit)
    signal = with_details(signal, read_markers=partial(_markers_of_file, file.absolute(), sfreq))
    if len(ecg_labels(source)) != 1:
        return signal
    return with_details(signal, read_ecg=partial(_ecg_of_file, file.absolute(), sfreq))


def _markers_of_file(path: Path, sfreq: float | None) -> list[Marker]:
    with ignoring_warnings(), reading(path):
        return open_source(path, sfreq).markers()


def _ecg_of_file(path: Path, sfreq: float | None) -> Signal | None:
    with suppress(InputError), ignoring_warnings(), reading(path):  # the file may be gone by now
        return ecg_from(open_source(path, sfreq), None, sfreq)
    return None


def ecg_from(source: Source, label: str | None, sfreq: float | None = None) -> Signal | None:
    """Return the ECG with that label or derivation, or else the recording's only ECG.

    Without a label, return None if the recording has no ECG or several.
    """
    labels = [label] if label else ecg_labels(source)
    if len(labels) != 1:
        return None
    return signal_from(source, *ecg_arguments(source, labels[0], sfreq))


def ecg_arguments(source: Source, label: str, sfreq: float | None) -> tuple[str, float | None, str]:
    """Return the channel, rate and unit with which to `select` an ECG.

    The ECG's unit does not matter. The stated rate is the EEG's, and the ECG's may differ.
    """
    return label, None if source.channels[0].sfreq else sfreq, "uV"


def open_source(path: Path, sfreq: float | None = None) -> Source:
    """Return a recording of any format as a source, or raise InputError.

    `sfreq` is the rate that the user stated, against which a text file's time stamps are read.
    """
    start = first_bytes(path, BLOCK)
    if looks_like_edf(edf_start(path)) or has_edf_suffix(path):
        source = edf_source(path)
    elif start.startswith(MAGIC):
        source = npy_source(path)
    elif mne_source := mne_source_for(path, start):
        source = mne_source
    elif looks_like_matlab(path, start):
        source = matlab_source(path)
    else:
        source = text_source(path, None if sfreq is None else checked_sfreq(sfreq))
    if not source.channels:
        raise InputError("the file holds no signal. Check that it is the right one.")
    return with_bids_channels(source, path)


def signal_from(
    source: Source, channel: str | None, sfreq: float | None = None, unit: str | None = None
) -> Signal:
    """Return a channel or derivation of an open recording in µV, with its bad spans.

    `channel`, `sfreq` and `unit` mean the same as in `read_signal`.
    """
    return read_selection(source, select(source, channel, sfreq, unit))


def read_selection(source: Source, selection: Selection) -> Signal:
    """Read a selection's electrodes, and return their weighted sum with its bad spans."""
    parts = []
    with np.errstate(over="ignore", invalid="ignore"):
        for index, factor in selection.recipe.items():
            parts.append(source.read(index))
            parts[-1] *= factor
        data = sum(parts[1:], start=parts[0])
    return with_details(
        Signal(data, selection.sfreq, selection.label),
        beginning=source.beginning,
        bad_spans=np.unique(spans_of_markers(source.bad_markers(selection.recipe)), axis=0),
        electrodes=tuple(parts) if len(parts) > 1 else (),
    )


def select(source: Source, channel: str | None, sfreq: float | None, unit: str | None) -> Selection:
    """Return the label, rate, length and recipe of a channel or derivation.

    Raise InputError if an electrode is missing or listed as bad, if its unit or rate is unknown, or
    if the channel is beyond the limits.
    """
    labels = [stored.label for stored in source.channels]
    label, weights = choose(labels, None if channel is None else str(channel), source.label_hint)
    return select_weights(source, label, weights, sfreq, unit)


def select_weights(
    source: Source, label: str, weights: Weights, sfreq: float | None, unit: str | None
) -> Selection:
    """Return the selection that has these weights, under the given label. See `select`."""
    if bad := [source.channels[index].label for index in weights if source.channels[index].bad]:
        raise InputError(
            f"the recording lists {listing(bad)} among its bad channels. Choose another channel, "
            'or interpolate it and take it out of `info["bads"]`.'
        )
    rates = {_rate(source, index, sfreq) for index in weights}
    if len(rates) > 1:
        raise InputError(
            f"the electrodes of '{label}' have different rates, {min(rates):g} and "
            f"{max(rates):g} Hz. Derive it from electrodes of one rate."
        )
    rate = rates.pop()
    samples = source.samples(next(iter(weights)))
    check_size(samples, rate)
    units = {index: unit or _unit(source.channels[index]) for index in weights}
    recipe = {index: weight * microvolts_per(units[index]) for index, weight in weights.items()}
    step = max(source.channels[index].step * abs(factor) for index, factor in recipe.items())
    distinct_units = ", ".join(dict.fromkeys(units.values()))
    return Selection(label, rate, samples, distinct_units, weights, recipe, step)


def duration_of(source: Source, sfreq: float | None) -> float:
    """Return the recording's length in seconds, gaps included.

    `sfreq` counts only if the format carries no rate.
    """
    rate = _rate(source, 0, None if source.channels[0].sfreq else sfreq)
    check_size(source.samples(0), rate)
    return source.samples(0) / rate


def _rate(source: Source, index: int, stated: float | None) -> float:
    """Return a channel's rate in Hz: by its time stamps, else its header, else as stated."""
    channel = source.channels[index]
    if source.measured_rate and (measured := source.measured_rate()):
        return checked_sfreq(measured)
    if channel.sfreq is None:
        if stated is None:
            raise InputError("this format carries no sampling rate. State it as `sfreq`.")
        return checked_sfreq(stated)
    rate = checked_sfreq(channel.sfreq)
    if stated is not None and abs(checked_sfreq(stated) / rate - 1) > RATE_TOLERANCE:
        raise InputError(
            f"`sfreq` says {stated} Hz, but the file says {rate:.10g} Hz. Leave `sfreq` empty for "
            "a file that carries its rate."
        )
    return rate


def _unit(channel: Channel) -> str:
    """Return the channel's unit of voltage, which is µV if the format has no such field."""
    if channel.unit is None:
        return "µV"
    if not is_unit(channel.unit):
        stated = f"the unit {channel.unit!r}" if channel.unit else "no unit"
        raise InputError(
            f"the file gives '{channel.label}' {stated}. State the `unit` of its values: uV, mV, V "
            "or nV."
        )
    return channel.unit
