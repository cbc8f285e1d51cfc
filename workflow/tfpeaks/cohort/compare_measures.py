"""Test every scalar measure: the primary ones as one family, the rest as another."""

import numpy as np
import pandas as pd

from tfpeaks.cohort.confounds import confounds_of
from tfpeaks.cohort.contrast_test import ContrastTest
from tfpeaks.cohort.copies import copies_among
from tfpeaks.cohort.design import OVERALL, Design
from tfpeaks.cohort.effects import (
    EFFECT_SIZE,
    q_values,
)
from tfpeaks.cohort.family_wise import corrected
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.primary import is_biased, primary_rows
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.cohort.scalp_clusters import ScalpMaps
from tfpeaks.cohort.subject_values import KEYS, SubjectValues
from tfpeaks.cohort.two_counts import READING_MEANINGS, SAME_SIZE, with_readings
from tfpeaks.measures.families import MEASURE_MEANINGS
from tfpeaks.methods.scalp.geometry import Positions

PRIMARY, EXPLORATORY = "primary", "exploratory"
_OWN_UNIT = "as in unit"
TESTED_MEANINGS = {
    **{key: MEASURE_MEANINGS[key] for key in KEYS if key != "period"},
    "unit": (
        "text",
        "of the means; of the difference too, but a slope is per unit of its covariate",
    ),
    "contrast": ("text", "what was tested"),
    "family": (
        "text",
        f"`{PRIMARY}` if the comparison's `measures` names it, else `{EXPLORATORY}`",
    ),
    "n": ("1", "subjects who have the measure"),
    "n_first": ("1", "those of the first side"),
    "n_second": ("1", "those of the second side"),
    "mean_first": (_OWN_UNIT, "unadjusted; with groups and sessions, the group's mean change"),
    "mean_second": (_OWN_UNIT, "the same of the second side"),
    "difference": (_OWN_UNIT, "first minus second, the slope, or the groups' range; adjusted"),
    "ci_low": (_OWN_UNIT, "lower limit of its 95 % interval, which allows for no other test"),
    "ci_high": (_OWN_UNIT, "the upper limit"),
    "effect_size": ("1", EFFECT_SIZE),
    "effect_size_low": ("1", "lower limit of its 95 % interval"),
    "effect_size_high": ("1", "the upper limit"),
    "t": ("1", "robust t; over several groups, the root of its F"),
    "df": ("1", "its degrees of freedom"),
    "p": ("1", "two-sided, of this test alone"),
    "q": ("1", "p adjusted for the false discovery rate in its family"),
    "family_p": ("1", "p corrected for all tests of its family; in a cluster, that of the cluster"),
    "confounds": ("text", "what else differs between the sides, and could explain a difference"),
    "note": ("text", "why it was not tested"),
    **READING_MEANINGS,
    "period": ("text", "a period, or one minus another; empty for the whole night"),
    "cluster": ("1", "with many sites: number of the measure's cluster that this channel is in"),
    "cluster_p": ("1", "p of that cluster's mass, corrected for this measure's channels alone"),
}


def measure_table(
    values: SubjectValues,
    design: Design,
    comparison: Comparison,
    positions: Positions | None = None,
) -> pd.DataFrame:
    """Return the table of TESTED_MEANINGS, with a row for each contrast and measure.

    Its index is the measure's place in `values`. The primary measures come first. Channels that
    have `positions` are tested by clusters, if they are many.
    """
    is_same_size = (values.keys["measure"] == SAME_SIZE).to_numpy()
    is_primary = np.zeros(len(values.keys), dtype=bool)
    is_primary[~is_same_size] = primary_rows(values.keys[~is_same_size], comparison)
    # A period's other rows are there only for the readings of the primary ones.
    is_left_out = (values.keys["period"] != "").to_numpy() & ~is_primary
    is_left_out |= copies_among(values, is_primary)
    is_in_a_family = ~is_same_size & ~is_left_out

    resamples = Resamples(design, comparison)
    tests = [ContrastTest(values, contrast, comparison) for contrast in design.contrasts]
    tables = [test.table(resamples) for test in tests]
    table = pd.concat(tables)
    table["family"] = np.tile(np.where(is_primary, PRIMARY, EXPLORATORY), len(tests))

    # The sign of an angle's t means something else in each channel, so angles form no clusters.
    can_cluster = (values.radians == 0) & ~values.keys["measure"].map(is_biased).to_numpy(bool)
    results = np.full((len(table), 4), np.nan)
    for family in (is_primary & is_in_a_family, ~is_primary & is_in_a_family):
        rows = np.tile(family, len(tests))
        maps = ScalpMaps(values.keys, family & can_cluster, positions or {})
        results[rows, 0] = q_values(table["p"].to_numpy()[rows], comparison)
        results[rows, 1:] = corrected(tests, tables, family, maps, resamples)
    table[["q", "family_p", "cluster", "cluster_p"]] = results

    table["confounds"] = confounds_of(table, comparison.alpha)
    table = with_readings(table, comparison.alpha, OVERALL if len(tests) > 1 else None)
    table = table[~is_left_out[table.index]]
    return table[list(TESTED_MEANINGS)].sort_values("family", ascending=False, kind="stable")
