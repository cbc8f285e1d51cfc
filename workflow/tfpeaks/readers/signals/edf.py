"""The signals of EDF, EDF+, BDF and BDF+ files."""

from functools import cache
from pathlib import Path

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.signal import Beginning
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.edf import Edf, EdfSignal, open_edf
from tfpeaks.readers.edf_annotations import (
    Annotation,
    all_record_times,
    first_sample_clock,
    first_sample_delay,
    read_annotations,
    record_times,
)
from tfpeaks.readers.signals.markers import Marker, plain_marker
from tfpeaks.readers.signals.source import Blocks, Channel, Source

JITTER = 0.002  # seconds by which a record's stated time may be rounded


def edf_source(path: Path) -> Source:
    """Return the file's signals as a source, without its annotation signals."""
    edf = open_edf(path)
    signals = [signal for signal in edf.signals if signal.samples and not signal.holds_annotations]
    if not signals or edf.record_seconds == 0:
        raise InputError("the file holds no signal. If it holds stages, give it as `hypnogram`.")
    rates = [signal.samples / edf.record_seconds for signal in signals]
    stretches = cache(lambda: _unbroken_records(edf))

    def blocks(index: int) -> Blocks:
        records, seconds = stretches()
        return Blocks(records * signals[index].samples, seconds)

    return Source(
        [
            Channel(signal.fields["label"], rate, signal.fields["unit"], step=_step(signal))
            for signal, rate in zip(signals, rates, strict=True)
        ],
        samples=lambda index: blocks(index).length(rates[index]),
        read=lambda index: blocks(index).place(_physical(edf, signals[index]), rates[index]),
        beginning=Beginning(first_sample_clock(edf), first_sample_delay(edf)),
        about=edf.records * signals[0].samples if edf.packed else None,
        markers=cache(lambda: list(map(_marker, read_annotations(edf)[0]))),
    )


def _marker(annotation: Annotation) -> Marker:
    """Return the annotation as a marker. `BAD_muscle@@C3` is about one channel."""
    label, _, channel = annotation.text.partition("@@")
    channels = (channel.strip(),) if channel else ()
    return Marker(annotation.onset, annotation.duration, plain_marker(label), channels)


def _step(signal: EdfSignal) -> float:
    """Return the physical size of one digital step, or 0 if the header's ranges are damaged."""
    try:
        physical = signal.number("physical maximum") - signal.number("physical minimum")
        return abs(physical / (signal.number("digital maximum") - signal.number("digital minimum")))
    except (InputError, ZeroDivisionError):  # reported when the channel is read
        return 0.0


def _physical(edf: Edf, signal: EdfSignal) -> Floats:
    """Return a signal's samples in its physical unit, as stored: gaps are not filled in."""
    physical_min = signal.number("physical minimum")
    physical_max = signal.number("physical maximum")
    digital_min = signal.number("digital minimum")
    digital_max = signal.number("digital maximum")
    if physical_min == physical_max or digital_min == digital_max:
        raise InputError(
            f"the header gives '{signal.fields['label']}' an empty range, so its scale is unknown. "
            "Export the file again, or choose another channel."
        )
    data = np.empty(edf.records * signal.samples)
    filled = 0
    for chunk in edf.bytes_of(signal):
        if edf.sample_bytes == 2:
            digital = chunk.view("<i2").ravel()
        else:  # a zero byte below the three makes a 32-bit number with the right sign
            digital = np.pad(chunk.reshape(-1, 3), [(0, 0), (1, 0)]).view("<i4").ravel() >> 8
        data[filled : filled + len(digital)] = digital
        filled += len(digital)
    data -= digital_min
    data *= (physical_max - physical_min) / (digital_max - digital_min)  # a negative gain is legal
    data += physical_min
    return data


def _unbroken_records(edf: Edf) -> tuple[Integers, Floats]:
    """Return where the unbroken stretches begin, in records and in seconds.

    The first array ends with the total number of records. The seconds count from the first sample.
    """
    unbroken = np.array([0, edf.records]), np.zeros(1)
    # The first and the last record show whether time was lost, without reading all the others.
    first_time = next(record_times(edf, 0), np.nan)
    last_time = next(record_times(edf, edf.records - 1), np.nan)
    lost = last_time - first_time - (edf.records - 1) * edf.record_seconds
    if edf.records == 1 or abs(lost) <= JITTER or not (edf.discontinuous or lost > 0):
        return unbroken

    times = all_record_times(edf)
    gaps = np.diff(times) - edf.record_seconds
    if not np.all(gaps >= -JITTER):
        if not edf.discontinuous:
            return unbroken
        raise InputError(
            "the file has gaps (EDF+D), but the times of its records are damaged or overlap, so "
            "its samples cannot be placed. Export it again."
        )
    firsts = np.concatenate([[0], np.flatnonzero(gaps > JITTER) + 1])
    if len(firsts) > 1 and not edf.discontinuous:
        warn(
            WarningKind.UNDECLARED_GAPS,
            "the header calls the recording continuous, but its records have gaps. They are kept.",
        )
    return np.append(firsts, edf.records), times[firsts] - times[0]
