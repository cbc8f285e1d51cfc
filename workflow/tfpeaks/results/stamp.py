"""What every stored result says about itself, and how it reaches the disk whole."""

import errno
import glob
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tfpeaks.core.errors import InputError
from tfpeaks.core.version import __version__

FORMAT_VERSION = 1


def stamp() -> dict[str, Any]:
    """Return the keys that say which program and which format a file is of."""
    return {"program": "tfpeaks", "program_version": __version__, "format_version": FORMAT_VERSION}


def check_format(path: Path, stored: Mapping[str, Any]) -> None:
    """Refuse a file that tfpeaks did not write, or whose format is newer than this release's."""
    version = stored.get("format_version")
    if version is None:
        raise InputError(f"{path} was not written by tfpeaks. Delete it and run the study again.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer tfpeaks; this one "
            f"({__version__}) reads up to version {FORMAT_VERSION}. Upgrade tfpeaks."
        )


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which becomes `path` only when all went well.

    What a killed job left behind is removed. The name is this writer's own, so that a job that
    outlived its run can never put another's half-written file in place.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    for stale in path.parent.glob(f".partial.????????.{glob.escape(path.name)}"):
        stale.unlink(missing_ok=True)
    partial = path.with_name(f".partial.{os.urandom(4).hex()}.{path.name}")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str, durable: bool = False) -> None:
    """Write a text file whole or not at all.

    `durable` is for what cannot be computed again: it reaches the disk before its name does.
    """
    with atomically(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.write(text)
        if durable:
            file.flush()
            os.fsync(file.fileno())


def lock_file(descriptor: int, wait: bool) -> None:
    """Lock a file until it is closed. Raise OSError if another has it, or there are no locks."""
    if sys.platform == "win32":
        raise OSError(errno.ENOLCK, "Windows has no such locks")
    import fcntl

    fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def write_json(path: Path, content: Mapping[str, Any], compact: bool = False) -> None:
    """Write a stamped JSON file. A `compact` one, which no person reads, is written far faster."""
    text = json.dumps({**stamp(), **content}, indent=None if compact else 1, ensure_ascii=False)
    write_text(path, text + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """Return the content of one of our JSON files, after checking its format."""
    content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, content)
    return content
