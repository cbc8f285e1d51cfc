"""The job that writes the study's report."""

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.hypnogram import ByModel
from tfpeaks.engine.running.job import Job
from tfpeaks.report.learning import training_summary
from tfpeaks.report.methods import Outcome, methods_of
from tfpeaks.report.page import render_report
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.stamp import read_json, write_text
from tfpeaks.results.tsv import read_sidecar
from tfpeaks.results.warning_records import read_channel_warnings
from tfpeaks.study.config import Config
from tfpeaks.study.names import is_simulated

NAMED_VERSIONS = (
    "python",
    "tfpeaks",
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "mne",
    "torch",
    "yasa",
)


def main(job: Job) -> None:
    """Write report.html from the group's tables and figures."""
    provenance = read_json(job.input["provenance"])
    config = Config.parse(provenance["config"])
    rows, versions = provenance["sheet"], provenance["versions"]
    sidecars = map(read_sidecar, job.input["clusters"])
    tested = [
        (Comparison.parse(sidecar["parameters"]), sidecar["resampling"])
        for sidecar in sidecars
        if any(sample["tested"] for sample in sidecar["samples"])
    ]
    quality, sleep, reliability = (
        read_frame(job.input[name]) for name in ("quality", "sleep_statistics", "reliability")
    )
    trainings = list(map(training_summary, job.input["curves"], job.input["curve_figures"]))
    staged = [ByModel(**read_json(path)["by_model"]) for path in job.input["staging"]]
    warnings = read_channel_warnings(job.input["quality"])
    outcome = Outcome(quality, sleep, tested, len(reliability) > 0, trainings, staged, warnings)
    methods, papers = methods_of(config, outcome)
    page = render_report(
        job.input,
        job.params["sheet"],
        excluded=[row["recording"] for row in rows if not row["include"]],
        simulated=sum(row["include"] and is_simulated(row["eeg"]) for row in rows),
        methods=methods,
        trainings=trainings,
        staged_by_model=len(staged),
        config=config,
        papers=papers,
        versions={name: versions[name] for name in NAMED_VERSIONS if name in versions},
    )
    write_text(job.output["report"], page)
