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


class Slow(NamedTuple):
    series: SlowOscillation
    parameters: dict[str, Any]


@step(Per.CHANNEL)
def slow_oscillation(work: Work) -> Slow:
    power, phase = work.options("so_power", PowerOptions), work.options("so_phase", PhaseOptions)
    night = clean(work).trace, artifacts(work).found.mask, hypnogram(work).stages
    series = measure_slow_oscillation(*night, power, phase)
    return Slow(series, {"so_power": power.plain(), "so_phase": phase.plain()})


@slow_oscillation.writer
def _write(work: Work) -> None:
    write_slow_oscillation(work.file("slow_oscillation.nc"), *slow_oscillation(work))


@slow_oscillation.reader
def _read(work: Work) -> Slow:
    path = work.file("slow_oscillation.nc")
    return Slow(*read_slow_oscillation(path, clean(work).trace, artifacts(work).found.mask))
