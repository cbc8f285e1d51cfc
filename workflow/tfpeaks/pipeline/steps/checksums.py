"""SHA-256 of each of a recording's files."""

from pathlib import Path

from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.readers.files import checksum
from tfpeaks.results.stamp import write_json


@step(Per.RECORDING)
def checksums(work: Work) -> dict[str, dict[str, str | int]]:
    """Return the size and the checksum of each file, by its path."""
    return {path: checksum(Path(path)) for path in work.inputs.files()}


@checksums.writer
def _write(work: Work, by_path: dict[str, dict[str, str | int]]) -> None:
    write_json(work.file("checksums.json"), {"inputs": by_path})
