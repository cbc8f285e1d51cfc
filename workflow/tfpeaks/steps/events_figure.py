from tfpeaks.io.results.signal_files import read_stored_hypnogram, read_trace
from tfpeaks.io.results.tsv import read_table
from tfpeaks.jobs.job import Job
from tfpeaks.plots.events import SIZE, draw_events
from tfpeaks.plots.page import SCREEN_DPI, saved_figure


def main(job: Job) -> None:
    events, sidecar = read_table(job.input["events"])
    title = f"{sidecar['recording']}, {sidecar['channel']}, {job.input['events'].stem}"
    trace = read_trace(job.input["signal"])
    hypnogram = read_stored_hypnogram(job.input["hypnogram"])
    with saved_figure(job.output["figure"], SIZE, SCREEN_DPI) as figure:
        draw_events(figure, title, trace, events, hypnogram)
