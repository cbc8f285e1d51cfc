"""Whether the hypnograms hold the stages and the cycles that the primary measures name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tfpeaks.cohort.options import Comparison, Primary
from tfpeaks.core.hypnogram import between, minutes_by_stage
from tfpeaks.core.stages import SCORED
from tfpeaks.methods.sleep.cycles import CYCLE_LABELS, cycles_of
from tfpeaks.study.row_files import RowFiles


class ScoredSleep(NamedTuple):
    """What one recording's scoring holds."""

    stages: set[str]
    cycles: int


def scored_sleep(files: RowFiles) -> ScoredSleep:
    """Return the stages and the number of cycles in the analysed part of a recording."""
    aligned = files.hypnogram()
    hypnogram = None if aligned is None else between(aligned[0], *files.span())
    minutes = {} if hypnogram is None else minutes_by_stage(hypnogram)
    cycles = cycles_of(hypnogram, files.annotations.labelled(CYCLE_LABELS))
    return ScoredSleep({stage for stage in minutes if minutes[stage] > 0}, len(cycles.spans))


def _primaries(comparisons: Mapping[str, Comparison]) -> Iterator[tuple[str, Primary]]:
    for name, comparison in comparisons.items():
        for primary in comparison.measures:
            yield f"comparisons: {name}: {primary}", primary


def absent_stages(
    comparisons: Mapping[str, Comparison], nights: Sequence[ScoredSleep]
) -> Iterator[str]:
    """Yield a warning for each primary measure in a stage that no night has."""
    present = [stage for stage in SCORED if any(stage in night.stages for night in nights)]
    for where, primary in _primaries(comparisons):
        named = set((primary.stage or "").upper().split("+"))
        if named <= set(SCORED) and named.isdisjoint(present):
            remedy = f"They have {', '.join(present)}."
            if not present:
                remedy = "Without a hypnogram, write `sleep`, or for a detector `all`."
            yield f"{where} cannot be tested, as no recording has that stage. {remedy}"


def absent_cycles(
    comparisons: Mapping[str, Comparison], nights: Sequence[ScoredSleep]
) -> Iterator[str]:
    """Yield a problem for each primary measure in a cycle that no night reaches."""
    most = max(night.cycles for night in nights)
    for where, primary in _primaries(comparisons):
        numbers = re.findall(r"cycle(\d+)", " ".join(primary.period))
        if max(map(int, numbers), default=0) > most:
            yield (
                f"{where} cannot be tested, as the nights have at most {most} sleep cycles. Name "
                "an earlier cycle, or the periods first_half and second_half."
            )
