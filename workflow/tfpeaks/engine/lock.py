"""One run at a time on a study, and recovery from a run that was killed.

Snakemake's own lock is a file that outlives its owner. Beside it a run holds a lock of the
operating system, which ends with the process, and notes its host.
"""

import os
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tfpeaks.core.errors import InputError
from tfpeaks.results.stamp import lock_file

OWNER = Path(".snakemake", "tfpeaks.owner")
SNAKEMAKE_LOCKS = Path(".snakemake", "locks")


@contextmanager
def owning(folder: Path) -> Iterator[float]:
    """Hold the study's lock, and yield when the run began by the clock of its file system."""
    try:
        (folder / OWNER).parent.mkdir(exist_ok=True)
        descriptor = os.open(folder / OWNER, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Mend that, and run again."
        ) from None
    try:
        _take_over(folder, descriptor)
        with suppress(OSError):  # a full disk
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, f"{socket.gethostname()} {os.getpid()}".encode(), 0)
        yield os.fstat(descriptor).st_mtime
        if not _snakemake_is_locked(folder):
            os.ftruncate(descriptor, 0)
    finally:
        os.close(descriptor)


def _take_over(folder: Path, descriptor: int) -> None:
    """Take the lock, or refuse if another run may be alive. Clear what a dead run has left."""
    host, _, process = os.pread(descriptor, 999, 0).decode(errors="replace").partition(" ")
    here = host == socket.gethostname()
    try:
        lock_file(descriptor, wait=False)
        alive = False
    except BlockingIOError:
        alive = True
    except OSError:  # this file system has no locks
        alive = here and _exists(process)
    if alive:
        raise InputError(
            f"another run is working on this study (process {process} on {host}). Wait for it, or "
            "end it."
        )
    if not _snakemake_is_locked(folder):
        return
    if not here:
        raise InputError(
            f"this study is locked by a run {f'on {host}' if host else 'of plain Snakemake'}, "
            "which may still be working. If you are sure that it is not, add --unlock to this "
            "command once."
        )
    shutil.rmtree(folder / SNAKEMAKE_LOCKS)


def disown(folder: Path) -> None:
    """Remove a dead run's note, so that the lock of plain Snakemake is not taken for that run's."""
    with suppress(OSError):
        if not (folder / OWNER).read_text().endswith(f" {os.getpid()}"):
            os.truncate(folder / OWNER, 0)


def _snakemake_is_locked(folder: Path) -> bool:
    return any((folder / SNAKEMAKE_LOCKS).glob("*.lock"))


def _exists(process: str) -> bool:
    try:
        os.kill(int(process), 0)
    except (ProcessLookupError, ValueError):
        return False
    except PermissionError:
        pass
    return True
