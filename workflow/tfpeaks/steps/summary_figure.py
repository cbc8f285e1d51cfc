from tfpeaks.io.results.netcdf import read_netcdf
from tfpeaks.io.results.peak_files import read_slow_oscillation
from tfpeaks.io.results.signal_files import read_channel
from tfpeaks.io.results.tsv import read_table
from tfpeaks.jobs.job import Job
from tfpeaks.plots.page import saved_figure
from tfpeaks.plots.summary import SIZE, draw_summary


def main(job: Job) -> None:
    trace, artifacts, hypnogram = read_channel(job.input)
    slow, _ = read_slow_oscillation(job.input["slow_oscillation"], trace, artifacts)
    peaks, _ = read_table(job.input["peaks"])
    histograms, _ = read_netcdf(job.input["histograms"])
    title = ", ".join(job.params["names"].values())
    with saved_figure(job.output["figure"], SIZE) as figure:
        draw_summary(figure, title, hypnogram, slow, peaks, histograms)
