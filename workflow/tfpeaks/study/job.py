"""What every rule's script shares: its files and parameters, its log, and how it fails."""

import errno
import os
import shutil
import sys
import traceback
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tfpeaks.errors import InputError, InputWarning

ERROR, WARNING = "error: ", "warning: "  # begin such lines in a log
NEARLY_FULL = 50 * 2**20  # bytes


@dataclass(frozen=True)
class Job:
    input: dict[str, Any]  # a Path, or a list of them
    output: dict[str, Path]
    params: dict[str, Any]
    threads: int
    warnings: list[str] = field(default_factory=list)  # about the input, so far


def run_job(main: Callable[[Job], None], script_globals: Mapping[str, Any]) -> None:
    """Run `main` for the Snakemake job. A refusal ends it with one line, never a traceback."""
    snakemake = script_globals["snakemake"]
    job = Job(
        _paths(snakemake.input),
        _paths(snakemake.output),
        dict(snakemake.params.items()),
        snakemake.threads,
    )
    subject = " / ".join(snakemake.wildcards) or "group"
    log: list[str] = []

    def note(message: Any, category: type[Warning], *_: Any) -> None:
        if issubclass(category, InputWarning):
            job.warnings.append(str(message))
            print(f"{WARNING}{subject}: {message}", file=sys.stderr)
        log.append(f"{WARNING if issubclass(category, InputWarning) else ''}{message}")

    warnings.showwarning = note
    cause = None
    try:
        main(job)
    except InputError as error:
        cause = str(error)
    except Exception as error:
        log.append(traceback.format_exc())
        cause = _cause_of(error)
    log.append("done" if cause is None else ERROR + " ".join(cause.split("\n")))
    with suppress(OSError):  # a full disk has no room for the log either
        Path(snakemake.log[0]).write_text("\n".join(log) + "\n", encoding="utf-8")
    if cause is not None:
        print(f"{ERROR}{subject}: {cause}", file=sys.stderr)
    sys.stderr.flush()
    os._exit(cause is not None)  # all files are closed, and unloading the libraries takes long


def _paths(files: Any) -> dict[str, Any]:
    return {
        name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
        for name, value in files.items()
    }


def _cause_of(error: Exception) -> str:
    no_room = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if no_room or "HDF error" in str(error) or shutil.disk_usage(".").free < NEARLY_FULL:
        return (
            f"a result could not be stored ({error}); the disk or your quota is probably full. "
            "Free some space and run the same command again."
        )
    if isinstance(error, MemoryError):
        return "the memory ran out. Run fewer jobs at once, or shorten it with `start` and `stop`."
    return f"a fault in tfpeaks ({type(error).__name__}: {error}). Please report it with the log."
