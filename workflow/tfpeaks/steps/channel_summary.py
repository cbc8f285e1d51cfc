from tfpeaks.cohort.channel_summary import peak_rows, quality_row
from tfpeaks.io.results.peak_files import read_slow_oscillation
from tfpeaks.io.results.signal_files import read_artifacts, read_channel, read_defects
from tfpeaks.io.results.stamp import write_json
from tfpeaks.io.results.tsv import read_sidecar, read_table
from tfpeaks.jobs.job import Job
from tfpeaks.peaks.options import PeakOptions
from tfpeaks.spectral.reach import reach_of


def main(job: Job) -> None:
    trace, artifacts, hypnogram = read_channel(job.input)
    peaks, sidecar = read_table(job.input["peaks"])
    reach = reach_of(trace, PeakOptions.parse(sidecar["parameters"]["peaks"]))
    defects = read_defects(job.input["signal"])
    found = read_artifacts(job.input["artifacts"], trace)
    slow, parameters = read_slow_oscillation(job.input["slow_oscillation"], trace, artifacts)
    measured = slow.measured(parameters["so_power"]["window_seconds"])
    told = [
        read_sidecar(job.input[name])["warnings"] for name in ("hypnogram", "artifacts", "peaks")
    ]
    summary = {
        "peaks": peak_rows(peaks, reach, trace, artifacts, hypnogram, job.params["bands"]),
        "quality": quality_row(peaks, reach, trace, defects, found, measured, hypnogram),
        "warnings": [warning for warnings in told for warning in warnings],
    }
    write_json(job.output["summary"], summary)
