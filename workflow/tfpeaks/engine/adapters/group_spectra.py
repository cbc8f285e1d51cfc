"""The job that stacks all recordings' spectra."""

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.spectra import draw_spectra
from tfpeaks.results.spectra_files import BY_STAGE
from tfpeaks.results.stacks import stack_files


def main(job: Job) -> None:
    """Write the group's spectra.nc, and draw each group's means."""
    stack_files(job.output["spectra"], members_of(job, "spectra"), job.params["sheet"], BY_STAGE)
    with saved_canvas(job.output["figure"]) as canvas:
        draw_spectra(canvas, stored_study(job))
