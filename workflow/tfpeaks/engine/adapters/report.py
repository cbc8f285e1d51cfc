"""The job that writes the study's report."""

from tfpeaks.core.hypnogram import ByModel
from tfpeaks.engine.running.group_figures import stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.measures.naming import capitalised
from tfpeaks.report.learning import training_summary
from tfpeaks.report.methods import Outcome, methods_of
from tfpeaks.report.page import render_report
from tfpeaks.results.electrode_files import read_survey
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.stamp import read_json, write_text
from tfpeaks.results.stored_comparison import StoredComparison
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
    study = stored_study(job)
    config = Config.parse(study.provenance["config"])
    rows, versions = study.provenance["sheet"], study.provenance["versions"]
    comparisons = [StoredComparison(study, name) for name in study.comparison_names]
    quality, sleep, reliability = (
        read_frame(job.input[name]) for name in ("quality", "sleep_statistics", "reliability")
    )
    outcome = Outcome(
        quality,
        sleep,
        tested=[
            (comparison.options, comparison.sidecar["resampling"])
            for comparison in comparisons
            if comparison.measures["p"].notna().any()
        ],
        has_reliability=len(reliability) > 0,
        trainings=list(map(training_summary, job.input["curves"])),
        staged=[ByModel(**read_json(path)["by_model"]) for path in job.input["staging"]],
        warnings=read_channel_warnings(job.input["quality"]),
        surveys=list(map(read_survey, job.input["electrodes"])),
        has_scalp_clusters=any(c.measures["cluster"].notna().any() for c in comparisons),
        inverted=sum(row["include"] and row["invert"] for row in rows),
    )
    methods, papers = methods_of(config, outcome)
    unplaced = [text for path in job.input["positions"] for text in read_json(path)["warnings"]]
    page = render_report(
        study,
        comparisons,
        config,
        cautions=list(map(capitalised, [*job.params["split_nights"], *unplaced[:1]])),
        excluded=[row["recording"] for row in rows if not row["include"]],
        simulated=sum(row["include"] and is_simulated(row["eeg"]) for row in rows),
        methods=methods,
        trainings=outcome.trainings,
        staged_by_model=len(outcome.staged),
        papers=papers,
        versions={name: versions[name] for name in NAMED_VERSIONS if name in versions},
    )
    write_text(job.output["report"], page)
