"""The cleaning on real EEG: planted heartbeats, the clinical cohort, and its cost in time.

Run it with OPENBLAS_NUM_THREADS=1.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import tfpeaks
from common import (
    SFREQ,
    cohort,
    cpu_seconds,
    in_yardsticks,
    of_the_tests,
    print_table,
    reference,
    the_night,
)

HEARTS = of_the_tests("hearts")
SEEDS = range(3)
AS_RECORDED = {"heartbeat": False, "interference": False}
RATES = {
    "Clear peaks": "source == 'clear_peaks' and band == 'fast_sigma' and stage == 'sleep'",
    "All peaks": "source == 'peaks' and band == 'fast_sigma' and stage == 'sleep'",
    **{
        f"`{label}`": f"source == '{label}' and stage == 'all'"
        for label in ("sigma_peaks", "moelle2011", "aasm_massimini2004")
    },
}


def numbers_of(signal: tfpeaks.Signal, stages: tfpeaks.Hypnogram, **keywords: Any) -> pd.Series:
    """Return the RATES a minute, and the quality measures."""
    measures = tfpeaks.analyze(signal, stages, threads=2, **keywords).measures
    rates = measures[measures["measure"].isin(["rate", "density"])]
    quality = measures[measures["source"] == "quality"].set_index("measure")["value"]
    own = {name: rates.query(rows)["value"].iloc[0] for name, rows in RATES.items()}
    return pd.concat([pd.Series(own), quality])


def planted() -> None:
    """Print the largest change of each rate, in per cent, over the seeds and both shapes."""
    folder, shape = reference() / "dynamo-example", HEARTS.real_shape(reference())
    data = np.loadtxt(folder / "eeg.csv")
    stages, seconds = tfpeaks.read_hypnogram(folder / "stages.csv", "dynamo"), len(data) / SFREQ
    clean = numbers_of(tfpeaks.Signal(data, SFREQ), stages)[list(RATES)]

    def change(microvolts: int, seed: int, turns_at: float, way: str) -> pd.Series:
        times = HEARTS.times_for(data, seed=seed)
        signal = tfpeaks.Signal(
            HEARTS.with_beats(data, times, microvolts, SFREQ, shape, turns_at), SFREQ
        )
        keywords: dict[str, Any] = {"cleaning": AS_RECORDED} if way == "Left in" else {}
        keywords |= {"ecg": HEARTS.ecg_for(times, seconds)} if way == "With an ECG" else {}
        return 100 * (numbers_of(signal, stages, **keywords)[list(RATES)] / clean - 1)

    rows = []
    for microvolts in (20, 30, 50, 100):
        for way in ("Left in", "From the EEG alone", "With an ECG"):
            runs = pd.DataFrame(
                change(microvolts, seed, turns_at, way)
                for seed in (SEEDS[:1] if way == "Left in" else SEEDS)
                for turns_at in (np.inf, seconds / 2)
            )
            largest = [max(runs[name], key=abs) for name in RATES]
            rows.append([microvolts, way, *(f"{value:+.0f}" for value in largest)])
    print_table(["µV", "Heartbeat", *RATES], rows)


def clinical() -> None:
    """Print each person's rates before and after, and how they follow the heartbeat."""
    people = cohort()
    before, after = (
        pd.DataFrame({name: numbers_of(*own, cleaning=cleaning) for name, own in people.items()}).T
        for cleaning in (AS_RECORDED, {})
    )
    shown = ["heart_rate", "heartbeat_uv", "heartbeat_db", "interference_db"]
    print_table(
        ["Recording", *shown, "Clear peaks before", "after"],
        [
            [name, *after[shown].loc[name], before["Clear peaks"][name], after["Clear peaks"][name]]
            for name in people
        ],
    )
    print_table(
        ["Rate", "Median before", "after", "Spearman with heartbeat_db before", "after"],
        [
            [name, before[name].median(), after[name].median()]
            + [spearmanr(rates[name], after["heartbeat_db"]).statistic for rates in (before, after)]
            for name in RATES
        ],
    )


def cost() -> None:
    """Print the CPU time of `clean_signal` for the night, in yardsticks."""
    data, shape = the_night().data, HEARTS.real_shape(reference())
    times = HEARTS.times_for(data)
    faint, plain = (HEARTS.with_beats(data, times, size, SFREQ, shape) for size in (20, 50))
    nights = {
        "Nothing to remove": (data, None),
        "A heartbeat of 50 µV": (plain, None),
        "The same, with an ECG": (plain, HEARTS.ecg_for(times, len(data) / SFREQ)),
        "A heartbeat of 20 µV": (faint, None),
        "The same and a line": (faint + HEARTS.line(len(data), 22, 3), None),
    }
    works: dict[str, Callable[[], float]] = {
        name: partial(cpu_seconds, partial(tfpeaks.clean_signal, tfpeaks.Signal(eeg, SFREQ), ecg))
        for name, (eeg, ecg) in nights.items()
    }
    print_table(["The night", "Y"], in_yardsticks(works, data).items())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    clinical()
    planted()
    cost()
