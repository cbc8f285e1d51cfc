"""Plain words for a measure that differs among all peaks, but not among the clear ones."""

import pandas as pd

from tfpeaks.cohort.highlights import Tested, is_of_all_peaks
from tfpeaks.report.cluster_sentences import NOT_AMONG_CLEAR, ONLY_AMONG_ALL
from tfpeaks.report.readings import Reading
from tfpeaks.report.wording import p_in_words

PLACE = ["channel", "stage", "band", "period", "measure", "contrast"]


def only_among_all_peaks(row: Tested, tested: pd.DataFrame, alpha: float) -> Reading | None:
    """Return the caution for a significant measure of all peaks that the clear ones lack.

    The clear peaks need only pass their own, uncorrected test to count as differing too.
    """
    if not is_of_all_peaks(row) or row["measure"] == "minutes":
        return None
    clear = tested[
        (tested["source"] == "clear_peaks")
        & (tested[PLACE] == [row[key] for key in PLACE]).all(axis=1)
    ]
    if ((clear["p"] <= alpha) & (clear["t"] * row["t"] > 0)).any():
        return None
    same_place = (tested["channel"] == row["channel"]) & (tested["contrast"] == row["contrast"])
    # Sleep as a whole comes first; where it is all of one stage, only that stage is listed.
    slope = tested[same_place & (tested["measure"] == "aperiodic_exponent")].head(1)
    if (slope["p"] <= alpha).any():
        p = p_in_words(slope["p"].iloc[0])
        text = f"{ONLY_AMONG_ALL} The slope of the spectrum differs too (uncorrected {p})."
        return Reading(text, NOT_AMONG_CLEAR)
    return Reading(ONLY_AMONG_ALL, NOT_AMONG_CLEAR)
