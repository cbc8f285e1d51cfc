"""One channel in µV, cropped and resampled."""

from typing import NamedTuple

from tfpeaks.core.arrays import Integers
from tfpeaks.core.errors import concerning
from tfpeaks.core.trace import Trace
from tfpeaks.methods.preprocess.defects import SOUND
from tfpeaks.methods.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import amplitude_problem, prepare
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.results.signal_files import read_defects, read_trace, write_signal


class Loaded(NamedTuple):
    trace: Trace
    defects: Integers


@step(Per.CHANNEL)
def load(work: Work) -> Loaded:
    given, options = work.given, work.options("signal", SignalOptions)
    signal, span = given.signal(work.channel), given.span()
    with concerning(given.origin(work.channel)):
        trace, defects = prepare(signal, options, work.options("artifacts", DefectOptions), span)
        if problem := amplitude_problem(trace, defects == SOUND):
            given.doubt_amplitude(problem, options.check_amplitude)
    return Loaded(trace, defects)


@load.writer
def _write(work: Work) -> None:
    parameters = {
        "signal": work.options("signal", SignalOptions).plain(),
        "defects": work.options("artifacts", DefectOptions).plain(),
        **work.given.described("sfreq", "unit", "invert", "start", "stop"),
    }
    write_signal(work.file("signal.nc"), *load(work), parameters, work.given.label(work.channel))


@load.reader
def _read(work: Work) -> Loaded:
    path = work.file("signal.nc")
    return Loaded(read_trace(path), read_defects(path))
