"""How often comparisons find something in simulated cohorts, with no effect and with one."""

import os
import runpy
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the cohorts run side by side instead

import numpy as np

import tfpeaks

ROOT = Path(__file__).parent.parent
SIMULATED = runpy.run_path(str(ROOT / "tests/cohorts.py"))
COHORTS, RESAMPLES, RELEASE_1 = 1000, 300, "90119c3"
ANGLES = {
    "Groups, SD 0.3 and 0.3 rad": ("15 against 15", (0.3, 0.3)),
    "Groups, SD 1 and 0.3 rad": ("10 against 30, skewed", (1.0, 0.3)),
    "Groups, SD 1.5 and 1.5 rad": ("15 against 15", (1.5, 1.5)),
    "Groups with no common phase": ("15 against 15", (9.0, 9.0)),
    "Pairs, SD 0.5 rad": ("12 pairs", (0.5, 0.5)),
    "Pairs with no common phase": ("12 pairs", (9.0, 9.0)),
}
REAL_SPREAD = 0.5
TURN_DESIGNS = "15 against 15", "12 pairs"
TURNS = [((4.0, kappa), 0.0) for kappa in (0.0, 0.3, 0.6, 1.0)] + [((0.0, 4.0), 0.0)]
TURNS += [((4.0, 4.0), 1.0), ((4.0, 4.0), np.pi), ((2.0, 2.0), np.pi)]
LOPSIDED = [
    "10 against 30, the ten with twice the SD",
    "3 against 15, the three with twice the SD",
    "10 against 30, skewed, and 1.41 times the SD",
    "9 against 27, with a third of the minutes",
    "The same with sparse counts",
    "That covariate with sparse counts",
]


def resamples_for(plan: Any) -> int:
    """Enough for small groups to be permuted in full, as they are by default."""
    return 1000 if sum(plan.sizes) < 20 and len(plan.sizes) > 1 else RESAMPLES


def found_now(table: str, name: str, seed: int, **changes: Any) -> Any:
    plan = replace(SIMULATED[table][name], **changes)
    return SIMULATED["findings"](plan, seed, resamples_for(plan))


def called_turned(kappas: tuple[float, float], turn: float, seed: int) -> Any:
    """Return, for each of TURN_DESIGNS, whether its sides' phases are found to differ."""
    plans = [SIMULATED["NULLS"][name] for name in TURN_DESIGNS]
    return [SIMULATED["is_called_turned"](seed, kappas, turn, plan) for plan in plans]


def found_in_coupling(name: str, seed: int) -> Any:
    plan = SIMULATED["NULLS"][ANGLES[name][0]]
    sheet, measures = SIMULATED["coupled_nights"](seed, scatter=ANGLES[name][1], plan=plan)
    return tfpeaks.compare_measures(measures, sheet, **plan.asked, permutations=20).p <= 0.05


def found_by_release_1(name: str, seed: int) -> Any:
    """Only in a process that has that release on its path."""
    then: Any = [__import__(f"tfpeaks.cohort.{m}", fromlist=m) for m in ("compare", "design")]
    plan = SIMULATED["EFFECTS"][name]
    sheet, values = SIMULATED["cohort"](plan, seed)
    asked = then[0].Comparison.parse(
        plan.asked | {"permutations": resamples_for(plan), "seed": seed}
    )
    design = then[1].design_of(asked, sheet.astype(str).to_dict("records"))
    values = values[::2] - values[1::2] if asked.sessions else values
    maps = then[0].compare_histogram(values, design.matrix, bool(seed % 2), asked).maps
    return [(maps[column] <= 0.05).any() for column in ("cluster_p", "q")]


def print_shares(titles: list[str], rows: dict[str, Callable[[int], Any]]) -> None:
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    with get_context("fork").Pool() as pool:
        for name, found in rows.items():
            shares = 100 * np.mean(pool.map(found, range(COHORTS)), axis=0)
            print(f"| {name} | {' | '.join(f'{share:.1f}' for share in shares)} |", flush=True)
    print()


def main() -> None:
    warnings.simplefilter("ignore", tfpeaks.InputWarning)
    if sys.argv[1:] == [RELEASE_1]:
        rows = {name: partial(found_by_release_1, name) for name in SIMULATED["EFFECTS"]}
        print_shares(["The same, by release 1", "Clusters", "FDR"], dict(rows))
        return
    print(f"Per cent of {COHORTS} cohorts with a finding at 0.05\n")
    for people in (0.0, REAL_SPREAD):
        for table, title in {"NULLS": "No effect", "EFFECTS": "A planted effect"}.items():
            print_shares(
                [f"{title}; people differ by {people}", "Clusters", "FDR", "Measures"],
                {name: partial(found_now, table, name, people=people) for name in SIMULATED[table]},
            )
    print_shares(
        ["No effect, on the root scale", "Clusters", "FDR", "Measures"],
        {name: partial(found_now, "NULLS", name, rooted=True) for name in LOPSIDED},
    )
    print_shares(
        ["κ of each side; the turn", *TURN_DESIGNS],
        {f"{kappas}; {turn:.2f}": partial(called_turned, kappas, turn) for kappas, turn in TURNS},
    )
    print_shares(
        ["The same coupling, in 40 and 130 events", "Angle", "PPC", "Vector length"],
        {name: partial(found_in_coupling, name) for name in ANGLES},
    )
    with tempfile.TemporaryDirectory() as then:
        archive = subprocess.check_output(["git", "archive", RELEASE_1, "workflow"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=then, check=True)
        environment = os.environ | {"PYTHONPATH": f"{then}/workflow"}
        subprocess.run([sys.executable, __file__, RELEASE_1], env=environment, check=True)


if __name__ == "__main__":
    main()
