"""BrainVision, EEGLAB and FIF files, and Raw objects, through MNE."""

import os
import re
from dataclasses import replace
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, ignoring_warnings
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.companions import brainvision_file, header_text
from tfpeaks.readers.files import missing_file_problem, parsing
from tfpeaks.readers.matlab import is_hdf5
from tfpeaks.readers.matlab_tags import WHOLE, check_tags
from tfpeaks.readers.signals.brainvision_markers import blocks_of, entries_in, markers_of
from tfpeaks.readers.signals.markers import Marker, plain_marker, warn_of_cuts
from tfpeaks.readers.signals.source import MOST_CHANNELS, Channel, ChannelKind, Source

FIF_START = b"\0\0\0\x64\0\0\0\x1f"  # the first bytes of a FIF file
FIF_VOLTS = 107  # the code of a channel's unit
# The codes of a channel's kind. MNE calls a channel EEG unless told otherwise, so that says
# nothing.
FIF_KINDS = {2: ChannelKind.UNKNOWN, 402: ChannelKind.ECG}
VALUES_AT_ONCE = 2**24  # channels times samples in one read
QUIET = {"verbose": "critical"}


def is_read_by_mne(path: Path, start: bytes) -> bool:
    """Return whether the file is a recording in one of these formats, or BrainVision's markers."""
    suffixes = ".vhdr", ".vmrk", ".set", ".fif", ".fif.gz"
    return start.startswith(FIF_START) or path.name.lower().endswith(suffixes)


def marker_file_source(path: Path) -> Source:
    """Return the recording whose samples a BrainVision marker file counts, with those markers."""
    data = brainvision_file(path, header_text(path), "DataFile") or path
    for header in (path.with_suffix(".vhdr"), data.with_suffix(".vhdr")):
        if header.is_file():
            return _brainvision(header, path)
    raise InputError(
        "these markers count samples, and the header that gives their rate is missing. Put the "
        "set's .vhdr and data file beside them."
    )


def mne_source_for(path: Path, start: bytes) -> Source | None:
    """Return a BrainVision, EEGLAB or FIF file as a source, or None for any other format.

    `start` holds the file's first bytes.
    """
    suffix = path.suffix.lower()
    if suffix in (".eeg", ".vmrk", ".dat") and path.with_suffix(".vhdr").exists():
        raise InputError(f"this is part of a BrainVision set. Name '{path.stem}.vhdr' instead.")
    if suffix == ".vhdr":
        return _brainvision(path)
    if suffix == ".set":
        return _eeglab(path)
    if start.startswith(FIF_START) or path.name.lower().endswith((".fif", ".fif.gz")):
        with parsing("FIF file"):
            from mne.io import read_raw_fif

            raw = read_raw_fif(path, **QUIET)
        return raw_source(raw)
    return None


def raw_source(raw: Any, per_volt: list[float] | None = None) -> Source:
    """Return an MNE Raw as a source, with its pending projectors applied on reading.

    `per_volt` has a factor for each channel that turns MNE's volts back into the file's values, so
    that `unit` can correct them.
    """
    projection = cache(lambda: _pending_projection(raw))

    def read(index: int) -> Floats:
        with parsing("recording"):
            data = _weighted_sum(raw, projection()[index])
            return data * per_volt[index] if per_volt else data

    markers = _markers(raw)
    # A boundary at the first sample is none, unless something was cut out there.
    warn_of_cuts(m.label for m in markers if m.onset > 0 or m.duration * raw.info["sfreq"] > 1.5)
    start = raw.info["meas_date"]
    clock = start.replace(tzinfo=None) + timedelta(seconds=raw.first_time) if start else None
    channels = [
        Channel(
            name,
            raw.info["sfreq"],
            unit="V" if entry["unit"] == FIF_VOLTS else "",
            bad=name in raw.info["bads"],
            kind=FIF_KINDS.get(entry["kind"], ChannelKind.OTHER),
        )
        for name, entry in zip(raw.ch_names, raw.info["chs"], strict=True)
    ]
    return Source(
        channels,
        samples=lambda _: int(raw.n_times),
        read=read,
        beginning=Beginning(clock, float(raw.first_time)),
        markers=lambda: markers,
    )


