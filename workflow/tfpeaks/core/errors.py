"""How the library refuses input, and how it warns about it."""

import inspect
import shlex
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any, NamedTuple

from tfpeaks.core.warning_kinds import WarningKind


class InputError(ValueError):
    """A file, an option or an array that cannot be used. It is a ValueError.

    Parameters
    ----------
    message : str
        The cause and the remedy.

    Examples
    --------
    >>> import tfpeaks
    >>> try:
    ...     tfpeaks.Hypnogram([0], [30], ["dozing"])
    ... except tfpeaks.InputError as error:
    ...     print(error)
    'dozing' name no stage. Use W, N1, N2, N3, REM, unscored.
    """


class InputWarning(UserWarning):
    """Input that was used, but that its owner should look at. It is a UserWarning.

    Parameters
    ----------
    message : str
        What is odd, and what follows from it.

    Examples
    --------
    To make every such warning an error:

    >>> import warnings
    >>> import tfpeaks
    >>> warnings.simplefilter("error", tfpeaks.InputWarning)
    """


class Notice(NamedTuple):
    """A warning as it is kept with a result."""

    kind: WarningKind
    text: str  # for people only
    fields: dict[str, Any]  # what a program may want to know, in JSON's types


# The list of the innermost `collecting_warnings`, if there is one.
_collected: ContextVar[list[Notice] | None] = ContextVar("collected warnings", default=None)


def warn(kind: WarningKind, text: str, **fields: Any) -> None:
    """Issue an InputWarning at the caller's own line of code, and collect it if that is wanted."""
    if (collected := _collected.get()) is not None:
        collected.append(Notice(kind, text, fields))
    level = 1
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if not frame.f_globals.get("__name__", "").startswith("tfpeaks."):
            break
        level += 1
    warnings.warn(text, InputWarning, stacklevel=level)


def warn_again(notice: Notice) -> None:
    """Issue a warning that was prepared or stored earlier."""
    warn(notice.kind, notice.text, **notice.fields)


@contextmanager
def collecting_warnings() -> Iterator[None]:
    """Collect the warnings issued inside, for `collected_warnings`.

    They are still shown. Where these blocks are nested, only the innermost collects a warning.
    """
    token = _collected.set([])
    try:
        yield
    finally:
        _collected.reset(token)


def collected_warnings() -> list[Notice]:
    """Return the warnings that the innermost `collecting_warnings` has seen so far, each once."""
    return without_repeats(_collected.get() or [])


def without_repeats(notices: Iterable[Notice]) -> list[Notice]:
    """Return the warnings in their order, but only one of those that have the same text."""
    return list({notice.text: notice for notice in notices}.values())


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Neither show nor collect warnings: for a second look at input that has given them already."""
    with collecting_warnings(), warnings.catch_warnings(action="ignore"):
        yield


def warnings_as_json(notices: Sequence[Notice]) -> dict[str, Any]:
    """Return the keys under which a sidecar stores warnings: their texts, and then their kinds."""
    stored: dict[str, Any] = {"warnings": [notice.text for notice in notices]}
    if notices:
        stored["warning_kinds"] = [{"kind": n.kind.name.lower(), **n.fields} for n in notices]
    return stored


def warnings_from_json(stored: Mapping[str, Any]) -> list[Notice]:
    """Return the warnings that `warnings_as_json` stored. Older results hold the texts alone."""
    texts = stored["warnings"]
    notices = []
    for text, details in zip(texts, stored.get("warning_kinds", [{}] * len(texts)), strict=True):
        fields = dict(details)
        kind = WarningKind.__members__.get(fields.pop("kind", "").upper(), WarningKind.OTHER)
        notices.append(Notice(kind, text, fields))
    return notices


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Put `subject`, such as a file or a recording, in front of any refusal raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)  # the same error, so that its kind and fields stay
        raise error from None


def refuse_all(problems: list[str]) -> None:
    """Raise one error for all `problems`, if there are any, so that they are mended in one go."""
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        raise InputError(f"{len(problems)} problems:" + "".join(f"\n- {p}" for p in problems))


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known word that is spelt most like `word`, or None if none is near."""
    return next(iter(get_close_matches(word.lower(), list(known), n=1, cutoff=cutoff)), None)


def spelling_hint(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the word that was meant, or else lists all known words."""
    names = list(known)
    match = closest(word, names)
    return f"Did you mean '{match}'?" if match else f"Choose from: {', '.join(names)}."


def missing_extra(extra: str, package: str) -> str:
    """Return a sentence on how to install a package into the Python that is running."""
    pip = f"{shlex.quote(sys.executable)} -m pip install {package}"
    return f"Install the extra tfpeaks[{extra}], or run: {pip}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """Return the first `most` items, quoted and shortened for a message."""
    texts = [repr(str(item)[:40]) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
