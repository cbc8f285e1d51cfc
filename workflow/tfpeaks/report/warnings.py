"""The recordings' warnings, gathered by their kind so that each is said once."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.report.wording import some_of
from tfpeaks.results.warning_records import ChannelWarning


class WarningGroup(NamedTuple):
    """All the warnings of one kind."""

    heading: str
    recordings: list[str]
    texts: dict[str, list[str]]  # each different text, and where it was given


def recordings_warned(warnings: Sequence[ChannelWarning], kind: WarningKind) -> list[str]:
    """Return the names of the recordings that drew a warning of this kind, each once."""
    return list(dict.fromkeys(w.recording for w in warnings if w.notice.kind is kind))


def grouped_warnings(warnings: Sequence[ChannelWarning]) -> list[WarningGroup]:
    """Return a group for each kind that occurs, those that concern the most recordings first."""
    channels = defaultdict(set)  # of each recording, as far as the warnings show them
    for warning in warnings:
        channels[warning.recording].add(warning.channel)
    has_several_channels = len({warning.channel for warning in warnings}) > 1
    groups = []
    for kind in WarningKind:
        own = [warning for warning in warnings if warning.notice.kind is kind]
        warned: dict[tuple[str, str], list[str]] = defaultdict(list)
        for recording, channel, notice in own:
            warned[notice.text, recording].append(channel)
        texts: dict[str, list[str]] = {}
        for (text, recording), labels in warned.items():
            is_everywhere = len(labels) > 1 and set(labels) == channels[recording]
            where = f" ({some_of(labels)})" if has_several_channels and not is_everywhere else ""
            texts.setdefault(text, []).append(recording + where)
        if own:
            heading = kind.value + _frequencies(own)
            groups.append(WarningGroup(heading, recordings_warned(own, kind), texts))
    return sorted(groups, key=lambda group: -len(group.recordings))


def _frequencies(warnings: Sequence[ChannelWarning]) -> str:
    """Return the end of a heading, such as ` (at 21 to 22 Hz)`, if the warnings name any."""
    fields = [warning.notice.fields for warning in warnings]
    frequencies = [own["frequency"] for own in fields if "frequency" in own]
    if not frequencies:
        return ""
    ends = dict.fromkeys(f"{value:.2g}" for value in (min(frequencies), max(frequencies)))
    return f" (at {' to '.join(ends)} Hz)"
