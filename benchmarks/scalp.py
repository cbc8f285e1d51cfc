"""A simulated cohort with 19 channels from the sheet to the report, and its null cohorts.

Give a folder to keep the study in.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tfpeaks
from common import of_the_tests, print_table, run_study

HEADS = of_the_tests("heads")
SUBJECTS, SECONDS, COHORTS = 16, 600, 500
CONFIG = """\
jobs: per_recording
defaults: {channels: all, reference: average}
regions: {frontal: [F3, Fz, F4], parietal: [P3, Pz, P4]}
comparisons:
  patients:
    groups: [patient, control]
    measures: {measure: rate, source: clear_peaks, band: fast_sigma, stage: sleep}
"""


def make_cohort(folder: Path) -> None:
    """The patients have a third of the parietal spindles, and one has a loose T7."""
    (folder / "config").mkdir(parents=True)
    lines = ["recording\teeg\tgroup"]
    for seed in range(SUBJECTS):
        random, is_patient = np.random.default_rng(seed), seed % 2 == 0
        rates = dict.fromkeys(HEADS.TEN_TWENTY, random.lognormal(np.log(6), 0.15))
        if is_patient:
            rates |= {site: rates[site] / 3 for site in HEADS.PARIETAL}
        electrodes = HEADS.head(SECONDS, seed, rates=rates)
        if seed == 0:
            electrodes["T7"] += random.normal(0, 60, 100 * SECONDS)
        (folder / f"s{seed}.edf").write_bytes(HEADS.edf_of(electrodes))
        lines.append(f"s{seed}\ts{seed}.edf\t{'patient' if is_patient else 'control'}")
    (folder / "config/recordings.tsv").write_text("\n".join(lines))
    (folder / "config/config.yaml").write_text(CONFIG)


def has_finding(seed: int) -> bool:
    table, sheet = HEADS.cohort_of_measures(seed)
    tested = tfpeaks.compare_measures(table, sheet, groups=["patient", "control"], seed=seed)
    return bool(tested["family_p"].min() <= 0.05)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        make_cohort(folder)
        run_study(folder)
        table = pd.read_csv(folder / "results/group/comparisons/patients_measures.tsv", sep="\t")
        megabytes = (folder / "results/report.html").stat().st_size / 1e6
    found = table.query("family_p <= 0.05").groupby(["family", "cluster", "family_p"], dropna=False)
    places = found["channel"].agg(lambda channels: " ".join(dict.fromkeys(channels))).reset_index()
    print_table(["Family", "Cluster", "p", "Channels"], places.to_numpy().tolist())
    share = 100 * np.mean([has_finding(seed) for seed in range(COHORTS)])
    print_table(["The report, MB", "Null cohorts with a finding, %"], [(megabytes, share)])


if __name__ == "__main__":
    main()
