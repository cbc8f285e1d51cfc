"""How the library refuses input, and how it warns about it."""

import shlex
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class InputError(ValueError):
    """A file, an option or an array that cannot be used. The message gives cause and remedy."""


class InputWarning(UserWarning):
    """Input that was used, but that its owner should look at."""


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


@contextmanager
def listening() -> Iterator[None]:
    """Keep the warnings given inside for `heard`, and from any listener further out."""
    token = _heard.set([])
    try:
        yield
    finally:
        _heard.reset(token)


def heard() -> list[str]:
    return list(dict.fromkeys(_heard.get() or ()))


@contextmanager
def unheard() -> Iterator[None]:
    """For a second look at input whose warnings are given elsewhere."""
    with listening(), warnings.catch_warnings(action="ignore"):
        yield


def warn(message: str) -> None:
    """The warning points at the user's own line of code."""
    if (messages := _heard.get()) is not None:
        messages.append(message)
    level = 1
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if not frame.f_globals.get("__name__", "").startswith("tfpeaks."):
            break
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Put `subject`, such as a file or a recording, in front of any refusal raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{subject}: {error}") from None


def refuse_all(problems: list[str]) -> None:
    """Raise one error for all `problems`, if there are any, so that they are mended in one go."""
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        raise InputError(f"{len(problems)} problems:" + "".join(f"\n- {p}" for p in problems))


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(get_close_matches(word.lower(), list(known), n=1, cutoff=cutoff)), None)


def spelling_hint(word: str, known: Iterable[str]) -> str:
    names = list(known)
    match = closest(word, names)
    return f"Did you mean '{match}'?" if match else f"Choose from: {', '.join(names)}."


def missing_extra(extra: str, package: str) -> str:
    """The remedy, for the Python that is running however it was installed."""
    pip = f"{shlex.quote(sys.executable)} -m pip install {package}"
    return f"Install the extra tfpeaks[{extra}], or run: {pip}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """Quote some items for a message, however many and however long they are."""
    texts = [repr(str(item)[:40]) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
