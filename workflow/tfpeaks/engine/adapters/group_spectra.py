"""The job that stacks all recordings' spectra."""

from collections import Counter

import numpy as np

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.plots.curves import main_channels
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.spectra import MOST_CHANNELS, draw_spectra, size_for
from tfpeaks.results.group_histograms import group_of
from tfpeaks.results.netcdf import opening
from tfpeaks.results.spectra_files import BY_STAGE, aperiodic_power
from tfpeaks.results.stacks import stack_files


def main(job: Job) -> None:
    """Write the group's spectra.nc, and draw the channels that most recordings have."""
    sheet, members = job.params["sheet"], members_of(job, "spectra")
    stack_files(job.output["spectra"], members, sheet, BY_STAGE)
    counts = Counter(member.channel for member in members)
    shown = main_channels(counts, job.params["regions"], MOST_CHANNELS)
    channels = {}
    with opening(job.output["spectra"]) as file:
        for label in shown:
            at = np.s_[:, list(file["channel"][:]).index(label)]
            fits = aperiodic_power(file["aperiodic_exponent"][at], file["aperiodic_offset"][at])
            channels[label] = np.stack([file["power"][at], fits], axis=2, dtype=np.float32)
    who = [row["subject"] for row in sheet], [group_of(row, sheet) for row in sheet]
    with saved_figure(job.output["figure"], size_for(len(shown)), SCREEN_DPI) as figure:
        draw_spectra(figure, channels, *who)
