"""SO-power and SO-phase over the night."""

from typing import Any, NamedTuple

from tfpeaks.methods.slow_oscillation.measure import measure_slow_oscillation
from tfpeaks.methods.slow_oscillation.options import PhaseOptions, PowerOptions
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.results.peak_files import read_slow_oscillation, write_slow_oscillation


class SlowOscillationResult(NamedTuple):
    """SO-power and SO-phase, and the options that they were measured with."""

    series: SlowOscillation
    parameters: dict[str, Any]


@step(Per.CHANNEL)
def slow_oscillation(work: Work) -> SlowOscillationResult:
    """Return the channel's SO-power by window, and its SO-phase by sample."""
    power = work.options("so_power", PowerOptions)
    phase = work.options("so_phase", PhaseOptions)
    trace, mask = clean(work).trace, artifacts(work).found.mask
    series = measure_slow_oscillation(trace, mask, hypnogram(work).stages, power, phase)
    return SlowOscillationResult(series, {"so_power": power.plain(), "so_phase": phase.plain()})


@slow_oscillation.writer
def _write(work: Work, result: SlowOscillationResult) -> None:
    write_slow_oscillation(work.file("slow_oscillation.nc"), result.series, result.parameters)


@slow_oscillation.reader
def _read(work: Work) -> SlowOscillationResult:
    path = work.file("slow_oscillation.nc")
    return SlowOscillationResult(
        *read_slow_oscillation(path, clean(work).trace, artifacts(work).found.mask)
    )
