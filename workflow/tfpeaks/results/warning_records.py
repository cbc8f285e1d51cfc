"""The warnings of all recordings, as the sidecar of quality.tsv holds them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tfpeaks.core.errors import Notice, warnings_as_json, warnings_from_json
from tfpeaks.results.tsv import read_sidecar


class ChannelWarning(NamedTuple):
    """One warning about one channel of one recording."""

    recording: str
    channel: str
    notice: Notice


def warning_attributes(warnings: Sequence[ChannelWarning]) -> dict[str, Any]:
    """Return the keys for the sidecar. A study without warnings gets none."""
    if not warnings:
        return {}
    places = [[warning.recording, warning.channel] for warning in warnings]
    return {**warnings_as_json([warning.notice for warning in warnings]), "warned": places}


def read_channel_warnings(quality_table: Path) -> list[ChannelWarning]:
    """Return the warnings that `warning_attributes` put into the sidecar of this table."""
    sidecar = read_sidecar(quality_table)
    if "warned" not in sidecar:
        return []
    pairs = zip(sidecar["warned"], warnings_from_json(sidecar), strict=True)
    return [ChannelWarning(recording, channel, notice) for (recording, channel), notice in pairs]
