"""Where caches can be kept. On a cluster the home folder is often full or read-only."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

TRIAL_BYTES = 2**14


def user_cache() -> Path:
    """Return the folder that holds the caches of all of a user's programs."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


@cache
def has_room(folder: Path) -> bool:
    """Return whether a file can be written there. The folder is made if need be."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(TRIAL_BYTES))
        return True
    return False


def kernel_cache() -> Path | None:
    """Return the usual folder for compiled code, or else a temporary one, or else None."""
    usual = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache() / "tfpeaks")
    if has_room(usual):
        return usual
    with suppress(OSError, AttributeError):  # Windows has no user ids
        spare = Path(tempfile.gettempdir(), f"tfpeaks-{os.getuid()}")
        spare.mkdir(mode=0o700, exist_ok=True)
        found = spare.lstat()
        # What lies there will be run, so nobody else may be able to write it.
        if found.st_uid == os.getuid() and not found.st_mode & 0o022 and has_room(spare):
            return spare
    return None
