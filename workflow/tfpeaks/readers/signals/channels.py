"""From the label that a user typed to the stored channels that make it up."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from functools import lru_cache, partial

from tfpeaks.core.errors import InputError, listing
from tfpeaks.readers.signals.derivation import Weights, weights_of

UNNAMED = "EEG"  # the label of a file's only channel, if the file names none
_NUMBERED = re.compile(r"(.*?)\s*#(\d{1,4})")  # `Cz #3`, `#3`


class SeveralChannelsError(InputError):
    """No channel was named, and the file has more than one."""


@lru_cache(maxsize=4096)
def plain_label(label: str) -> str:
    """Return a label in the form in which labels are compared: `EEG C3:Ref` gives `c3`.

    Case, padding, the prefix `EEG` and the suffix `Ref` are dropped, and separators become hyphens.
    """
    words = re.findall(r"[^\s:_./-]+", unicodedata.normalize("NFKC", label).casefold())
    if len(words) > 1 and words[0] == "eeg":
        words = words[1:]
    if len(words) > 1 and words[-1] == "ref":
        words = words[:-1]
    return "-".join(words)


def shown_labels(labels: list[str]) -> list[str]:
    """Return a label to ask for each channel by. Unlabelled channels are numbered from 1."""
    if labels == [""]:
        return [UNNAMED]
    return [label or str(index + 1) for index, label in enumerate(labels)]


def distinct_labels(labels: list[str]) -> list[str]:
    """Return the `shown_labels`, with its place in the file after any that has a look-alike."""
    shown = shown_labels(labels)
    counts = Counter(map(plain_label, shown))
    return [
        label if counts[plain_label(label)] == 1 else f"{label} #{index + 1}"
        for index, label in enumerate(shown)
    ]


def choose(labels: list[str], wanted: str | None, hint: str = "") -> tuple[str, Weights]:
    """Return the name of the wanted channel or derivation, and the weights of its parts.

    `wanted` may be None if the file has one channel. `hint` ends the error if nothing matches.
    """
    shown = shown_labels(labels)
    if wanted is None:
        if len(labels) > 1:
            raise SeveralChannelsError(
                f"the file has {len(labels)} channels: {listing(shown, most=200)}. Name the ones "
                "to analyse in `channels`."
            )
        return shown[0], {0: 1.0}
    wanted = wanted.strip()
    if labels == [""]:  # nothing to contradict the user's name for it
        return wanted, {0: 1.0}
    is_negated = wanted.startswith(("-", "−", "–")) and wanted not in shown
    stored = None if is_negated else find_label(shown, wanted)
    weights = weights_of(wanted, partial(find_label, shown)) if stored is None else {stored: 1.0}
    if not weights:
        raise InputError(
            f"no channel matches '{wanted}'. The file has {listing(shown, most=200)}. Name one of "
            "these, or a derivation of them such as C3-M2 or C3-(M1+M2)/2." + hint
        )
    return wanted, weights


def find_label(labels: list[str], wanted: str) -> int | None:
    """Return the index of the channel that `wanted` names, or None. Exact matches win."""
    forms: list[Callable[[str], str]] = [str.strip, lambda s: s.strip().casefold(), plain_label]
    for form in forms:
        matches = [index for index, label in enumerate(labels) if form(label) == form(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = " or ".join(f"'{labels[index]} #{index + 1}'" for index in matches)
            raise InputError(
                f"'{wanted}' matches {len(matches)} channels. Pick one by its place in the file: "
                f"{choices}."
            )
    numbered = _NUMBERED.fullmatch(wanted.strip())
    if numbered and 1 <= int(numbered[2]) <= len(labels):
        index = int(numbered[2]) - 1
        if plain_label(numbered[1]) in ("", plain_label(labels[index])):
            return index
    return None


def channel_meant(name: str, labels: Collection[str]) -> str | None:
    """Return which of the analysed channels a name in the config means, if any.

    `F3` means the channel of that label, or else the only one that begins at F3, such as `F3-M2`.
    """
    wanted = plain_label(name)
    for label in labels:
        if plain_label(label) == wanted:
            return label
    beginning_there = [label for label in labels if plain_label(label).startswith(f"{wanted}-")]
    return beginning_there[0] if len(beginning_there) == 1 else None
