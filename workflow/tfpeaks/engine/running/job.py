"""One job: its files and parameters, its log, and how it fails."""

import errno
import json
import os
import shutil
import sys
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from tfpeaks.core.errors import InputError, InputWarning, collecting_warnings

ERROR, WARNING = "error: ", "warning: "  # begin such lines in a log
NEARLY_FULL = 50 * 2**20  # bytes


def do_without_hdf5_locks() -> None:
    """Turn off HDF5's locks, which shared disks may lack. Call this before HDF5 is imported."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


@dataclass(frozen=True)
class Job:
    """All that Snakemake says about one job, in a form that can be sent to another process."""

    step: str
    modules: list[str]  # its adapter first, and then what the adapter will load by name
    wildcards: dict[str, str]
    input: dict[str, Any]  # by the name in the rule: a Path, or a list of them
    output: dict[str, Any]
    params: dict[str, Any]
    threads: int
    log: Path

    @classmethod
    def from_json(cls, description: str | bytes) -> "Job":
        """Return the job that `launch` has described."""
        fields = json.loads(description)
        for side in ("input", "output"):
            fields[side] = {
                name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
                for name, value in fields[side].items()
            }
        return cls(**fields | {"log": Path(fields["log"])})

    @property
    def title(self) -> str:
        """What the job works on, for the beginning of its messages."""
        return " / ".join(self.wildcards.values()) or "group"

    def paths(self, side: Literal["input", "output"]) -> list[Path]:
        """Return all of the job's input files, or all of its output files."""
        values = getattr(self, side).values()
        return [
            path for value in values for path in (value if isinstance(value, list) else [value])
        ]

    def import_adapter(self) -> Any:
        """Import all the job's modules, and return the one that has its `main`."""
        do_without_hdf5_locks()
        modules = [import_module(f"tfpeaks.{name}") for name in self.modules]
        return modules[0]

    def run(self) -> bool:
        """Do the job, write its log, and return whether it went well.

        The user sees each warning about the input, and a failure's cause in one line. Only the log
        has tracebacks and other libraries' warnings.
        """
        log: list[str] = []

        def show_warning(message: Any, category: type[Warning], *_: Any) -> None:
            if issubclass(category, InputWarning):
                print(f"{WARNING}{self.title}: {message}", file=sys.stderr)
                log.append(f"{WARNING}{message}")
            else:
                log.append(str(message))

        failure = None
        with warnings.catch_warnings(), collecting_warnings():
            warnings.showwarning = show_warning  # type: ignore[assignment]
            try:
                self.import_adapter().main(self)
            except InputError as error:
                failure = str(error)
            except Exception as error:
                log.append(traceback.format_exc())
                failure = _cause_of(error)
        self.finish(log, failure)
        return failure is None

    def finish(self, log: list[str], failure: str | None) -> None:
        """Write the log. Its last line is the cause of a failure, which `tfpeaks run` looks for."""
        last_line = _usage() if failure is None else ERROR + failure.replace("\n", " ")
        with suppress(OSError):  # a full disk has no room for the log either
            self.log.write_text("\n".join([*log, last_line, ""]), encoding="utf-8")
        if failure is not None:
            print(f"{ERROR}{self.title}: {failure}", file=sys.stderr)
        sys.stderr.flush()


def _usage() -> str:
    """Return the log's last line: the CPU time with all forks, and the largest process's memory."""
    import resource  # which Windows lacks

    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    megabytes = max(usage.ru_maxrss for usage in usages) * bytes_per_unit / 1e6
    return f"done with {sum(os.times()[:4]):.1f} s of CPU and {megabytes:.0f} MB"


def _cause_of(error: Exception) -> str:
    """Return the cause and the remedy of an error that is not an InputError."""
    no_room = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if no_room or "HDF error" in str(error) or shutil.disk_usage(".").free < NEARLY_FULL:
        return (
            f"a result could not be stored ({error}); the disk or your quota is probably full. "
            "Free some space and run the same command again."
        )
    if isinstance(error, PermissionError):
        return f"{error.filename} may not be read or written. Check its permissions and its owner."
    if isinstance(error, MemoryError):
        return "the memory ran out. Run fewer jobs at once, or shorten it with `start` and `stop`."
    return f"a fault in tfpeaks ({type(error).__name__}: {error}). Please report it with the log."
