from tfpeaks.io.results.image_files import read_labels, stored_spectrogram, write_labels
from tfpeaks.jobs.job import Job
from tfpeaks.parallel import ordered_map
from tfpeaks.peaks.options import TrimOptions
from tfpeaks.peaks.segments import segment_ratios
from tfpeaks.peaks.trim import trim_regions


def main(job: Job) -> None:
    options = TrimOptions.parse(job.params["options"])
    with stored_spectrogram(job.input["spectrogram"]) as spectrogram:
        ratios = segment_ratios(spectrogram, options)
        images = zip(ratios, read_labels(job.input["merged"]), strict=True)
        trimmed = ordered_map(
            lambda pair: trim_regions(*pair, spectrogram, options), images, job.threads
        )
        write_labels(job.output["trimmed"], trimmed, spectrogram.grid, options, decimated=False)
