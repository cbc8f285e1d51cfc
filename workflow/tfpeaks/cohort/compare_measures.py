"""Test every scalar measure: the primary ones as one family, the rest as another."""

from typing import Any

import numpy as np
import pandas as pd

from tfpeaks.cohort.angles import circular_mean, each_side_has_a_direction, projected
from tfpeaks.cohort.confounds import confounds_of
from tfpeaks.cohort.copies import copies_among
from tfpeaks.cohort.design import FEWEST_PER_SIDE, OVERALL, Contrast, Design
from tfpeaks.cohort.effects import (
    CONFIDENCE,
    EFFECT_SIZE,
    effect_intervals,
    effect_sizes,
    q_values,
)
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.primary import BIASED, is_biased, primary_rows
from tfpeaks.cohort.regression import BinModels, critical_t, p_of, patterns_of
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.cohort.subject_values import KEYS, SubjectValues
from tfpeaks.cohort.two_counts import READING_MEANINGS, SAME_SIZE, with_readings
from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.measures.families import MEASURE_MEANINGS

PRIMARY, EXPLORATORY = "primary", "exploratory"
WEAK_COUPLING = "the coupling is weak: not every side has a common phase, so none is compared"
_OWN_UNIT = "as in unit"
TESTED_MEANINGS = {
    **{key: MEASURE_MEANINGS[key] for key in KEYS},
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
    "family_p": ("1", "chance of so small a p anywhere in its family"),
    "confounds": ("text", "what else differs between the sides, and could explain a difference"),
    "note": ("text", "why it was not tested"),
    **READING_MEANINGS,
}


def measure_table(found: SubjectValues, design: Design, comparison: Comparison) -> pd.DataFrame:
    """A row for each contrast and measure. Its index is the measure's place in `found`."""
    is_second_count = (found.keys["measure"] == SAME_SIZE).to_numpy()
    is_primary = np.zeros(len(found.keys), dtype=bool)
    is_primary[~is_second_count] = primary_rows(found.keys[~is_second_count], comparison)
    is_copy = copies_among(found, is_primary)
    is_counted = ~is_second_count & ~is_copy
    resamples = Resamples(design, comparison)
    tests = [_Test(found, contrast, comparison) for contrast in design.contrasts]
    table = pd.concat([test.table(resamples) for test in tests])
    table["family"] = np.tile(np.where(is_primary, PRIMARY, EXPLORATORY), len(tests))
    q, family_p = np.full((2, len(table)), np.nan)
    for members in (is_primary & is_counted, ~is_primary & is_counted):
        rows = np.tile(members, len(tests))
        p, floor = table["p"].to_numpy()[rows], table["least_p"].to_numpy()[rows]
        least = np.min([test.least_by_chance(members, resamples) for test in tests], axis=0)
        q[rows] = q_values(p, comparison)
        family_p[rows] = np.max([resamples.p(-least, -p), p, floor], axis=0)
    table = table.assign(q=q, family_p=family_p)
    table["confounds"] = confounds_of(table, comparison.alpha)
    table = with_readings(table, comparison.alpha, OVERALL if len(tests) > 1 else None)
    table = table[~is_copy[table.index]]
    return table[list(TESTED_MEANINGS)].sort_values("family", ascending=False, kind="stable")


