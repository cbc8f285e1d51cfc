"""The job that stacks all recordings' mean spindles and slow waves."""

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.group_waveforms import draw_group_waveforms
from tfpeaks.results.stacks import stack_files


def main(job: Job) -> None:
    """Write the group's waveforms.nc, and draw each group's means."""
    stack_files(job.output["means"], members_of(job, "means"), job.params["sheet"])
    with saved_canvas(job.output["figure"]) as canvas:
        draw_group_waveforms(canvas, stored_study(job))
