from tfpeaks.io.results.image_files import read_labels, stored_spectrogram
from tfpeaks.io.results.peak_files import write_features, write_outlines
from tfpeaks.jobs.job import Job
from tfpeaks.parallel import ordered_map
from tfpeaks.peaks.features import describe_peaks, in_order_of_time
from tfpeaks.peaks.options import PeakOptions
from tfpeaks.peaks.segments import segment_ratios, split_into_segments


def main(job: Job) -> None:
    options = PeakOptions.parse(job.params["options"])
    with stored_spectrogram(job.input["spectrogram"]) as spectrogram:
        grid = spectrogram.grid
        pieces = zip(
            segment_ratios(spectrogram, options),
            read_labels(job.input["trimmed"]),
            split_into_segments(grid, options),
            strict=True,
        )
        parts = ordered_map(
            lambda piece: describe_peaks(*piece, grid, options), pieces, job.threads
        )
        peaks = in_order_of_time(parts)
    write_features(job.output["features"], peaks, spectrogram, options.plain())
    if options.outlines:
        write_outlines(job.output["outlines"], peaks, options.plain())