def _pending_projection(raw: Any) -> Floats:
    """Return the [channel, channel] matrix that `raw.apply_proj()` would apply.

    It is the identity unless a projector, such as an average reference, is pending.
    """
    identity = np.eye(len(raw.ch_names))
    if all(projector["active"] for projector in raw.info["projs"]):
        return identity
    from mne.io import RawArray

    return RawArray(identity, raw.info.copy(), **QUIET).apply_proj(**QUIET).get_data(**QUIET)


def _weighted_sum(raw: Any, weights: Floats) -> Floats:
    """Return the sum of the channels times their weights, read a block at a time."""
    picks = np.flatnonzero(weights)
    data = np.zeros(raw.n_times)
    if len(picks) == 0:
        return data
    step = VALUES_AT_ONCE // len(picks)
    for start in range(0, raw.n_times, step):
        block = raw.get_data(picks=picks, start=start, stop=start + step, **QUIET)
        data[start : start + step] = weights[picks] @ block
    return data


def _markers(raw: Any) -> list[Marker]:
    notes = raw.annotations
    rows = notes.onset - raw.first_time, notes.duration, notes.description, notes.ch_names
    return [
        Marker(float(onset), float(duration), plain_marker(str(label)), tuple(channels))
        for onset, duration, label, channels in zip(*rows, strict=True)
    ]


def _eeglab(path: Path) -> Source:
    with parsing("continuous EEGLAB recording"):
        from mne.io import read_raw_eeglab

        if not is_hdf5(path):
            check_tags(path, depth=WHOLE)
        raw = read_raw_eeglab(path, **QUIET)
    source = raw_source(raw, per_volt=[1e6] * len(raw.ch_names))
    return replace(source, channels=[channel._replace(unit="µV") for channel in source.channels])


def _brainvision(path: Path, other_markers: Path | None = None) -> Source:
    """Return the set whose header is at `path`, with its pauses as gaps.

    `other_markers` names a marker file whose markers replace the set's. The pauses always come from
    the set's own marker file.
    """
    header = header_text(path)
    count = re.search(r"(?im)^NumberOfChannels\s*[=:]\s*(\d+)", header)
    if count is None or len(count[1]) > 4 or int(count[1]) > MOST_CHANNELS:
        raise InputError("the header gives no plausible NumberOfChannels. Export it again.")
    for key in ("DataFile", "MarkerFile"):  # MNE would do without the markers
        part = brainvision_file(path, header, key)
        if part and os.path.islink(part) and (problem := missing_file_problem(part)):
            raise InputError(f"{part.name}: {problem}")
    with parsing("BrainVision recording"):
        from mne.io import read_raw_brainvision

        raw = read_raw_brainvision(path, **QUIET)
        with ignoring_warnings():  # MNE's annotations do not tell a pause from a cut
            source = raw_source(raw, per_volt=[1 / entry["range"] for entry in raw.info["chs"]])
    sfreq = raw.info["sfreq"]
    marker_file = brainvision_file(path, header, "MarkerFile")
    if marker_file is None or not marker_file.is_file():
        marker_file = path.with_suffix(".vmrk")
    marker_entries = entries_in(header_text(marker_file)) if marker_file.is_file() else []
    blocks = blocks_of(marker_entries, int(raw.n_times), sfreq)
    if other_markers:
        marker_entries = entries_in(header_text(other_markers))

    # MNE takes a unit that it does not know, such as UV, for volts. No unit means µV here.
    # So the section's lines, such as `Ch1=C3,,0.1,µV`, are read here.
    infos = re.search(r"(?is)\[Channel Infos\](.*?)(?:\n\[|\Z)", header)
    channel_lines = dict(re.findall(r"(?im)^Ch(\d+)\s*=(.*)$", infos[1] if infos else ""))
    holds_integers = re.search(r"(?im)^BinaryFormat\s*=\s*U?INT", header)
    channels = []
    for index, channel in enumerate(source.channels):
        line = channel_lines.get(str(index + 1), "") + ",,,"  # the last fields may be left out
        name, _, resolution, unit, *_ = line.split(",")
        label = name.replace(r"\1", ",").strip() or channel.label
        step = abs(number(resolution.strip()) or 1.0) if holds_integers else 0.0
        channels.append(Channel(label, channel.sfreq, unit.strip() or "µV", step=step))
    labels = [channel.label for channel in channels]
    return Source(
        channels,
        samples=lambda _: blocks.length(sfreq),
        read=lambda index: blocks.place(source.read(index), sfreq),
        beginning=source.beginning,
        markers=cache(lambda: markers_of(marker_entries, blocks, sfreq, labels)),
    )
