"""BrainVision, EEGLAB and FIF files, and Raw objects, through MNE."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.companions import brainvision_file, header_text
from tfpeaks.readers.files import parsing
from tfpeaks.readers.matlab import is_hdf5
from tfpeaks.readers.matlab_tags import WHOLE, check_tags
from tfpeaks.readers.signals.source import (
    MOST_CHANNELS,
    Blocks,
    Channel,
    Source,
    is_bad,
    warn_of_boundaries,
)

FIF_START = b"\0\0\0\x64\0\0\0\x1f"
FIF_VOLTS, FIF_ECG = 107, 402
VALUES_AT_ONCE = 2**24
QUIET = {"verbose": "critical"}


def mne_source_for(path: Path, start: bytes) -> Source | None:
    """None if the file is in none of these formats."""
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
    """`per_volt` turns MNE's volts back into the file's values, so that `unit` can correct them."""
    projection = cache(lambda: _pending_projection(raw))

    def read(index: int) -> Floats:
        with parsing("recording"):
            data = _weighted_sum(raw, projection()[index])
            return data * per_volt[index] if per_volt else data

    _warn_of_boundaries(raw)
    start, entries = raw.info["meas_date"], raw.info["chs"]
    clock = start and start.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    return Source(
        [
            Channel(
                name,
                raw.info["sfreq"],
                unit="V" if e["unit"] == FIF_VOLTS else "",
                bad=name in raw.info["bads"],
                is_ecg=e["kind"] == FIF_ECG,
            )
            for name, e in zip(raw.ch_names, entries, strict=True)
        ],
        samples=lambda _: int(raw.n_times),
        read=read,
        beginning=Beginning(clock, float(raw.first_time)),
        marked=lambda index: _bad_spans(raw, raw.ch_names[index]),
    )


def _pending_projection(raw: Any) -> Floats:
    """What `raw.apply_proj()` would do, such as an average reference, as a matrix."""
    identity = np.eye(len(raw.ch_names))
    if all(projector["active"] for projector in raw.info["projs"]):
        return identity
    from mne.io import RawArray

    return RawArray(identity, raw.info.copy(), **QUIET).apply_proj(**QUIET).get_data(**QUIET)


def _weighted_sum(raw: Any, weights: Floats) -> Floats:
    picks, data = np.flatnonzero(weights), np.zeros(raw.n_times)
    step = VALUES_AT_ONCE // max(1, len(picks))
    for start in range(0, raw.n_times if len(picks) else 0, step):
        block = raw.get_data(picks=picks, start=start, stop=start + step, **QUIET)
        data[start : start + step] = weights[picks] @ block
    return data


def _bad_spans(raw: Any, name: str) -> Floats:
    notes = raw.annotations
    bad = [
        is_bad(label) and (not channels or name in channels)
        for label, channels in zip(notes.description, notes.ch_names, strict=True)
    ]
    starts = notes.onset - raw.first_time
    return np.column_stack([starts, starts + notes.duration])[np.array(bad, dtype=bool)]


def _warn_of_boundaries(raw: Any) -> None:
    notes = raw.annotations
    removed = (notes.onset - raw.first_time > 0) | (notes.duration * raw.info["sfreq"] > 1.5)
    warn_of_boundaries(notes.description[removed])


def _eeglab(path: Path) -> Source:
    with parsing("continuous EEGLAB recording"):
        from mne.io import read_raw_eeglab

        if not is_hdf5(path):
            check_tags(path, depth=WHOLE)
        raw = read_raw_eeglab(path, **QUIET)
    source = raw_source(raw, per_volt=[1e6] * len(raw.ch_names))
    return replace(source, channels=[channel._replace(unit="µV") for channel in source.channels])


def _brainvision(path: Path) -> Source:
    header = header_text(path)
    count = re.search(r"(?im)^NumberOfChannels\s*[=:]\s*(\d+)", header)
    if count is None or len(count[1]) > 4 or int(count[1]) > MOST_CHANNELS:
        raise InputError("the header gives no plausible NumberOfChannels. Export it again.")
    with parsing("BrainVision recording"):
        from mne.io import read_raw_brainvision

        raw = read_raw_brainvision(path, **QUIET)
        source = raw_source(raw, per_volt=[1 / entry["range"] for entry in raw.info["chs"]])
        blocks = _segments(path, header, int(raw.n_times), raw.info["sfreq"])

    # MNE takes a unit that it does not know, such as UV, for volts. No unit means µV here.
    infos = re.search(r"(?is)\[Channel Infos\](.*?)(?:\n\[|\Z)", header)
    entries = dict(re.findall(r"(?im)^Ch(\d+)\s*=(.*)$", infos[1] if infos else ""))
    holds_integers = re.search(r"(?im)^BinaryFormat\s*=\s*U?INT", header)
    channels = []
    for index, channel in enumerate(source.channels):
        name, _, resolution, unit, *_ = (entries.get(str(index + 1), "") + ",,,").split(",")
        label = name.replace(r"\1", ",").strip() or channel.label
        step = abs(number(resolution.strip()) or 1.0) if holds_integers else 0.0
        channels.append(Channel(label, channel.sfreq, unit.strip() or "µV", step=step))
    sfreq = raw.info["sfreq"]
    return Source(
        channels,
        samples=lambda _: blocks.length(sfreq),
        read=lambda index: blocks.place(source.read(index), sfreq),
        beginning=source.beginning,
        marked=lambda index: blocks.true_times(source.marked(index), sfreq),
    )


def _segments(path: Path, header: str, samples: int, sfreq: float) -> Blocks:
    """The recorder marks each restart after a pause with the time. MNE joins the parts."""
    markers = brainvision_file(path, header, "MarkerFile") or path.with_suffix(".vmrk")
    text = header_text(markers) if markers.is_file() else ""
    restarts = re.findall(r"(?m)^Mk\d+=New Segment,[^,]*,(\d+),[^,]*,[^,]*,([12]\d{19})", text)
    stored_at, seconds = [0], [0.0]
    times = [datetime.strptime(stamp, "%Y%m%d%H%M%S%f") for _, stamp in restarts]
    for (position, _), clock in list(zip(restarts, times, strict=True))[1:]:
        at, since_start = int(position) - 1, (clock - times[0]).total_seconds()
        if (
            stored_at[-1] < at < samples
            and since_start > seconds[-1] + (at - stored_at[-1]) / sfreq
        ):
            stored_at.append(at)
            seconds.append(since_start)
    return Blocks(np.array([*stored_at, samples]), np.array(seconds))
