"""Which of a comparison's many rows a reader is shown. Near-copies of one result count as one."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.cohort.compare_measures import PRIMARY
from tfpeaks.cohort.subject_values import KEYS
from tfpeaks.core.stages import ALL_SLEEP, N2_AND_N3, SLEEP
from tfpeaks.measures.agreement import FAMILY as AGREEMENT
from tfpeaks.measures.events import ALL
from tfpeaks.measures.main import in_main_stage

Tested = dict[Any, Any]  # a row of the table of tested measures
# Measures that say much the same as another.
ALIKE = {
    "count": "rate",
    "density": "rate",
    "unmerged_density": "rate",
    "relative_power": "power",
    "share": "rate_ratio",
    "volume": "height",
}
ALIKE_SOURCES = {"peaks": "clear_peaks", "modes": "clear_peaks"}
ALIKE_IN_ALL_BANDS = ("minutes", "background_level")
CUSTOMARY = ("density", "rate", "rate_ratio")
MOST_CUSTOMARY = 14
MOST_CONTRASTS = 4  # three groups as a whole, and their pairs


class Finding(NamedTuple):
    """One result, with all the rows that tell it."""

    lead: Tested  # the row whose numbers are given
    channels: list[str]  # of the lead's cluster; or only its own
    others: list[Tested]  # the same result in other stages, channels or closely related measures
    is_significant: bool
    is_remainder: bool = False  # the same measure is significant at other channels

    @property
    def is_primary(self) -> bool:
        """Whether it was named before the results were seen."""
        return bool(self.lead["family"] == PRIMARY)


def findings_of(table: pd.DataFrame, alpha: float) -> list[Finding]:
    """Return the primary results, and then the significant ones, the strongest first."""
    is_significant = table["family_p"] <= alpha
    # These describe the methods, or only give another measure its scale.
    is_aside = table["measure"].isin(AGREEMENT.measures) | table["measure"].str.endswith(
        "_by_chance"
    )
    is_shown = (table["family"] == PRIMARY) | (is_significant & ~is_aside)
    alike = defaultdict(list)
    for row in table[is_shown].to_dict("records"):
        alike[_essence(row, alpha)].append(row)
    found = {_without_place(row) for row in table[is_significant].to_dict("records")}
    findings = []
    for rows in alike.values():
        finding = _finding(rows, alpha)
        is_remainder = not finding.is_significant and _without_place(finding.lead) in found
        findings.append(finding._replace(is_remainder=is_remainder))
    return sorted(findings, key=_place_on_page)


def _without_place(row: Tested) -> tuple[str, ...]:
    """Return what the tests of one measure share across the channels."""
    return tuple(row[key] for key in (*KEYS, "contrast") if key != "channel")


def _place_on_page(finding: Finding) -> tuple[bool, bool, bool, float]:
    """Return a key that keeps the order of primary results, and puts all peaks after the rest."""
    if finding.is_primary:
        return False, not finding.is_significant, False, 0.0
    return True, False, is_of_all_peaks(finding.lead), finding.lead["p"]


def is_of_all_peaks(row: Tested) -> bool:
    """Return whether a measure is of all peaks, most of which are chance."""
    return bool(row["source"] == "peaks" or row["measure"] == "peak_rate")


def usual_finding(table: pd.DataFrame) -> Finding | None:
    """Return the usual measure of fast spindles, to show the precision of a comparison."""
    rows = customary_rows(table, table["channel"][table["channel"] != ""].unique()[:1])
    fast = [row for row in rows if row["band"] == "fast_sigma"]
    return next((Finding(row, [row["channel"]], [], False) for row in fast + rows), None)


def _essence(row: Tested, alpha: float) -> tuple[Any, ...]:
    """Return what near-copies share: all but the stage, the channel and the way of counting."""
    measure = ALIKE.get(row["measure"], row["measure"])
    what = ALIKE_SOURCES.get(row["source"], row["source"]), row["band"]
    if measure in ALIKE_IN_ALL_BANDS:
        what = "", ""
    if row["family_p"] <= alpha:
        return *what, measure, row["period"], row["contrast"], np.sign(row["difference"])
    # Results that are not significant confirm nothing of each other, so only places are merged.
    return (
        row["source"],
        row["band"],
        row["measure"],
        row["period"],
        row["contrast"],
        np.isnan(row["p"]),
    )


def _finding(rows: list[Tested], alpha: float) -> Finding:
    def rank(row: Tested) -> tuple[Any, ...]:
        is_derived = row["measure"] in ALIKE and row["measure"] != "density"
        is_single = np.isnan(row["cluster"]) or not row["family_p"] <= alpha
        return (
            row["family"] != PRIMARY,
            row["source"] in ALIKE_SOURCES,
            is_derived,
            is_single,
            row["p"],
        )

    lead, *others = sorted(rows, key=rank)
    is_significant = bool(lead["family_p"] <= alpha)
    channels = [lead["channel"]]
    if is_significant:
        same = [*KEYS[1:], "cluster"]
        in_cluster = [row for row in others if all(row[key] == lead[key] for key in same)]
        channels += [row["channel"] for row in in_cluster]
        others = [row for row in others if not any(row is member for member in in_cluster)]
    return Finding(lead, channels, others, is_significant)


def customary_rows(table: pd.DataFrame, channels: Collection[str]) -> list[Tested]:
    """Return the rates that most papers give, so that a figure is not one of winners alone."""
    is_usual = table["measure"].isin(CUSTOMARY) & ~table["source"].isin(ALIKE_SOURCES)
    rows = table[is_usual & table["channel"].isin(channels) & table["p"].notna()].to_dict("records")
    # A stage that equals all sleep is listed in its place, and all that was searched for N2+N3.
    stages = ALL, N2_AND_N3, ALL_SLEEP, "", *SLEEP
    by_contrast = [
        in_main_stage([row for row in rows if row["contrast"] == contrast], stages)[:MOST_CUSTOMARY]
        for contrast in table["contrast"].unique()[:MOST_CONTRASTS]
    ]
    return [row for own in by_contrast for row in own]
