"""Modes in simulated nights: of noise, and of two planted rhythms."""

import numpy as np
import pandas as pd

import tfpeaks
from common import print_table
from tfpeaks.demo.simulate import Night, Rhythm, simulate_night

RUNS, MINUTES = 20, 120
RHYTHMS = [
    Rhythm(9.0, np.pi, {"N2": 3, "N3": 5}, 16, frequency_sd=0.2),
    Rhythm(14.0, 0.5, {"N1": 2, "N2": 6, "N3": 5}, frequency_sd=0.2),
]


def modes_of(night: Night) -> pd.DataFrame:
    return tfpeaks.analyze(tfpeaks.Signal(night.data, 100), night.hypnogram, threads=2).modes


def errors(night: Night, modes: pd.DataFrame) -> list[list[float]]:
    bouts, found = night.hypnogram.to_frame(), []
    minutes = bouts["duration"][bouts["stage"] != "W"].sum() / 60
    for frequency, rate, phase in modes[["frequency", "rate", "so_phase"]].to_numpy():
        own = np.abs(night.bursts["frequency"] - frequency) < 2
        turn = np.angle(np.exp(1j * (night.bursts["so_phase"][own] - phase)).sum())
        off = frequency - night.bursts["frequency"][own].mean()
        found.append([off, 100 * (rate * minutes / own.sum() - 1), turn])
    return found


def main() -> None:
    with_any, with_two, misses = 0, 0, list[list[float]]()
    for seed in range(RUNS):
        noise, planted = (simulate_night(r, MINUTES, 100, seed, seed % 3) for r in ([], RHYTHMS))
        with_any += not modes_of(noise).empty
        if len(modes := modes_of(planted)) == 2:
            with_two, misses = with_two + 1, misses + errors(planted, modes)
    print_table(
        ["Runs", "Noise with a mode", "Two of two found", "Largest error: Hz", "% of rate", "rad"],
        [[RUNS, with_any, with_two, *np.abs(misses).max(axis=0)]],
    )


if __name__ == "__main__":
    main()
