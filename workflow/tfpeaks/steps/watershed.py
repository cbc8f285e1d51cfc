from tfpeaks.io.results.image_files import stored_spectrogram, write_labels
from tfpeaks.jobs.job import Job
from tfpeaks.parallel import ordered_map
from tfpeaks.peaks.options import WatershedOptions
from tfpeaks.peaks.segments import segment_ratios
from tfpeaks.peaks.watershed import find_basins


def main(job: Job) -> None:
    options = WatershedOptions.parse(job.params["options"])
    with stored_spectrogram(job.input["spectrogram"]) as spectrogram:
        ratios = segment_ratios(spectrogram, options)
        basins = ordered_map(lambda ratio: find_basins(ratio, options), ratios, job.threads)
        write_labels(job.output["basins"], basins, spectrogram.grid, options, decimated=True)