class _Test:
    """One contrast, in all measures."""

    def __init__(self, found: SubjectValues, contrast: Contrast, comparison: Comparison) -> None:
        self.found, self.contrast, self.comparison = found, contrast, comparison
        self.changes = found.values[:, 0] - found.values[:, 1:].sum(axis=1)
        self.is_biased = np.array([is_biased(name) for name in found.keys["measure"]], dtype=bool)
        values = self.changes.copy()
        self.turns = np.full(len(found.keys), np.nan)
        self.dimensions = np.ones(len(found.keys), dtype=int)
        self.is_weak = np.zeros(len(found.keys), dtype=bool)
        for column in np.flatnonzero(found.radians):
            scale = found.radians[column]
            angles = scale * values[:, column]
            self.is_weak[column] = not each_side_has_a_direction(
                angles, contrast, comparison.is_paired
            )
            angle = projected(angles, contrast, comparison.is_paired)
            values[:, column], self.turns[column] = angle.values, angle.turn / scale
            self.dimensions[column] = angle.dimensions
        self.models = BinModels(values, contrast)

    def table(self, resamples: Resamples) -> pd.DataFrame:
        fit, terms, is_angle = self.models.fit, self.contrast.terms, self.found.radians > 0
        p = p_of(fit.t / np.sqrt(self.dimensions), fit.freedom, terms * self.dimensions)
        is_weak = self.is_weak & np.isfinite(p)
        p[self.is_biased | is_weak] = np.nan
        critical = np.sqrt(self.dimensions) * critical_t(
            1 - CONFIDENCE, fit.freedom, self.dimensions
        )
        difference = np.where(is_angle, self.turns + 0 * fit.difference, fit.difference)
        difference[is_weak] = np.nan
        stretch = difference / np.where(fit.difference == 0, np.nan, fit.difference)
        margin = critical * fit.error * np.where(is_angle, np.abs(stretch), 1)
        low, high = effect_intervals(fit, self.comparison)
        tested = {
            "ci_low": difference - margin,
            "ci_high": difference + margin,
            "effect_size": effect_sizes(fit, terms, self.comparison),
            "effect_size_low": np.where(self.dimensions == 1, low, np.nan),
            "effect_size_high": np.where(self.dimensions == 1, high, np.nan),
            "t": fit.t,
            "df": fit.freedom,
        }
        present, least_p = np.isfinite(self.changes) & self.contrast.members[:, None], 0 * p
        notes = np.where(self.is_biased, BIASED, "").astype(object)
        for subjects, alike in patterns_of(present):
            least_p[alike] += resamples.least_p(self.contrast, subjects)
            untested = alike[np.isnan(p[alike]) & ~self.is_biased[alike]]
            notes[untested] = [self._why_not(subjects, column) for column in untested]
        notes[is_weak] = WEAK_COUPLING
        return self.found.keys.assign(
            contrast=self.contrast.name,
            n=fit.n,
            **self._sides(present),
            difference=difference,
            **{name: values + 0 * p for name, values in tested.items()},
            p=p,
            least_p=least_p,
            note=notes,
        )

    def _why_not(self, subjects: Mask, column: int) -> str:
        sides = np.bincount(self.contrast.sides[subjects], minlength=self.contrast.side_count)
        if sides.min() < FEWEST_PER_SIDE:
            return f"fewer than {FEWEST_PER_SIDE} subjects on a side"
        if np.isnan(self.models.fit.difference[column]):
            return "cannot be told from what is adjusted for"
        return "too few subjects, or no variation between them"

    def _sides(self, present: Mask) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for side, name in enumerate(["first", "second"]):
            if self.comparison.is_paired:
                values, has = self.found.values[:, side], present
            elif self.contrast.side_count == 2:
                values, has = self.changes, present & (self.contrast.sides == side)[:, None]
            else:
                columns |= {f"n_{name}": np.nan, f"mean_{name}": np.nan}
                continue
            count = has.sum(axis=0)
            means = values.sum(axis=0, where=has) / np.where(count > 0, count, np.nan)
            for column in np.flatnonzero(self.found.radians):
                scale = self.found.radians[column]
                means[column] = circular_mean(scale * values[has[:, column], column]) / scale
            columns |= {f"n_{name}": count, f"mean_{name}": means}
        return columns

    def least_by_chance(self, family: Mask, resamples: Resamples) -> Floats:
        """Each resample's least p: that of the largest |t|, where all have the same subjects."""
        least, counted = np.ones(resamples.count), family & ~self.is_biased & ~self.is_weak
        for batch in resamples.batches(1000) if counted.any() else ():
            own = least[batch.rows]
            for columns, t, freedom in self.models.resampled(batch):
                largest = np.fmax.reduce(np.abs(t[:, counted[columns]]), axis=1, initial=0)
                np.fmin(own, p_of(largest, freedom[:, 0], self.contrast.terms), out=own)
        return least
