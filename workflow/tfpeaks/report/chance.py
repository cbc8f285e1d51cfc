"""Plain words for a difference that shows among all peaks, but not among the clear ones."""

import numpy as np
import pandas as pd

from tfpeaks.cohort.highlights import label_of
from tfpeaks.core.arrays import Floats, Mask, runs_of
from tfpeaks.methods.slow_oscillation.histograms import CLEAR_PREFIX, SO_AXES
from tfpeaks.report.wording import and_list, cell

GRID = np.arange(0, 100, 0.1)  # Hz
NEAR, NARROWEST = 2.0, 0.5  # Hz: as far as the tapers spread a rhythm; the least worth a sentence
MOST_NAMED = 6
AXIS_NAMES = {"so_power": "SO-power", "so_phase": "SO-phase"}
PLACE = ["channel", "stage", "band", "period", "measure", "contrast"]


def only_among_all_peaks(clusters: pd.DataFrame, measures: pd.DataFrame, alpha: float) -> list[str]:
    """Return a sentence for each channel in which only the count of all peaks differs.

    The clear peaks need only pass their own, uncorrected test to count as differing too.
    """
    has_pairs, sentences = measures["contrast"].nunique() > 1, []
    lone = _lone_measures(measures, alpha)
    found = clusters[clusters["family_p"] <= alpha]
    for channel, contrast in dict.fromkeys(
        zip(
            [*found["channel"], *lone["channel"]],
            [*found["contrast"], *lone["contrast"]],
            strict=True,
        )
    ):
        own, rows, tests = (
            table[(table["channel"] == channel) & (table["contrast"] == contrast)]
            for table in (clusters, lone, measures)
        )
        parts = [
            f"the {AXIS_NAMES[axis]} histogram at {and_list(ranges)} Hz"
            for axis in SO_AXES
            if (ranges := _lone_ranges(own, axis, alpha))
        ]
        names = [
            label_of(row | {"source": ""}, False).replace(", ", " in ")
            for row in rows.to_dict("records")
        ]
        parts += names[:MOST_NAMED] + (
            [f"{len(names) - MOST_NAMED} more measures"] if len(names) > MOST_NAMED else []
        )
        if parts:
            where = channel + (f", {contrast}" if has_pairs else "")
            sentences.append(f"{where}: {'; '.join(parts)}.{_slope(tests, alpha)}")
    return sentences


def _lone_measures(measures: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the measures that differ among all peaks, and were tested in vain among clear ones."""
    every, clear = (measures[measures["source"] == name] for name in ("peaks", "clear_peaks"))
    every = every[(every["family_p"] <= alpha) & ~every["measure"].isin(["count", "minutes"])]
    both = every.merge(clear[clear["p"].notna()], on=PLACE, suffixes=("", "_clear"))
    is_lone = (both["p_clear"] > alpha) | (both["t"] * both["t_clear"] < 0)
    return both[is_lone].sort_values("p", kind="stable")


def _lone_ranges(clusters: pd.DataFrame, axis: str, alpha: float) -> list[str]:
    def covered(rows: pd.DataFrame, margin: float) -> Mask:
        low, high = (rows[f"frequency_{end}"].to_numpy()[:, None] for end in ("min", "max"))
        return np.asarray(((low - margin < GRID) & (high + margin > GRID)).any(axis=0))

    lone = np.zeros(len(GRID), dtype=bool)
    for sign in (1, -1) if axis == "so_power" else (0,):  # shares of a row go both ways at once
        own = clusters[sign * clusters["mean_difference"] >= 0]
        every = own[(own["histogram"] == axis) & (own["family_p"] <= alpha)]
        clear = own[(own["histogram"] == CLEAR_PREFIX + axis) & (own["p"] <= alpha)]
        lone |= covered(every, 0.05) & ~covered(clear, NEAR)
    spans: Floats = GRID[runs_of(lone) - np.array([0, 1])]
    return [f"{low:.3g} to {high:.3g}" for low, high in spans if high - low >= NARROWEST]


def _slope(tests: pd.DataFrame, alpha: float) -> str:
    # Sleep as a whole comes first; where it is all of one stage, only that stage is listed.
    rows = tests[(tests["measure"] == "aperiodic_exponent") & tests["p"].notna()].head(1)
    for row in rows[rows["p"] <= alpha].to_dict("records"):
        means = f", {cell(row['mean_first'])} against {cell(row['mean_second'])}"
        if pd.isna(row["mean_first"]):  # a slope has no two sides
            means = ""
        return f" The spectral slope differs too (aperiodic exponent{means}; p = {row['p']:.2g})."
    return ""
