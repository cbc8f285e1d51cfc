"""Peaks a minute in simulated noise, alone and with ten bursts a minute: all, and clear."""

import runpy
import warnings
from pathlib import Path

import numpy as np

import tfpeaks
from common import print_table
from tfpeaks.demo.people import SIZE_SPREAD, SPINDLE_MICROVOLTS

SIGNALS = runpy.run_path(str(Path(__file__).parent.parent / "tests/signals.py"))
MINUTES, RUNS = 30, 3
SPOILS = {
    "": np.copy,
    ", drifting by ±3 dB": SIGNALS["drifting"],
    ", low-passed at 20 Hz": lambda data: SIGNALS["filtered"](data, 20),
}


def rates(exponent: float, spoil: str, amplitude: float, spread: float = 0.0) -> list[str]:
    counts, band = np.zeros(2), (12, 16) if amplitude else (4, 25)
    for seed in range(RUNS):
        noise = SIGNALS["noise"](exponent, MINUTES, seed)
        data, _ = SIGNALS["with_bursts"](noise, amplitude=amplitude, seed=seed, size_spread=spread)
        peaks = tfpeaks.find_peaks(SPOILS[spoil](data), 100, threads=2)
        inside = peaks[peaks["frequency"].between(*band)]
        counts += len(inside), inside["clear"].sum()
    return [f"{count / MINUTES / RUNS:.1f}" for count in counts]


def main() -> None:
    warnings.simplefilter("ignore", tfpeaks.InputWarning)
    cases = [(exponent, spoil) for spoil in SPOILS for exponent in (1, 2)] + [(3, "")]
    bursts = {
        "Alone, 4 to 25 Hz": (0.0, 0.0),
        "Strong bursts": (14.0, 0.0),
        "Bursts of real sizes": (SPINDLE_MICROVOLTS, SIZE_SPREAD),
    }
    print_table(
        ["Background", *(f"{name}: all; clear" for name in bursts)],
        [
            [f"1/f^{a}{spoil}", *("; ".join(rates(a, spoil, *sizes)) for sizes in bursts.values())]
            for a, spoil in cases
        ],
    )
    print_table(["Bursts of µV", "All", "Clear"], [[v, *rates(2, "", v)] for v in (4, 6, 8)])


if __name__ == "__main__":
    main()
