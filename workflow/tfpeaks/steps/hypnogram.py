from tfpeaks.cohort.sleep_statistics import sleep_outside_bed
from tfpeaks.cycles import find_cycles, marked_cycles
from tfpeaks.errors import warn
from tfpeaks.hypnogram import between
from tfpeaks.io.results.event_files import write_cycles
from tfpeaks.io.results.signal_files import write_hypnogram
from tfpeaks.jobs.job import Job
from tfpeaks.stages import WITHOUT_STAGES
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs


def main(job: Job) -> None:
    inputs = Inputs(Recording.parse(job.params["row"]))
    hypnogram, offset = inputs.hypnogram() or (None, None)
    if hypnogram is None:
        warn(WITHOUT_STAGES)
    marked = inputs.annotations.labelled(["cycle*", "sleep cycle*"])
    stages = hypnogram and between(hypnogram, *inputs.span())
    cycles = marked_cycles(marked) if len(marked) else find_cycles(stages)
    source = "annotations" if len(marked) else "hypnogram"
    write_cycles(job.output["cycles"], cycles, job.params["row"], source)
    if stages and (outside := sleep_outside_bed(stages)) > 1:
        warn(
            f"{outside:.3g} min of sleep lie before lights off or after lights on, and are not in "
            "the sleep statistics. Check those marks."
        )
    attributes = {"offset": offset, "warnings": job.warnings}
    write_hypnogram(
        job.output["hypnogram"], hypnogram, inputs.span(), job.params["row"], attributes
    )
