"""From the label that a user typed to the stored channels that make it up."""

import re
import unicodedata
from collections.abc import Callable

from tfpeaks.core.errors import InputError, listing

Recipe = dict[int, float]  # the weight of each stored channel

UNNAMED = "EEG"
_NUMBERED = re.compile(r"(.*?)\s*#(\d{1,4})")
_MEAN = re.compile(r"\((.+)\)\s*/\s*(\d{1,3})")


class SeveralChannelsError(InputError):
    """No channel was named, and the file has more than one."""


def plain_label(label: str) -> str:
    """Without case, padding, the prefix `EEG`, the suffix `Ref`, or a difference in separators."""
    words = re.findall(r"[^\s:_./-]+", unicodedata.normalize("NFKC", label).casefold())
    if len(words) > 1 and words[0] == "eeg":
        words = words[1:]
    if len(words) > 1 and words[-1] == "ref":
        words = words[:-1]
    return "-".join(words)


def shown_labels(labels: list[str]) -> list[str]:
    """Labels by which each channel can be asked for."""
    if labels == [""]:
        return [UNNAMED]
    return [label or str(index + 1) for index, label in enumerate(labels)]


def choose(labels: list[str], wanted: str | None, hint: str = "") -> tuple[str, Recipe]:
    """The name of the chosen channel, and its recipe."""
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
    stored = _find(shown, wanted)
    recipe = {stored: 1.0} if stored is not None else _derive(shown, wanted)
    if not recipe:
        raise InputError(
            f"no channel matches '{wanted}'. The file has {listing(shown, most=200)}. Name one of "
            "these, or a derivation of them such as C3-M2 or C3-(M1+M2)/2." + hint
        )
    return wanted, recipe


def _find(labels: list[str], wanted: str) -> int | None:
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


def _derive(labels: list[str], wanted: str) -> Recipe | None:
    """Labels hold hyphens themselves, so each hyphen is tried as the minus sign."""
    for minus in re.finditer("[-:−–]", wanted):
        left, right = wanted[: minus.start()], wanted[minus.end() :].strip()
        mean = _MEAN.fullmatch(right)
        names = mean[1].split("+") if mean else [right]
        if not left.strip() or (mean and int(mean[2]) != len(names)):
            continue
        found = [_find(labels, name) for name in [left, *names]]
        if None not in found and len(set(found)) == len(found):
            weights = [1.0] + [-1 / len(names)] * len(names)
            return dict(zip(map(int, found), weights, strict=True))  # type: ignore[arg-type]
    return None
