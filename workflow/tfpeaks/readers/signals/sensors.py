"""Which of a recording's channels are EEG, and what their labels say about where they lie."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from tfpeaks.readers.signals.channels import plain_label
from tfpeaks.readers.signals.source import Channel, ChannelKind
from tfpeaks.readers.signals.units import is_unit

# The names of the 10-20, 10-10 and 10-05 systems, in lower case.
_ROWS = "n|fp|afp|af|aff|f|ffc|fft|fc|ft|fcc|ftt|c|t|ccp|ttp|cp|tp|cpp|tpp|p|ppo|po|poo|o|oi|i"
_SITE = re.compile(rf"(?:{_ROWS})(?:z|(?:[1-9]|10)h?)")
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
MASTOIDS = {"m1", "m2", "a1", "a2"}  # and ear lobes
_FUSED = re.compile(rf"({_SITE.pattern})([ma][12])")  # `C3M2`
_MAKERS_PREFIXES = {"psg", "pol"}
# An electrode of a cap that is numbered through: BioSemi's `A1`, EGI's `E1`, `Ch1`, or just `1`.
_NUMBERED = re.compile(r"([a-h]|ch|chan|channel|eeg|)-?(\d{1,3})")
FEWEST_NUMBERED = 16  # electrodes with one prefix; no row of standard names has as many
_OTHER_SENSOR = re.compile(
    r"[lrvh]?e[ckmo]g.*|[lr]oc|eye.*|chin.*|menton|kinn|subm.*|[lr]?leg.*|[lr]at|tib.*|resp.*"
    r"|(air)?flow|thor.*|chest|abd.*|snor.*|s[ap]o2|pleth|pulse|ppg|gsr\d*|eda|temp.*|acc.*"
    r"|status|stim?\d*|trig.*|marker.*|event.*|photic|audio|mic|light|position|aux\d*|misc\d*"
)
_EYES = {"e1", "e2"}  # as the AASM names them


def electrodes_of(label: str) -> list[str]:
    """Return a label's words in lower case, with modern names: `EEG T3-M2` gives t7 and m2."""
    words = plain_label(label).split("-")
    if len(words) > 1 and words[0] in _MAKERS_PREFIXES:
        words = words[1:]
    if fused := _FUSED.fullmatch(words[0]):
        words = [*fused.groups(), *words[1:]]
    return [_OLD_NAMES.get(word, word) for word in words]


def stored_reference(label: str) -> str:
    """Return the electrode that a label names as its reference, or nothing if it names none."""
    others = electrodes_of(label)[1:]
    return next((word for word in others if word in MASTOIDS or _SITE.fullmatch(word)), "")


def numbered_prefixes(labels: Iterable[str]) -> set[str]:
    """Return the prefixes under which a cap's electrodes are numbered: a to d for BioSemi's 128.

    In such a cap `C3` is the third electrode of bundle C, and `A2` no ear. The set is empty for
    standard names.
    """
    matches = (_NUMBERED.fullmatch(plain_label(label)) for label in labels)
    counts = Counter(match[1] for match in matches if match)
    if max(counts.values(), default=0) < FEWEST_NUMBERED:
        return set()
    is_bundled = counts["a"] >= FEWEST_NUMBERED
    return {
        prefix
        for prefix, count in counts.items()
        if count >= FEWEST_NUMBERED or (is_bundled and len(prefix) == 1)
    }


def is_numbered(label: str, prefixes: Collection[str]) -> bool:
    """Return whether a label is that of an electrode under one of the `numbered_prefixes`."""
    match = _NUMBERED.fullmatch(plain_label(label))
    return match is not None and match[1] in prefixes


def standard_site(label: str, prefixes: Collection[str] = ()) -> str | None:
    """Return the standard site that a label begins with, in lower case, or None."""
    first = electrodes_of(label)[0]
    return first if _SITE.fullmatch(first) and not is_numbered(first, prefixes) else None


def eeg_indices(channels: list[Channel]) -> list[int]:
    """Return the places of the EEG electrodes, with those on the mastoids and the bad ones.

    A channel must not be typed or named as another sensor, and must hold a voltage. If any such
    channel is known to be EEG, those with an unknown label like `X1` are taken for other sensors.
    """
    prefixes = numbered_prefixes(channel.label for channel in channels)

    def is_possible(channel: Channel) -> bool:
        words = electrodes_of(channel.label)
        is_eye = words[0] in _EYES and not is_numbered(channel.label, prefixes)
        is_other = is_eye or any(map(_OTHER_SENSOR.fullmatch, words))
        is_voltage = not channel.unit or is_unit(channel.unit)
        return (
            channel.kind in (ChannelKind.UNKNOWN, ChannelKind.EEG) and is_voltage and not is_other
        )

    def is_known(channel: Channel) -> bool:
        first = electrodes_of(channel.label)[0]
        return (
            channel.kind is ChannelKind.EEG
            or first in MASTOIDS
            or standard_site(channel.label) is not None
            or is_numbered(channel.label, prefixes)
            or channel.label.upper().startswith("EEG")
        )

    possible = [index for index, channel in enumerate(channels) if is_possible(channel)]
    return [index for index in possible if is_known(channels[index])] or possible


def scalp_indices(channels: list[Channel]) -> list[int]:
    """Return the `eeg_indices` without the mastoids and the ear lobes."""
    prefixes = numbered_prefixes(channel.label for channel in channels)

    def is_mastoid(label: str) -> bool:
        return electrodes_of(label)[0] in MASTOIDS and not is_numbered(label, prefixes)

    return [index for index in eeg_indices(channels) if not is_mastoid(channels[index].label)]
