"""Differences within each night: between two periods, two entries of `locked`, or one and chance.

Each function takes the long table in parts, and yields it in parts.
"""

from collections.abc import Iterable, Iterator

import pandas as pd

from tfpeaks.cohort.options import Comparison, change_between
from tfpeaks.measures.background import FAMILY as BACKGROUND
from tfpeaks.measures.peak_sizes import FAMILY as PEAK_SIZES

FOR_READINGS = (BACKGROUND.name, PEAK_SIZES.name)  # the sources that a reading needs
NIGHT_KEYS = ["recording", "channel", "source", "stage", "band", "period", "measure", "unit"]


def wanted_rows(parts: Iterable[pd.DataFrame], comparison: Comparison) -> Iterator[pd.DataFrame]:
    """Yield the rows that a comparison can use, each with a `period`: empty for a whole night.

    A period's rows are used only where a primary measure names them.
    """
    measures = {primary.measure.casefold() for primary in comparison.measures if primary.period}
    for part in parts:
        if "period" not in part:
            part = part.assign(period="")
        is_wanted = part["period"] == ""
        if comparison.periods:
            is_named = part["measure"].str.casefold().isin(measures)
            is_named |= part["source"].isin(FOR_READINGS)
            is_wanted |= is_named & part["period"].isin(comparison.periods)
        if comparison.locked:
            is_wanted &= part["source"].isin(comparison.locked)
        if comparison.channels:
            is_wanted &= part["channel"].isin(["", *comparison.channels])
        yield part[is_wanted]


def with_differences(
    parts: Iterable[pd.DataFrame], comparison: Comparison
) -> Iterator[pd.DataFrame]:
    """Yield the rows as they are, and then those of the differences that the comparison asks for.

    Where only differences are tested, only they are yielded. For a single sample each comes as its
    two values, with `side` 0 and 1, so that it is tested and drawn as a pair of sessions is.
    """
    held = []
    for part in parts:
        held.append(part if comparison.locked else part[part["period"] != ""])
        if not comparison.within_night:
            yield part
    if not held:
        return
    for pair in _pairs(pd.concat(held), comparison):
        if comparison.is_one_sample:
            yield pair.assign(value=pair["first"], side=0)
            yield pair.assign(value=pair["second"], side=1)
        else:
            yield pair.assign(value=pair["first"] - pair["second"])


def _pairs(rows: pd.DataFrame, comparison: Comparison) -> Iterator[pd.DataFrame]:
    """Yield tables of NIGHT_KEYS with the values `first` and `second`."""
    if len(comparison.locked) == 2:
        yield _paired(
            rows[rows["measure"].isin(["rate_ratio", "share"])], "source", *comparison.locked
        )
    elif comparison.locked:
        ratios = rows[(rows["measure"] == "rate_ratio") & rows["value"].notna()]
        yield ratios[NIGHT_KEYS].assign(first=ratios["value"], second=1.0)
        # A night has no ratio if less than one event was expected. Its share is then 0 as a rule,
        # and such shares agree so closely that they would pass for a suppression.
        shares = _paired(rows, "measure", "share", "share_by_chance").assign(measure="share")
        yield shares.merge(ratios[["recording", "channel", "source", "band"]])
    for periods in dict.fromkeys(primary.period for primary in comparison.measures):
        if len(periods) == 2:
            yield _paired(rows, "period", *periods)


def _paired(rows: pd.DataFrame, column: str, first: str, second: str) -> pd.DataFrame:
    """Return the pairs of rows that differ only in one column, of the nights that have both."""
    keys = [key for key in NIGHT_KEYS if key != column]
    sides = [
        rows[rows[column] == name][[*keys, "value"]].rename(columns={"value": side})
        for side, name in {"first": first, "second": second}.items()
    ]
    pairs = sides[0].merge(sides[1], on=keys).dropna()
    return pairs.assign(**{column: change_between(first, second)})
