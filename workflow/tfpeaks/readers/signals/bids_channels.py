"""The types and the status that BIDS's channels.tsv gives to a recording's channels."""

from dataclasses import replace
from pathlib import Path

from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.bids import cell_of, read_bids_table, sidecar_for
from tfpeaks.readers.signals.channels import plain_label
from tfpeaks.readers.signals.source import Channel, ChannelKind, Source

KINDS = {"": ChannelKind.UNKNOWN, "EEG": ChannelKind.EEG, "ECG": ChannelKind.ECG}


def with_bids_channels(source: Source, recording: Path) -> Source:
    """Return the source with what its channels.tsv says, if it has one."""
    if (path := sidecar_for(recording, "channels.tsv")) is None:
        return source
    try:
        rows = read_bids_table(path, "name")
    except InputError as error:
        warn(WarningKind.BAD_CHANNELS, f"no types or bad channels were taken from {error}")
        return source
    by_plain_label = {plain_label(name): row for name, row in rows.items()}

    def described(channel: Channel) -> Channel:
        row = rows.get(channel.label) or by_plain_label.get(plain_label(channel.label))
        if row is None:
            return channel
        kind = KINDS.get(cell_of(row, "type").upper(), ChannelKind.OTHER)
        return channel._replace(
            kind=channel.kind if kind is ChannelKind.UNKNOWN else kind,
            bad_in_sidecar=cell_of(row, "status").lower() == "bad",
        )

    return replace(source, channels=list(map(described, source.channels)))
