from tfpeaks.io.results.image_files import write_spectrogram
from tfpeaks.io.results.signal_files import read_artifacts, read_trace
from tfpeaks.jobs.job import Job
from tfpeaks.spectral.baseline import blocks_of, find_baseline
from tfpeaks.spectral.options import BaselineOptions
from tfpeaks.spectral.short_window import fastest_multitaper


def main(job: Job) -> None:
    options = BaselineOptions.parse(job.params["options"])
    trace = read_trace(job.input["signal"])
    multitaper = fastest_multitaper(trace, options)
    grid = multitaper.grid
    clean = ~read_artifacts(job.input["artifacts"], trace).outside_baseline[grid.centre_samples]
    write_spectrogram(
        job.output["spectrogram"],
        grid,
        blocks_of(multitaper, job.threads),
        lambda blocks: find_baseline(blocks, clean, grid.rows, options.baseline_percentile),
        options.plain(),
    )
