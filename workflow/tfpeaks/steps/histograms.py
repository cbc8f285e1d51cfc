from tfpeaks.io.results.netcdf import write_netcdf
from tfpeaks.io.results.peak_files import peak_meanings, read_features, read_slow_oscillation
from tfpeaks.io.results.signal_files import read_channel
from tfpeaks.io.results.tsv import write_table
from tfpeaks.jobs.job import Job
from tfpeaks.peaks.options import PeakOptions, warn_if_unfit_for_phase
from tfpeaks.slow_oscillation.options import HistogramOptions
from tfpeaks.slow_oscillation.relate import relate_to_slow_oscillation
from tfpeaks.spectral.reach import reach_of


def main(job: Job) -> None:
    options = HistogramOptions.parse(job.params["options"])
    trace, artifacts, hypnogram = read_channel(job.input)
    slow, parameters = read_slow_oscillation(job.input["slow_oscillation"], trace, artifacts)
    peaks, parameters["peaks"] = read_features(job.input["features"])
    parameters["histograms"] = options.plain()
    peak_options = PeakOptions.parse(parameters["peaks"])
    warn_if_unfit_for_phase(peak_options)

    reach = reach_of(trace, peak_options)
    related = relate_to_slow_oscillation(peaks, reach, slow, hypnogram, options)
    attributes = {**job.params["names"], **related.attributes}
    write_netcdf(job.output["histograms"], related.histograms, parameters, attributes)
    meanings = peak_meanings(slow.power.normalization)
    described = {**attributes, "warnings": job.warnings}
    write_table(job.output["peaks"], related.peaks, meanings, parameters, described)
