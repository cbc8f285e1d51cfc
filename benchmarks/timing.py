"""Locked rates, the rebound and the infraslow rhythm: on nothing, and in real nights."""

import warnings
from collections.abc import Iterator

import numpy as np

import tfpeaks
from common import SFREQ, of_the_tests, print_table, reference
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.trace import Trace
from tfpeaks.methods.timing.infraslow import find_infraslow
from tfpeaks.methods.timing.rebound import BLIND, find_rebound

COHORTS, NIGHTS = 200, 100
SECONDS = 3 * 3600
DRIFTS = {"Steady": (0.0, 1), **{f"Drifting, over {s} s": (0.6, s) for s in (10, 30, 100, 300)}}


def tones_in_dense_stretches() -> Iterator[tuple[object, ...]]:
    findings = of_the_tests("locked_cohorts").findings
    for minutes in (20, 5, 2):
        found = [findings(seed, stretch_minutes=minutes) for seed in range(COHORTS)]
        yield minutes, *(100 * np.mean(found, axis=0))


def bursts_without_a_memory() -> Iterator[tuple[object, ...]]:
    bursts = of_the_tests("bursts")
    is_nrem = np.ones(SECONDS * SFREQ, dtype=bool)
    for name, (spread, seconds) in DRIFTS.items():
        rows = []
        for seed in range(NIGHTS):
            rates = 6 * np.exp(spread * bursts.drift(SECONDS, seconds, seed))
            times = bursts.random_times(rates, NIGHTS + seed, BLIND)
            rebound = find_rebound(times, TimeSet([0, SECONDS]))
            data = bursts.with_spindles(bursts.background(SECONDS, seed), times)
            rhythm = find_infraslow(Trace(data, SFREQ, SFREQ), ~is_nrem, is_nrem)
            rows.append([rebound.ratio, *100 * np.isfinite([rebound.time, rhythm.frequency])])
        yield name, *np.mean(rows, axis=0)


def whole_night() -> Iterator[tuple[object, ...]]:
    path = reference() / "nights/ucddb018.edf"
    stages = tfpeaks.read_hypnogram(path.with_suffix(".tsv"))
    measures = tfpeaks.analyze(tfpeaks.read_signal(path), stages).measures
    for row in measures.query("source == 'timing'").itertuples():
        yield row.measure, f"{row.value:.3g}"


def main() -> None:
    warnings.simplefilter("ignore")
    print_table(["ucddb018", "Value"], whole_night())
    print_table(["Rate", "`rebound_ratio`", "A time, %", "A rhythm, %"], bursts_without_a_memory())
    print_table(["Minutes of a stretch", "Measures, %", "Clusters, %"], tones_in_dense_stretches())


if __name__ == "__main__":
    main()
