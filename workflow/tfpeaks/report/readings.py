"""In plain words: whether a finding is one of oscillations, or could be one of background."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from tfpeaks.cohort.two_counts import MORE_BACKGROUND, OSCILLATIONS
from tfpeaks.core.stages import ALL_SLEEP, SLEEP
from tfpeaks.measures.background import LEVEL
from tfpeaks.measures.families import source_of
from tfpeaks.report.wording import decimals_for, p_in_words, rounded, worded
from tfpeaks.study.config import Config


class Reading(NamedTuple):
    """What a significant result means."""

    text: str
    doubt: str = ""  # a few words for the headline, if it must not be taken at face value


def reading_in_words(row: Mapping[Any, Any], difference: float) -> Reading | None:
    """Return the reading of a significant `difference` in clear peaks, if it has one."""
    if not row["reading"] or row["reading"] == "n/a":
        return None
    if math.isnan(row["same_size_p"]):
        return Reading(
            "Whether this is a difference in oscillations or in background could not be tested."
        )
    decimals = decimals_for((row["same_size_ci_high"] - row["same_size_ci_low"]) / 2)
    size, low, high = (
        rounded(row[f"same_size_{end}"], decimals) for end in ("difference", "ci_low", "ci_high")
    )
    second_count = (
        "A higher EEG background hides clear peaks. As a check, peaks were counted again with one "
        f"threshold in µV for all recordings. The effect is then {size} per minute (95\xa0% CI "
        f"{low} to {high})"
    )
    background = f"{_signed(row['background_difference'])} dB"
    if row["reading"] == OSCILLATIONS:
        kind = "more or larger" if difference > 0 else "fewer or smaller"
        return Reading(f"This means {kind} oscillations. {second_count}, which agrees.")
    if row["reading"] == MORE_BACKGROUND:
        return Reading(
            f"The background differs by {background}, so do not report this as a "
            f"difference in oscillations. {second_count}, which does not confirm the finding.",
            "the EEG background explains this",
        )
    return Reading(
        f"{second_count}, which does not confirm the finding. Nor does the difference in "
        f"background ({background}) clearly explain it.",
        "it is undecided whether the oscillations or the background differ",
    )


def background_caution(
    row: Mapping[Any, Any], tested: pd.DataFrame, config: Config, alpha: float
) -> Reading | None:
    """Return the sentence for a detector's density or a mode's rate, if the backgrounds differ."""
    if (band := _band_behind(row, config)) is None:
        return None
    levels = tested[(tested["measure"] == LEVEL) & (tested["band"] == band) & tested["p"].notna()]
    levels = levels[(levels["contrast"] == row["contrast"]) & (levels["channel"] == row["channel"])]
    # Where all sleep is of one stage, only that stage is listed.
    for stage in (row["stage"], ALL_SLEEP, *SLEEP):
        for level in levels[levels["stage"] == stage].to_dict("records"):
            if level["p"] > alpha:
                return None
            return Reading(
                f"At {worded(config.summary.bands[band])} Hz the background "
                f"differs too, by {_signed(level['difference'])} dB (uncorrected "
                f"{p_in_words(level['p'])}). Each added dB hides 5 to 10 % of such events, unless "
                "it comes from a higher gain.",
                "the EEG background could explain this",
            )
    return None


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
    return ("+" if value > 0 else "") + rounded(value, decimals_for(value))
