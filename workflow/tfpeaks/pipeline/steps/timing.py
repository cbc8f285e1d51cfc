"""The rebound after a spindle, and the infraslow rhythm of sigma power."""

import json
from typing import NamedTuple

from tfpeaks.core.hypnogram import in_stages
from tfpeaks.core.stages import N2_AND_N3, STAGE_SETS
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.timing.infraslow import FREQUENCIES, find_infraslow
from tfpeaks.methods.timing.rebound import CURVE, SPINDLE_BAND, find_rebound
from tfpeaks.pipeline.clear_peaks import clear_peaks_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.results.netcdf import read_netcdf, write_netcdf

STAGES = STAGE_SETS[N2_AND_N3]


class TimingResult(NamedTuple):
    """The curves of timing.nc, and the measures that are read from them."""

    curves: Variables
    measures: dict[str, float]


@step(Per.CHANNEL)
def timing(work: Work) -> TimingResult:
    """Return the rebound and the infraslow rhythm in N2 and N3."""
    peaks, trace = clear_peaks_of(work, STAGES), clean(work).trace
    spindles = peaks.times_in(SPINDLE_BAND, "refined_frequency")
    if not peaks.can_count(*SPINDLE_BAND):
        spindles = spindles[:0]
    rebound = find_rebound(spindles, peaks.counted)
    in_nrem = in_stages(trace, hypnogram(work).stages, STAGES)
    rhythm = find_infraslow(trace, artifacts(work).found.mask, in_nrem)
    curves = {
        "lag": variable("lag", CURVE.centres, "s", "time after a clear 12 to 16 Hz peak"),
        "rebound": variable("lag", rebound.curve, "1", "rate of such peaks, over their local rate"),
        "frequency": variable("frequency", FREQUENCIES, "Hz", "frequency of the sigma envelope"),
        "infraslow": variable(
            "frequency",
            rhythm.spectrum,
            "1",
            "power of its logarithm, over that at 0.08 to 0.15 Hz",
        ),
    }
    measures = {
        "rebound_ratio": rebound.ratio,
        "rebound_time": rebound.time,
        "pairs": rebound.pairs,
        "infraslow_frequency": rhythm.frequency,
        "infraslow_strength": rhythm.strength,
        "minutes": rhythm.minutes,
    }
    return TimingResult(curves, measures)


@timing.writer
def _write(work: Work, result: TimingResult) -> None:
    attributes = {**work.names, "measures": json.dumps(result.measures)}
    write_netcdf(work.file("timing.nc"), result.curves, {"stages": STAGES}, attributes)


@timing.reader
def _read(work: Work) -> TimingResult:
    curves, attributes = read_netcdf(work.file("timing.nc"))
    return TimingResult(curves, json.loads(attributes["measures"]))
