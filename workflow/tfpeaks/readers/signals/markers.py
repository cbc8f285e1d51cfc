"""A recording's own markers, in one form for all formats, and which of them mask a channel."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warn
from tfpeaks.core.warning_kinds import WarningKind

# MNE writes `BAD_blink`. Glued on, only a capital or a known word tells it from `Badezimmer`.
_BAD = re.compile(
    r"(?i:bad)(?![^\W\d_])|[Bb]ad(?=[A-Z])"
    r"|(?i:bad(?=art|blink|chan|data|e[ceomk]g|epoch|eye|interval|mov|musc|nois|seg|sig|span))"
)
_ELECTRODE = re.compile(r"(fp|af|f[ct]?|cp?|tp?|po?|o|i)(z|\d{1,2})|[mae][12]|[lr]oc")
_SENSOR = re.compile(
    r"s[ap]o2|ox[iy]met\w*|oxy\w*|pleth\w*|ppg|(air)?flow|nasal|cannula|therm\w*|thor\w*"
    r"|chest|abd\w*|effort|rip|mic|(et)?co2|cpap|video|audio"
)
_SOURCE_OF_ARTIFACTS = re.compile(r"e[ckmo]g|puls\w*|resp|snore|position|legs?|chin")
_TRIGGER = re.compile(r"[SR](  \d| \d\d|\d\d\d)")


class Marker(NamedTuple):
    """One note of the recording."""

    onset: float  # seconds from the first sample
    duration: float  # NaN if it has none
    label: str
    channels: tuple[str, ...] = ()  # those that it is about; none means all


def spans_of_markers(markers: Iterable[Marker]) -> Floats:
    """Return rows of [start, stop), in seconds."""
    return np.reshape([(own.onset, own.onset + own.duration) for own in markers], (-1, 2))


def plain_marker(text: str) -> str:
    """Return a label without BrainVision's type `Comment`, which MNE and EEGLAB carry along.

    A trigger gets its type back, or `S  2` would be taken for a sleep stage.
    """
    if _TRIGGER.fullmatch(text):
        return f"{'Stimulus' if text[0] == 'S' else 'Response'}/{text}"
    return text.removeprefix("Comment/").strip()


def says_bad(label: str) -> bool:
    """Return whether a label begins with the word `bad`."""
    return _BAD.match(label) is not None


def masks(marker: Marker, channel: str, labels: Sequence[str]) -> bool:
    """Return whether the marker calls a span of this channel bad. `labels` are all the file's."""
    if not (says_bad(marker.label) and marker.duration > 0):
        return False
    return (
        channel in marker.channels if marker.channels else is_about(marker.label, channel, labels)
    )


def is_about(note: str, channel: str, labels: Sequence[str]) -> bool:
    """Return False if the note names other channels or sensors, and not this one.

    `Bad ECG` is about that lead, whereas `BAD_ecg` and `ECG artifact` name what spoils the EEG.
    """
    words, own = _words(note), set(_words(channel))
    is_prose = words[:1] == ["bad"] and note[3:4] != "_" and not re.search("(?i)art[ie]f|mov", note)
    whole = [label for label in labels if _is_named(label, words, is_prose)]
    named = {word for word in words if _ELECTRODE.fullmatch(word) or _SENSOR.fullmatch(word)}
    if is_prose:
        named |= set(filter(_SOURCE_OF_ARTIFACTS.fullmatch, words))
    if not (whole or named) or channel in whole:
        return True
    named -= {word for label in whole for word in _words(label) if len(_words(label)) > 1}
    # Where a label such as `EEG` hides the electrodes, any of them may be meant.
    is_unplaced = not any(map(_ELECTRODE.fullmatch, own)) and any(map(_ELECTRODE.fullmatch, named))
    return is_unplaced or not named.isdisjoint(own)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"^([Bb]ad)(?=[A-Z])", r"\1 ", text).casefold())


def _is_named(label: str, words: list[str], is_prose: bool) -> bool:
    own = [word for word in _words(label) if word != "eeg"]
    is_telling = len(own) > 1 or (is_prose and bool(own) and not own[0].isdecimal())
    return is_telling and f" {' '.join(own)} " in f" {' '.join(words)} "


def warn_of_cuts(labels: Iterable[str]) -> None:
    """Warn if a label marks a cut.

    EEGLAB calls it `boundary`, or -99 where its events are numbers; MNE, `EDGE boundary`; and
    BrainVision, `New Segment`.
    """
    cut = re.compile(r"(?i)(edge )?boundary|-99(\.0*)?|new segment(/.*)?")
    if any(cut.fullmatch(label.strip()) for label in labels):
        warn(
            WarningKind.CUT_OR_JOINED,
            "this recording was cut or joined (it has boundary events), so its times may differ "
            "from the hypnogram's.",
        )
