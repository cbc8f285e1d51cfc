"""The group steps on 2,000 simulated recordings, and the report on 1,000."""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from common import job_usage, make_study, print_table, run_study
from tfpeaks.demo.cohort import demo_night
from tfpeaks.results.netcdf import read_netcdf, write_netcdf

GROUP_RULES = (
    "group_histograms",
    "group_spectra",
    "group_periods",
    "group_timing",
    "group_waveforms",
    "subjects",
    "comparison",
    "measure_comparison",
    "fingerprints",
    "group_tables",
    "provenance",
    "study_report",
)


def multiply(study: Path, count: int) -> None:
    """List `count` recordings, each with the first one's results and noise in its histograms."""
    first, draws = study / "results/recordings/n0", np.random.default_rng(0)
    variables, attributes = read_netcdf(first / "C3/histograms.nc")
    parameters = attributes.pop("parameters")
    lines = ["recording\teeg\tchannels\tsubject\tgroup"]
    for number in range(count):
        lines.append(f"r{number}\tnight.edf\tC3\ts{number // 2}\t{'ab'[number // 2 % 2]}")
        folder = first.with_name(f"r{number}")
        if not folder.exists():
            shutil.copytree(
                first, folder, ignore=shutil.ignore_patterns("*.nc", "*.png", "peaks.tsv")
            )
            for name in ("spectra", "timing", "waveforms"):
                shutil.copy(first / f"C3/{name}.nc", folder / "C3")
            noisy = {
                name: found._replace(
                    values=found.values * draws.gamma(20, 1 / 20, found.values.shape)
                )
                for name, found in variables.items()
                if name.endswith("_histogram")
            }
            write_netcdf(folder / "C3/histograms.nc", variables | noisy, parameters, attributes)
    (study / "config/recordings.tsv").write_text("\n".join(lines))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        study = make_study(Path(scratch), demo_night("control1", "night1"))
        run_study(study)
        for count in (1000, 2000):
            multiply(study, count)
            run_study(study, "results/report.html", "--allowed-rules", *GROUP_RULES)
            clusters = json.loads((study / "results/group/comparisons/groups.json").read_text())
            size = (study / "results/report.html").stat().st_size / 1e6
            print(
                f"{clusters['samples'][0]['recordings']} recordings: the report has {size:.1f} MB\n"
            )
        usage = job_usage(study, "group")
        print_table(
            ["Job", "CPU s", "MB"], [(job, round(s), round(mb)) for job, (s, mb) in usage.items()]
        )


if __name__ == "__main__":
    main()
