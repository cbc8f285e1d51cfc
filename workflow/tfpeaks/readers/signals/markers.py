"""A recording's own markers, in one form for all formats, and which of them mask a channel."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warn
from tfpeaks.core.warning_kinds import WarningKind

# The word `bad` before no other letter (`BAD_blink`, `Bad Interval`), before a capital
# (`BadMuscle`) or before a known word (`badchannel`); but not `Badezimmer`.
_BAD = re.compile(
    r"(?i:bad)(?![^\W\d_])|[Bb]ad(?=[A-Z])"
    r"|(?i:bad(?=art|blink|chan|data|e[ceomk]g|epoch|eye|interval|mov|musc|nois|seg|sig|span))"
)
# The next three patterns match single words in lower case. Electrodes: `fp1`, `cz`, `m2`, `loc`.
_ELECTRODE = re.compile(r"(fp|af|f[ct]?|cp?|tp?|po?|o|i)(z|\d{1,2})|[mae][12]|[lr]oc")
# Sensors whose failure leaves the EEG alone: `spo2`, `airflow`, `thorax`.
_SENSOR = re.compile(
    r"s[ap]o2|ox[iy]met\w*|oxy\w*|pleth\w*|ppg|(air)?flow|nasal|cannula|therm\w*|thor\w*"
    r"|chest|abd\w*|effort|rip|mic|(et)?co2|cpap|video|audio"
)
# Words that name either a sensor or what spoils the EEG: `ecg`, `pulse`, `legs`.
_SOURCE_OF_ARTIFACTS = re.compile(r"e[ckmo]g|puls\w*|resp|snore|position|legs?|chin")
# BrainVision's triggers, whose number is padded to three places: `S 12`, `R128`.
_TRIGGER = re.compile(r"[SR](  \d| \d\d|\d\d\d)")


class Marker(NamedTuple):
    """One timed note in a recording, such as a stage, a trigger or a bad span."""

    onset: float  # seconds from the first sample
    duration: float  # seconds; NaN if the marker has none
    label: str
    channels: tuple[str, ...] = ()  # the labels of the channels concerned; empty means all


def spans_of_markers(markers: Iterable[Marker]) -> Floats:
    """Return the markers' [start, stop) spans in seconds, with the shape (markers, 2)."""
    return np.reshape([(mark.onset, mark.onset + mark.duration) for mark in markers], (-1, 2))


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
    if marker.channels:
        return channel in marker.channels
    return is_about(marker.label, channel, labels)


def is_about(note: str, channel: str, labels: Sequence[str]) -> bool:
    """Return False if the note names other channels or sensors and not `channel`, and else True.

    `labels` are all the file's. `Bad ECG` is about that lead, whereas `BAD_ecg` and `ECG artifact`
    name what spoils the EEG.
    """
    note_words = _words(note)
    channel_words = set(_words(channel))
    names_a_cause = note[3:4] == "_" or re.search("(?i)art[ie]f|mov", note)
    blames_a_sensor = note_words[:1] == ["bad"] and not names_a_cause

    # A note can name a channel by its whole label (`C4-M1`), or by one word (`M2`, `SpO2`).
    named_labels = [label for label in labels if _is_named(label, note_words, blames_a_sensor)]
    named_words = {w for w in note_words if _ELECTRODE.fullmatch(w) or _SENSOR.fullmatch(w)}
    if blames_a_sensor:
        named_words |= set(filter(_SOURCE_OF_ARTIFACTS.fullmatch, note_words))
    if not (named_labels or named_words) or channel in named_labels:
        return True

    # `Bad C4-M1` is about that derivation, and not about every other channel with M1 in it.
    for label_words in map(_words, named_labels):
        if len(label_words) > 1:
            named_words -= set(label_words)
    # Where a label such as `EEG` hides the electrodes, any of them may be meant.
    hides_electrodes = not any(map(_ELECTRODE.fullmatch, channel_words))
    if hides_electrodes and any(map(_ELECTRODE.fullmatch, named_words)):
        return True
    return not named_words.isdisjoint(channel_words)


def _words(text: str) -> list[str]:
    """Return the text's words in lower case. `BadMuscle` counts as two words."""
    return re.findall(r"[^\W_]+", re.sub(r"^([Bb]ad)(?=[A-Z])", r"\1 ", text).casefold())


def _is_named(label: str, note_words: list[str], blames_a_sensor: bool) -> bool:
    """Return whether a note holds all words of a channel's label in a row, leaving out `EEG`.

    A label of one word counts only in a note that blames a sensor, and never if it is a number.
    """
    words = [word for word in _words(label) if word != "eeg"]
    is_distinctive = len(words) > 1 or (
        blames_a_sensor and bool(words) and not words[0].isdecimal()
    )
    return is_distinctive and f" {' '.join(words)} " in f" {' '.join(note_words)} "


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
