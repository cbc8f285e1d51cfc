from tfpeaks.errors import InputError, concerning
from tfpeaks.io.results.signal_files import write_signal
from tfpeaks.jobs.job import Job
from tfpeaks.preprocess.defects import SOUND
from tfpeaks.preprocess.options import DefectOptions, SignalOptions
from tfpeaks.preprocess.prepare import amplitude_problem, prepare
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs


def main(job: Job) -> None:
    options = SignalOptions.parse(job.params["options"])
    inputs = Inputs(Recording.parse(job.params["row"]))
    signal, span = inputs.signal(job.params["channel"]), inputs.span()
    with concerning(f"{inputs.eeg}, {signal.channel}"):
        trace, defects = prepare(signal, options, DefectOptions.parse(job.params["defects"]), span)
        if options.check_amplitude and (problem := amplitude_problem(trace, defects == SOUND)):
            raise InputError(f"{problem} To go on as it is, set `signal.check_amplitude: false`.")
    parameters = {"signal": options.plain(), "defects": job.params["defects"], **job.params["row"]}
    write_signal(job.output["signal"], trace, defects, parameters, signal.channel)
