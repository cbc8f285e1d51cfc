"""The stages on the recording's time axis, and the sleep cycles."""

from typing import NamedTuple

from tfpeaks.core.errors import heard, warn
from tfpeaks.core.hypnogram import Hypnogram, between
from tfpeaks.methods.sleep.bed import sleep_outside_bed
from tfpeaks.methods.sleep.cycles import Cycles, find_cycles, marked_cycles
from tfpeaks.pipeline.given import SCORING_COLUMNS
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.results.event_files import read_cycles, write_cycles
from tfpeaks.results.signal_files import read_stored_hypnogram, write_hypnogram
from tfpeaks.results.tsv import read_sidecar

COLUMNS = *SCORING_COLUMNS, "annotations", "sfreq", "start", "stop"


class Staged(NamedTuple):
    stages: Hypnogram | None
    cycles: Cycles
    warnings: list[str]
    offset: float | None = None
    has_marked_cycles: bool = False


@step(Per.RECORDING)
def hypnogram(work: Work) -> Staged:
    span, (aligned, offset) = work.given.span(), work.given.hypnogram() or (None, None)
    stages = aligned and between(aligned, *span)
    if stages is None:
        work.given.lacks_stages()
    elif (outside := sleep_outside_bed(stages)) > 1:
        warn(
            f"{outside:.3g} min of sleep lie before lights off or after lights on, and are not in "
            "the sleep statistics. Check those marks."
        )
    marked = work.given.annotations().labelled(["cycle*", "sleep cycle*"])
    cycles = marked_cycles(marked) if len(marked) else find_cycles(stages)
    return Staged(stages, cycles, heard(), offset, len(marked) > 0)


@hypnogram.writer
def _write(work: Work) -> None:
    staged, row = hypnogram(work), work.given.described(*COLUMNS)
    source = "annotations" if staged.has_marked_cycles else "hypnogram"
    write_cycles(work.file("cycles.tsv"), staged.cycles, row, source)
    attributes = {"offset": staged.offset, "warnings": staged.warnings}
    write_hypnogram(work.file("hypnogram.tsv"), staged.stages, work.given.span(), row, attributes)


@hypnogram.preferred_reader
def _read(work: Work) -> Staged:
    path, cycles = work.file("hypnogram.tsv"), read_cycles(work.file("cycles.tsv"))
    return Staged(read_stored_hypnogram(path), cycles, read_sidecar(path)["warnings"])
