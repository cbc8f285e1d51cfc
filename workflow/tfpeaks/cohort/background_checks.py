"""Whether a significant measure could be owed to the EEG's background, and not to oscillations."""

import pandas as pd

from tfpeaks.cohort.highlights import Tested, is_of_all_peaks
from tfpeaks.cohort.two_counts import OSCILLATIONS
from tfpeaks.core.stages import ALL_SLEEP, SLEEP
from tfpeaks.measures.background import LEVEL
from tfpeaks.measures.naming import Naming

COUNTS = ("density", "rate", "count")
# A higher background lowers or raises these, although the oscillations stay as they are.
SIZES = ("snr", "height", "volume", "amplitude", "duration", "bandwidth", "power", "relative_power")
PLACE = ["channel", "stage", "band", "period", "measure", "contrast"]


def has_second_count(row: Tested) -> bool:
    """Return whether the peaks behind a row were counted again at one fixed size."""
    return row.get("reading") not in (None, "", "n/a")


def differing_background(
    row: Tested, tested: pd.DataFrame, naming: Naming, alpha: float
) -> Tested | None:
    """Return the test of the background in a measure's band, if it has an uncorrected p ≤ alpha."""
    if row["measure"] not in (*COUNTS, *SIZES):
        return None
    is_level = (tested["measure"] == LEVEL) & (tested["band"] == _band_behind(row, naming))
    is_beside = (tested["contrast"] == row["contrast"]) & (tested["channel"] == row["channel"])
    levels = tested[is_level & is_beside & tested["p"].notna()]
    # Where all sleep is of one stage, only that stage is listed.
    for stage in (row["stage"], ALL_SLEEP, *SLEEP):
        for level in levels[levels["stage"] == stage].to_dict("records"):
            return level if level["p"] <= alpha else None
    return None


def _band_behind(row: Tested, naming: Naming) -> str | None:
    """Return the band of the summary that overlaps most with the frequencies of a measure."""
    if (limits := naming.frequencies(row)) is None:
        return None
    low, high = limits
    overlaps = {
        name: min(high, top) - max(low, bottom) for name, (bottom, top) in naming.bands.items()
    }
    return max(
        (name for name in overlaps if overlaps[name] > 0), key=overlaps.__getitem__, default=None
    )


def is_only_among_all_peaks(row: Tested, tested: pd.DataFrame, alpha: float) -> bool:
    """Return whether a measure of all peaks is one that the clear peaks do not bear out.

    The clear peaks need only pass their own, uncorrected test to count as differing too.
    """
    if not is_of_all_peaks(row) or row["measure"] == "minutes":
        return False
    is_alike = (tested[PLACE] == [row[key] for key in PLACE]).all(axis=1)
    clear = tested[is_alike & (tested["source"] == "clear_peaks")]
    return not ((clear["p"] <= alpha) & (clear["t"] * row["t"] > 0)).any()


def is_doubtful(row: Tested, tested: pd.DataFrame, naming: Naming, alpha: float) -> bool:
    """Return whether any of these checks speaks against taking a row at face value."""
    if has_second_count(row):
        return bool(row["reading"] != OSCILLATIONS)
    has_other_background = differing_background(row, tested, naming, alpha) is not None
    return has_other_background or is_only_among_all_peaks(row, tested, alpha)
