"""SO-power and SO-phase over the night."""

from dataclasses import replace
from typing import Any, NamedTuple

from tfpeaks.core.errors import InputError
from tfpeaks.methods.slow_oscillation.measure import measure_slow_oscillation
from tfpeaks.methods.slow_oscillation.options import PhaseOptions, PowerOptions
from tfpeaks.methods.slow_oscillation.series import PhaseSource, SlowOscillation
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
    series = replace(series, phase_source=_phase_source(work, phase))
    return SlowOscillationResult(series, {"so_power": power.plain(), "so_phase": phase.plain()})


def _phase_source(work: Work, options: PhaseOptions) -> PhaseSource | None:
    """Return the channel that `so_phase.channel` names, unless that is this one."""
    if options.channel is None:
        return None
    source = work.in_channel(options.channel)
    if source.channel == work.channel:
        return None
    trace = clean(source).trace
    if len(trace.data) != len(clean(work).trace.data):
        raise InputError(
            f"`so_phase.channel`: {options.channel} has another rate than {work.names['channel']}. "
            "Set `signal.resample` to one rate."
        )
    return PhaseSource(trace, artifacts(source).found.mask)


@slow_oscillation.writer
def _write(work: Work, result: SlowOscillationResult) -> None:
    write_slow_oscillation(work.file("slow_oscillation.nc"), result.series, result.parameters)


@slow_oscillation.reader
def _read(work: Work) -> SlowOscillationResult:
    path = work.file("slow_oscillation.nc")
    series, parameters = read_slow_oscillation(path, clean(work).trace, artifacts(work).found.mask)
    series = replace(series, phase_source=_phase_source(work, series.phase_options))
    return SlowOscillationResult(series, parameters)
