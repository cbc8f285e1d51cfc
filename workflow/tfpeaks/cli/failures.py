"""The short list of what failed, from the jobs' logs."""

from pathlib import Path

from tfpeaks.engine.running.job import ERROR

LOGS = Path("results", "logs")


def failure_report(folder: Path, since: float) -> str | None:
    """Return a text with one entry for each recording and cause, or None if no job failed.

    Only logs that were written at the time stamp `since` or later count.
    """
    failures: dict[tuple[str, str], Path] = {}
    for log in sorted((folder / LOGS).rglob("*.log")):
        if log.stat().st_mtime >= since:
            last = log.read_text(encoding="utf-8", errors="replace").rstrip().rpartition("\n")[2]
            if last.startswith(ERROR):
                kind, name, *_ = log.relative_to(folder / LOGS).parts
                failed = name if kind == "recordings" else kind
                failures.setdefault((failed, last.removeprefix(ERROR)), log)
    if not failures:
        return None
    entries = [f"{name}\n  {cause}\n  Log: {log}" for (name, cause), log in failures.items()]
    return "\n".join(
        [
            "\nThe run is incomplete. These failed:\n",
            *entries,
            "\nAll else was computed, but results/group and the report are not up to date. Mend "
            "the causes, or set `include` to false for a recording, and run the same command "
            "again.",
        ]
    )
