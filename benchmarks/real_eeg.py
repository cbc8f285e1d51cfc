"""What is found in the clinical cohort when one half of each recording is changed.

It also prints how well the two halves of a recording agree, with and without the cleaning.
"""

import os
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing import get_context
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the recordings run side by side instead

import numpy as np
import pandas as pd

import tfpeaks
from common import cohort, of_the_tests, print_table
from tfpeaks.cohort.fingerprints import identification
from tfpeaks.cohort.intraclass import intraclass_correlations
from tfpeaks.methods.slow_oscillation.histograms import KINDS

HALVES = of_the_tests("halves")
DRAWS, ALPHA = 500, 0.05
CLEANED: dict[str, Any] = {}
AS_RECORDED = {"cleaning": {"heartbeat": False, "interference": False}}
CHANGES = {
    "Nothing": (HALVES.unchanged, CLEANED),
    "2 dB more background": (HALVES.with_more_background, CLEANED),
    "Heartbeats of 25 µV": (HALVES.with_heartbeats, CLEANED),
    "The same, with the cleaning off": (HALVES.with_heartbeats, AS_RECORDED),
    "A gain of 1.3": (HALVES.with_more_gain, CLEANED),
    "An exponent greater by 0.5": (HALVES.with_a_steeper_slope, CLEANED),
    "The same, with spindles and background 4 dB smaller": (
        partial(HALVES.with_a_steeper_slope, pivot=2),
        CLEANED,
    ),
    "200 Hz for 128 Hz": (HALVES.at_another_rate, CLEANED),
    "A third of the spindles damped": (HALVES.with_damped_spindles, CLEANED),
    "A third of only those that `sigma_peaks` finds": (
        partial(HALVES.with_damped_spindles, find=HALVES.detected_spindles),
        CLEANED,
    ),
}
SPINDLES = f"{HALVES.SPINDLES} and source =="
MAIN_MEASURES = {
    "Rate of clear peaks": f"{SPINDLES} 'clear_peaks' and measure == 'rate'",
    "Their frequency": f"{SPINDLES} 'clear_peaks' and measure == 'frequency'",
    "Their `phase_ppc`": f"{SPINDLES} 'clear_peaks' and measure == 'phase_ppc'",
    "Rate of all peaks": f"{SPINDLES} 'peaks' and measure == 'rate'",
    "`background_level`": f"{SPINDLES} 'background'",
    "`aperiodic_exponent`": "stage == 'sleep' and measure == 'aperiodic_exponent'",
    **{
        f"Density of `{label}`": f"source == '{label}' and stage == 'all' and measure == 'density'"
        for label in ("sigma_peaks", "moelle2011", "aasm_massimini2004")
    },
}
PEOPLE = list(cohort().values())


def side_by_side(work: Callable[[int], Any], numbers: Iterable[int]) -> list[Any]:
    """Return the work's result for each number, from all cores."""
    with get_context("fork").Pool() as pool:
        return pool.map(work, numbers)


def changed(name: str, person: int) -> list[pd.DataFrame]:
    """Return the measures of both halves of a person, each cleaned and then changed."""
    (signal, stages), (change, sections) = PEOPLE[person], CHANGES[name]
    random = np.random.default_rng(person)
    halves = HALVES.halves_of(tfpeaks.clean_signal(signal), stages)
    return [HALVES.spindle_measures(change(half, random), **sections) for half in halves]


def one_draw(before: list[Any], after: list[Any], seed: int) -> pd.Series:
    """Return the tested row; a process can only be handed a function of this module."""
    return pd.Series(HALVES.one_draw(before, after, seed))


def findings() -> None:
    """Print the per cent of draws in which each count differs, and in which each reading comes."""
    measured = {name: side_by_side(partial(changed, name), range(len(PEOPLE))) for name in CHANGES}
    rows = []
    for name, after in measured.items():
        drawn = side_by_side(partial(one_draw, measured["Nothing"], after), range(DRAWS))
        draws = pd.DataFrame(drawn)
        found = [draws[column] <= ALPHA for column in ("p", "same_size_p")]
        found += [draws["reading"] == reading for reading in ("background", "oscillations")]
        change = 100 * draws["difference"].mean() / draws["mean_second"].mean()
        rows.append([name, f"{change:+.0f}", *(f"{100 * own.mean():.1f}" for own in found)])
    titles = ["Clear rate differs", "Same-size rate differs", "`background`", "`oscillations`"]
    print_table(["The change", "Clear rate, %", *titles], rows)


def described(sections: dict[str, Any], person: int) -> list[dict[str, Any]]:
    """Return the MAIN_MEASURES and the histograms of both halves of a person."""
    results = [half.analyzed(**sections) for half in HALVES.halves_of(*PEOPLE[person])]
    return [
        {name: own.measures.query(rows)["value"].iloc[0] for name, rows in MAIN_MEASURES.items()}
        | {kind: own.histograms[f"{kind}_histogram"].to_numpy().ravel() for kind in KINDS}
        for own in results
    ]


def agreement(sections: dict[str, Any]) -> list[float]:
    """Return the ICC of each main measure between the halves, and each histogram's hit rate."""
    people = side_by_side(partial(described, sections), range(len(PEOPLE)))
    halves = pd.DataFrame([half for person in people for half in person])
    subjects = [str(place // 2) for place in range(len(halves))]
    order, groups = ["first", "second"] * len(people), [""] * len(halves)
    values = halves[list(MAIN_MEASURES)].to_numpy(float)
    correlations = intraclass_correlations(values, subjects, order, groups)["icc"]
    hits = [identification(np.array(halves[kind].tolist()), np.array(subjects)) for kind in KINDS]
    return [*correlations, *(found["identified"] for found in hits)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    findings()
    names = [*MAIN_MEASURES, *(f"Hit rate of `{kind}_histogram`" for kind in KINDS)]
    print_table(
        ["Between the halves", "As recorded", "Cleaned"],
        zip(names, agreement(AS_RECORDED), agreement(CLEANED), strict=True),
    )
