"""In plain words: whether a finding is one of oscillations, or could be one of background."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from tfpeaks.cohort.background_checks import (
    COUNTS,
    differing_background,
    has_second_count,
    is_only_among_all_peaks,
)
from tfpeaks.cohort.highlights import Tested
from tfpeaks.cohort.two_counts import MORE_BACKGROUND, OSCILLATIONS
from tfpeaks.measures.naming import Naming
from tfpeaks.report.wording import decimals_for, p_in_words, rounded


class Reading(NamedTuple):
    """What a significant result means."""

    text: str
    doubt: str = ""  # a few words for the headline, if it must not be taken at face value


ONLY_AMONG_ALL = Reading(
    "The clear peaks do not show this. Most other peaks are chance bumps of the background, so do "
    "not report it as a difference in oscillations.",
    "this probably reflects the EEG background, not oscillations",
)


def reading_of(row: Tested, tested: pd.DataFrame, naming: Naming, alpha: float) -> Reading | None:
    """Return the reading of a significant row among the `tested` measures, if it has one."""
    if has_second_count(row):
        return reading_in_words(row, row["difference"])
    if is_only_among_all_peaks(row, tested, alpha):
        return ONLY_AMONG_ALL
    if (level := differing_background(row, tested, naming, alpha)) is None:
        return None
    consequence = "That alone changes the measured size of events, and the power in a band."
    if row["measure"] in COUNTS:
        consequence = (
            "A higher background hides events: in simulations 5 to 10 % for each dB, unless it "
            "comes from the amplifier's gain."
        )
    return Reading(
        f"The background at {naming.band(level['band'])} differs too, by "
        f"{_signed(level['difference'])} dB (uncorrected {p_in_words(level['p'])}). {consequence}",
        "the EEG background could explain this",
    )


def reading_in_words(row: Mapping[Any, Any], difference: float) -> Reading | None:
    """Return the reading of a significant `difference` in clear peaks, from their second count."""
    if not has_second_count(dict(row)):
        return None
    if math.isnan(row["same_size_p"]):
        return Reading("Whether the oscillations or the background differ could not be tested.")
    low, high = row["same_size_ci_low"], row["same_size_ci_high"]
    decimals = decimals_for((high - low) / 2)
    size = row["same_size_difference"]
    numbers = (
        f"({_signed(size, decimals)} per minute; 95\xa0% CI {rounded(low, decimals)} to "
        f"{rounded(high, decimals)})"
    )
    recounted = "when peaks are counted with one fixed threshold for all recordings"
    if row["reading"] == OSCILLATIONS:
        kind = "more or larger" if difference > 0 else "fewer or smaller"
        return Reading(
            f"The EEG background does not explain this: the effect remains {recounted} {numbers}. "
            f"So it means {kind} oscillations."
        )
    outcome = "has the opposite sign" if size * difference < 0 else "is not significant"
    check = f"The effect {outcome} {recounted} {numbers}."
    background = f"{_signed(row['background_difference'])} dB"
    if row["reading"] == MORE_BACKGROUND:
        return Reading(
            f"The background differs by {background}, and a higher background hides clear peaks. "
            f"{check} The two counts disagree, so neither shows a difference in oscillations.",
            "the EEG background explains this",
        )
    return Reading(
        f"{check} But the difference in background ({background}) does not clearly explain it.",
        "it is undecided whether the oscillations or the background differ",
    )


def _signed(value: float, decimals: int | None = None) -> str:
    text = rounded(value, decimals_for(value) if decimals is None else decimals)
    return f"+{text}" if value > 0 else text
