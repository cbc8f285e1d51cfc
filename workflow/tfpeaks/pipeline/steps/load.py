"""One channel in µV, against its reference, cropped and resampled."""

from typing import Any, NamedTuple

from tfpeaks.core.arrays import Integers
from tfpeaks.core.errors import concerning
from tfpeaks.core.signal import details_of
from tfpeaks.core.trace import Trace
from tfpeaks.methods.preprocess.defects import SOUND
from tfpeaks.methods.preprocess.digitisation import Digitisation, digitisation_of
from tfpeaks.methods.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.prepare import amplitude_problem, prepare
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.average import average
from tfpeaks.pipeline.steps.electrodes import electrodes
from tfpeaks.results.netcdf import opening, parameters_of
from tfpeaks.results.signal_files import read_defects, read_digitisation, read_trace, write_signal


class LoadedChannel(NamedTuple):
    """A channel as it was recorded, at the rate of the analysis."""

    trace: Trace
    defects: Integers
    digitisation: Digitisation
    parameters: dict[str, Any]


@step(Per.CHANNEL)
def load(work: Work) -> LoadedChannel:
    """Return the channel's samples and their defects. A bad channel is marked throughout."""
    inputs, options = work.inputs, work.options("signal", SignalOptions)
    defect_options = work.options("artifacts", DefectOptions)
    survey = electrodes(work)
    signal, span = inputs.signal(work.channel, survey, average(work)), inputs.span()
    is_bad = inputs.label(work.channel) in survey.bad_channels
    with concerning(inputs.origin(work.channel)):
        trace, defects = prepare(signal, options, defect_options, span, is_bad)
        first, stop = (round(seconds * signal.sfreq) for seconds in span)
        stored = details_of(signal).electrodes or [signal.data]
        digitisation = digitisation_of([samples[first:stop] for samples in stored])
        if problem := amplitude_problem(trace, defects == SOUND, step=digitisation.step):
            inputs.handle_odd_amplitude(problem, options.check_amplitude)
    parameters = {
        "signal": options.plain(),
        "defects": defect_options.plain(),
        **inputs.described("sfreq", "unit", "invert", "reference", "start", "stop"),
    }
    return LoadedChannel(trace, defects, digitisation, parameters)


@load.writer
def _write(work: Work, loaded: LoadedChannel) -> None:
    path, attributes = work.file("recorded.nc"), loaded.digitisation._asdict()
    write_signal(path, loaded.trace, loaded.defects, loaded.parameters, attributes)


@load.reader
def _read(work: Work) -> LoadedChannel:
    path = work.file("recorded.nc")
    with opening(path) as file:
        parameters = parameters_of(file)
    return LoadedChannel(read_trace(path), read_defects(path), read_digitisation(path), parameters)
