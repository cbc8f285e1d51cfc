"""Which channel of a recording is its ECG."""

import re

from tfpeaks.readers.signals.source import Source

_ECG = re.compile(r"(?i)(?<![a-z])E[CK]G(?:[LR]|I{1,3})?(?![a-z])")


def ecg_labels(source: Source) -> list[str]:
    """Return the labels of the sound channels that the file names or types as an ECG."""
    return [
        channel.label
        for channel in source.channels
        if (channel.is_ecg or _ECG.search(channel.label)) and not channel.bad
    ]
