"""A simulated cohort with 19 channels from the sheet to the report, and its null cohorts.

Give a folder to keep the study in.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import tfpeaks
from common import of_the_tests, print_table, run_study

HEADS = of_the_tests("heads")
COHORTS = 500


def has_finding(seed: int) -> bool:
    table, sheet = HEADS.cohort_of_measures(seed)
    tested = tfpeaks.compare_measures(table, sheet, groups=["patient", "control"], seed=seed)
    return bool(tested["family_p"].min() <= 0.05)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        of_the_tests("recipes").make_heads(folder)
        run_study(folder)
        table, clusters, _ = tfpeaks.load_study(folder).comparison()
        megabytes = (folder / "results/report.html").stat().st_size / 1e6
    found = table.query("family_p <= 0.05").groupby(["family", "cluster", "family_p"], dropna=False)
    places = found["channel"].agg(lambda channels: " ".join(dict.fromkeys(channels))).reset_index()
    print_table(["Family", "Cluster", "p", "Channels"], places.to_numpy().tolist())
    columns = ["histogram", "channel", "frequency_min", "frequency_max", "family_p"]
    print_table(columns, clusters.query("family_p <= 0.05")[columns].to_numpy().tolist())
    share = 100 * np.mean([has_finding(seed) for seed in range(COHORTS)])
    print_table(["The report, MB", "Null cohorts with a finding, %"], [(megabytes, share)])


if __name__ == "__main__":
    main()
