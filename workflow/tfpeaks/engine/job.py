"""One job: its files and parameters, its log, and how it fails."""

import errno
import json
import os
import shutil
import sys
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from tfpeaks.core.errors import InputError, InputWarning

ERROR, WARNING = "error: ", "warning: "  # begin such lines in a log
NEARLY_FULL = 50 * 2**20  # bytes


def do_without_hdf5_locks() -> None:
    """Shared disks may lack them. HDF5 reads this when it is imported."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


@dataclass(frozen=True)
class Job:
    step: str
    modules: list[str]  # its adapter, and what that will load by name
    wildcards: dict[str, str]
    input: dict[str, Any]  # a Path, or a list of them
    output: dict[str, Any]
    params: dict[str, Any]
    threads: int
    log: Path
    warnings: list[str] = field(default_factory=list)  # about the input, so far

    @classmethod
    def from_json(cls, description: str | bytes) -> "Job":
        fields = json.loads(description)
        for side in ("input", "output"):
            fields[side] = {
                name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
                for name, value in fields[side].items()
            }
        return cls(**fields | {"log": Path(fields["log"])})

    @property
    def subject(self) -> str:
        return " / ".join(self.wildcards.values()) or "group"

    def paths(self, side: Literal["input", "output"]) -> list[Path]:
        values = getattr(self, side).values()
        return [
            path for value in values for path in (value if isinstance(value, list) else [value])
        ]

    def adapter(self) -> Any:
        do_without_hdf5_locks()
        modules = [import_module(f"tfpeaks.{name}") for name in self.modules]
        return modules[0]

    def run(self) -> bool:
        """True if it went well. A failure is told in one line; only the log has a traceback."""
        log: list[str] = []

        def note(message: Any, category: type[Warning], *_: Any) -> None:
            if issubclass(category, InputWarning):
                self.warnings.append(str(message))
                print(f"{WARNING}{self.subject}: {message}", file=sys.stderr)
            log.append(f"{WARNING if issubclass(category, InputWarning) else ''}{message}")

        cause = None
        with warnings.catch_warnings():
            warnings.showwarning = note  # type: ignore[assignment]
            try:
                self.adapter().main(self)
            except InputError as error:
                cause = str(error)
            except Exception as error:
                log.append(traceback.format_exc())
                cause = _cause_of(error)
        self.finish(log, cause)
        return cause is None

    def finish(self, log: list[str], cause: str | None) -> None:
        last = _usage() if cause is None else ERROR + " ".join(cause.split("\n"))
        with suppress(OSError):  # a full disk has no room for the log either
            self.log.write_text("\n".join([*log, last, ""]), encoding="utf-8")
        if cause is not None:
            print(f"{ERROR}{self.subject}: {cause}", file=sys.stderr)
        sys.stderr.flush()


def _usage() -> str:
    """With the job's forks: the time of all, and the memory of the largest."""
    import resource  # which Windows lacks

    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    megabytes = max(u.ru_maxrss for u in usages) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"done with {sum(os.times()[:4]):.1f} s of CPU and {megabytes:.0f} MB"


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
