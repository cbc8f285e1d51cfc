"""The stages on the recording's time axis, and the sleep cycles."""

from typing import NamedTuple

from tfpeaks.core.errors import (
    Notice,
    collected_warnings,
    warn,
    warnings_as_json,
    warnings_from_json,
)
from tfpeaks.core.hypnogram import Hypnogram, between
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.sleep.bed import sleep_outside_bed
from tfpeaks.methods.sleep.cycles import CYCLE_LABELS, Cycles, cycles_of
from tfpeaks.pipeline.inputs import SCORING_COLUMNS
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.results.event_files import read_cycles, write_cycles
from tfpeaks.results.signal_files import read_stored_hypnogram, write_hypnogram
from tfpeaks.results.tsv import read_sidecar

COLUMNS = *SCORING_COLUMNS, "annotations", "sfreq", "start", "stop"


class HypnogramResult(NamedTuple):
    """The stages and cycles. The last two fields are for the files, and are not read back."""

    stages: Hypnogram | None
    cycles: Cycles
    warnings: list[Notice]
    offset: float | None = None
    has_marked_cycles: bool = False


@step(Per.RECORDING)
def hypnogram(work: Work) -> HypnogramResult:
    """Return the stages of the part that is analysed, or None in their place, and the cycles."""
    span = work.inputs.span()
    aligned, offset = work.inputs.hypnogram() or (None, None)
    stages = None if aligned is None else between(aligned, *span)
    if stages is None:
        work.inputs.note_missing_hypnogram()
    elif (outside := sleep_outside_bed(stages)) > 1:
        warn(
            WarningKind.SLEEP_OUTSIDE_BED,
            f"{outside:.3g} min of sleep lie before lights off or after lights on, and are not in "
            "the sleep statistics. Check those marks.",
        )
    marked = work.inputs.annotations().labelled(CYCLE_LABELS)
    cycles = cycles_of(stages, marked)
    return HypnogramResult(stages, cycles, collected_warnings(), offset, len(marked) > 0)


@hypnogram.writer
def _write(work: Work, result: HypnogramResult) -> None:
    row = work.inputs.described(*COLUMNS)
    source = "annotations" if result.has_marked_cycles else "hypnogram"
    write_cycles(work.file("cycles.tsv"), result.cycles, row, source)
    attributes = {"offset": result.offset, **warnings_as_json(result.warnings)}
    write_hypnogram(work.file("hypnogram.tsv"), result.stages, work.inputs.span(), row, attributes)


@hypnogram.read_back
def _read(work: Work) -> HypnogramResult:
    path, cycles = work.file("hypnogram.tsv"), read_cycles(work.file("cycles.tsv"))
    return HypnogramResult(
        read_stored_hypnogram(path), cycles, warnings_from_json(read_sidecar(path))
    )
