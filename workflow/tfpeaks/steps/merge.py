from tfpeaks.io.results.image_files import read_labels, stored_spectrogram, write_labels
from tfpeaks.jobs.job import Job
from tfpeaks.parallel import ordered_map
from tfpeaks.peaks.merge import merge_basins
from tfpeaks.peaks.options import MergeOptions
from tfpeaks.peaks.segments import segment_ratios


def main(job: Job) -> None:
    options = MergeOptions.parse(job.params["options"])
    with stored_spectrogram(job.input["spectrogram"]) as spectrogram:
        ratios = segment_ratios(spectrogram, options)
        images = zip(ratios, read_labels(job.input["basins"]), strict=True)
        merged = ordered_map(lambda pair: merge_basins(*pair, options), images, job.threads)
        write_labels(job.output["merged"], merged, spectrogram.grid, options, decimated=True)
