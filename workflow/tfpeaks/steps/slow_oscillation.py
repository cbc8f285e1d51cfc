from tfpeaks.io.results.peak_files import write_slow_oscillation
from tfpeaks.io.results.signal_files import read_channel
from tfpeaks.jobs.job import Job
from tfpeaks.slow_oscillation.measure import measure_slow_oscillation
from tfpeaks.slow_oscillation.options import PhaseOptions, PowerOptions


def main(job: Job) -> None:
    power, phase = PowerOptions.parse(job.params["power"]), PhaseOptions.parse(job.params["phase"])
    slow = measure_slow_oscillation(*read_channel(job.input), power, phase)
    parameters = {"so_power": power.plain(), "so_phase": phase.plain()}
    write_slow_oscillation(job.output["slow_oscillation"], slow, parameters)
