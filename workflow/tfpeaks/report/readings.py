"""In plain words: whether a finding is one of oscillations, or could be one of background."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from tfpeaks.cohort.two_counts import MORE_BACKGROUND, OSCILLATIONS
from tfpeaks.core.stages import ALL_SLEEP, SLEEP
from tfpeaks.measures.background import LEVEL
from tfpeaks.measures.families import source_of
from tfpeaks.report.wording import cell, with_interval, worded
from tfpeaks.study.config import Config


def reading_in_words(row: Mapping[Any, Any], difference: float) -> str:
    """Return the sentence for a significant `difference` in clear peaks; empty if it has none."""
    if not row["reading"] or row["reading"] == "n/a":
        return ""
    if math.isnan(row["same_size_p"]):
        return "Whether this is a difference in oscillations or in background could not be tested."
    limits = row["same_size_ci_low"], row["same_size_ci_high"]
    same_size = f"{with_interval(row['same_size_difference'], *limits)} a minute"
    background = f"{_signed(row['background_difference'])} dB"
    if row["reading"] == OSCILLATIONS:
        kind = "more or larger" if difference > 0 else "fewer or smaller"
        return (
            f"This means {kind} oscillations: counted at one size for everybody, whatever their "
            f"background, the peaks differ too ({same_size})."
        )
    if row["reading"] == MORE_BACKGROUND:
        return (
            f"This is explained by the background, which differs by {background}; a higher one "
            "hides peaks. Counted at one size for everybody, the peaks do not differ that way "
            f"({same_size}), so do not report it as a difference in oscillations."
        )
    return (
        "It is undecided whether this is a difference in oscillations. Counted at one size for "
        f"everybody, the peaks do not confirm it ({same_size}), and the background "
        f"({background}) does not clearly explain it."
    )


def background_caution(
    row: Mapping[Any, Any], tested: pd.DataFrame, config: Config, alpha: float
) -> str:
    """Return the sentence for a detector's density or a mode's rate, if the backgrounds differ."""
    if (band := _band_behind(row, config)) is None:
        return ""
    levels = tested[(tested["measure"] == LEVEL) & (tested["band"] == band) & tested["p"].notna()]
    levels = levels[(levels["contrast"] == row["contrast"]) & (levels["channel"] == row["channel"])]
    # Where all sleep is of one stage, only that stage is listed.
    for stage in (row["stage"], ALL_SLEEP, *SLEEP):
        for level in levels[levels["stage"] == stage].to_dict("records"):
            if level["p"] > alpha:
                return ""
            return (
                f"The background at {worded(config.summary.bands[band])} Hz differs too, by "
                f"{_signed(level['difference'])} dB (p = {cell(level['p'])}). Each dB of it costs "
                "5 to 10 % of such events, unless it comes from a higher gain."
            )
    return ""


def _band_behind(row: Mapping[Any, Any], config: Config) -> str | None:
    """Return the band of the summary that a mode lies in, or that a detector's band covers most."""
    if (row["source"], row["measure"]) in [("modes", "rate"), ("modes", "count")]:
        return str(row["band"])
    detectors = {source_of(label): options for label, options in config.detectors.items()}
    if row["measure"] not in ("density", "count") or row["source"] not in detectors:
        return None
    low, high = detectors[row["source"]].band
    overlaps = {
        name: min(high, top) - max(low, bottom)
        for name, (bottom, top) in config.summary.bands.items()
    }
    return max(
        (name for name in overlaps if overlaps[name] > 0), key=overlaps.__getitem__, default=None
    )


def _signed(value: float) -> str:
    return f"+{cell(value)}" if value > 0 else cell(value)
