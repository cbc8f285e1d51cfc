"""Which channel of a recording is its ECG."""

import re

from tfpeaks.readers.signals.source import ChannelKind, Source

# `ECG`, `EKG2`, `ECGL`, `ECG II`; but not as part of a longer word.
_ECG = re.compile(r"(?i)(?<![a-z])E[CK]G(?:[LR]|I{1,3})?(?![a-z])")


def ecg_labels(source: Source) -> list[str]:
    """Return the labels of the channels that the file names or types as ECG, unless bad."""
    return [
        channel.label
        for channel in source.channels
        if channel.kind is ChannelKind.ECG or _ECG.search(channel.label)
        if not (channel.bad or channel.bad_in_sidecar)
    ]
