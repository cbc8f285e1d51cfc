"""The test of one contrast in every scalar measure, before any correction for their number."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.cohort.angles import circular_mean, each_side_has_a_direction, projected
from tfpeaks.cohort.clusters import VALUES_PER_BATCH, Clusters
from tfpeaks.cohort.design import FEWEST_PER_SIDE, Contrast
from tfpeaks.cohort.effects import CONFIDENCE, effect_intervals, effect_sizes
from tfpeaks.cohort.matrices import missingness_patterns
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.outcome_models import OutcomeModels
from tfpeaks.cohort.primary import BIASED, is_biased
from tfpeaks.cohort.regression import critical_t, p_value
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.cohort.scalp_clusters import ScalpMaps
from tfpeaks.cohort.subject_values import SubjectValues
from tfpeaks.core.arrays import Floats, Mask

WEAK_COUPLING = "the coupling is weak: not every side has a common phase, so none is compared"


class ByChance(NamedTuple):
    """The most extreme results of each resample, in one family of measures."""

    least_p: Floats  # [resample]
    heaviest: Floats  # [resample, map]: the mass of the heaviest cluster of channels


class ContrastTest:
    """One contrast, fitted to all measures. Angles are first turned into numbers."""

    def __init__(self, values: SubjectValues, contrast: Contrast, comparison: Comparison) -> None:
        self._values = values
        self._contrast = contrast
        self._comparison = comparison
        self._outcomes = values.outcomes
        measures = len(values.keys)
        self._is_biased = np.array([is_biased(name) for name in values.keys["measure"]], dtype=bool)

        # These three concern the angles alone.
        self._turns = np.full(measures, np.nan)
        self._dimensions = np.ones(measures, dtype=int)
        self._lacks_direction = np.zeros(measures, dtype=bool)
        numbers = self._outcomes.copy()
        for column in np.flatnonzero(values.radians):
            radians_per_unit = values.radians[column]
            angles = radians_per_unit * numbers[:, column]
            has_direction = each_side_has_a_direction(angles, contrast, comparison.is_paired)
            projection = projected(angles, contrast, comparison.is_paired)
            numbers[:, column] = projection.values
            self._turns[column] = projection.turn / radians_per_unit
            self._dimensions[column] = projection.dimensions
            self._lacks_direction[column] = not has_direction
        self.models = OutcomeModels(numbers, contrast)

    def table(self, resamples: Resamples) -> pd.DataFrame:
        """Return a row for each measure, with its uncorrected `p` and its attainable `least_p`."""
        fit, terms, dimensions = self.models.fit, self._contrast.terms, self._dimensions
        p = p_value(fit.t / np.sqrt(dimensions), fit.df, terms * dimensions)
        is_weak = self._lacks_direction & np.isfinite(p)
        p[self._is_biased | is_weak] = np.nan
        is_tested = np.isfinite(p)

        difference, margin = self._difference_and_margin()
        difference[is_weak] = np.nan
        effect_low, effect_high = effect_intervals(fit, self._comparison)
        only_if_tested = {
            "ci_low": difference - margin,
            "ci_high": difference + margin,
            "effect_size": effect_sizes(fit, terms, self._comparison),
            "effect_size_low": np.where(dimensions == 1, effect_low, np.nan),
            "effect_size_high": np.where(dimensions == 1, effect_high, np.nan),
            "t": fit.t,
            "df": fit.df,
        }

        is_present = np.isfinite(self._outcomes) & self._contrast.members[:, None]
        least_p = np.full(len(p), np.nan)
        notes = np.where(self._is_biased, BIASED, "").astype(object)
        for subjects, columns in missingness_patterns(is_present):
            least_p[columns] = resamples.least_p(self._contrast, subjects)
            untested = columns[~is_tested[columns] & ~self._is_biased[columns]]
            notes[untested] = [self._why_untested(subjects, column) for column in untested]
        notes[is_weak] = WEAK_COUPLING
        return self._values.keys.assign(
            contrast=self._contrast.name,
            n=fit.n,
            **self._sizes_and_means(is_present),
            difference=difference,
            **{name: np.where(is_tested, x, np.nan) for name, x in only_if_tested.items()},
            p=p,
            least_p=np.where(is_tested, least_p, np.nan),
            note=notes,
        )

    def _difference_and_margin(self) -> tuple[Floats, Floats]:
        """Return each difference in the measure's own unit, and half the width of its interval.

        An angle's difference is its turn. Its interval is that of the projected values, stretched
        by the factor that takes their difference to the turn.
        """
        fit, dimensions = self.models.fit, self._dimensions
        is_angle = self._values.radians > 0
        difference = np.where(is_angle & np.isfinite(fit.difference), self._turns, fit.difference)
        stretch = difference / np.where(fit.difference == 0, np.nan, fit.difference)
        critical = np.sqrt(dimensions) * critical_t(1 - CONFIDENCE, fit.df, dimensions)
        return difference, critical * fit.standard_error * np.where(is_angle, np.abs(stretch), 1)

    def _why_untested(self, subjects: Mask, column: int) -> str:
        sizes = np.bincount(self._contrast.sides[subjects], minlength=self._contrast.side_count)
        if not sizes.any():
            return "no subject has this measure, as when no recording has that stage"
        if sizes.min() < FEWEST_PER_SIDE:
            return f"fewer than {FEWEST_PER_SIDE} subjects on a side"
        if np.isnan(self.models.fit.difference[column]):
            return "cannot be told from what is adjusted for"
        return "too few subjects, or no variation between them"

    def _sizes_and_means(self, is_present: Mask) -> dict[str, Any]:
        """Return the columns n_first, mean_first, n_second and mean_second, unadjusted."""
        columns: dict[str, Any] = {}
        for side, name in enumerate(["first", "second"]):
            if self._comparison.is_paired:
                values, is_counted = self._values.values[:, side], is_present
            elif self._contrast.side_count == 2:
                values = self._outcomes
                is_counted = is_present & (self._contrast.sides == side)[:, None]
            else:
                columns |= {f"n_{name}": np.nan, f"mean_{name}": np.nan}
                continue
            count = is_counted.sum(axis=0)
            means = values.sum(axis=0, where=is_counted) / np.where(count > 0, count, np.nan)
            for column in np.flatnonzero(self._values.radians):
                radians_per_unit = self._values.radians[column]
                angles = radians_per_unit * values[is_counted[:, column], column]
                means[column] = circular_mean(angles) / radians_per_unit
            columns |= {f"n_{name}": count, f"mean_{name}": means}
        return columns

    def by_chance(self, family: Mask, maps: ScalpMaps, resamples: Resamples) -> ByChance:
        """Return each resample's least p in a family of measures, and its heaviest clusters."""
        is_counted = family & ~self._is_biased & ~self._lacks_direction
        least_p, heaviest = np.ones(resamples.count), np.zeros((resamples.count, len(maps)))
        if not is_counted.any():
            return ByChance(least_p, heaviest)
        size = int(np.clip(VALUES_PER_BATCH // len(family), 1, 1000)) if len(maps) else 1000
        for batch in resamples.batches(size):
            of_batch = least_p[batch.rows]  # a view
            scaled = np.zeros((len(of_batch), len(family) if len(maps) else 0))
            for columns, t, df in self.models.resampled(batch):
                # These measures share their degrees of freedom, so the largest |t| has the least p.
                largest = np.fmax.reduce(np.abs(t[:, is_counted[columns]]), axis=1, initial=0)
                np.fmin(of_batch, p_value(largest, df[:, 0], self._contrast.terms), out=of_batch)
                if len(maps):
                    scaled[:, columns] = self._over_critical(t, df)
            if len(maps):
                heaviest[batch.rows] = maps.heaviest_in(scaled)
        return ByChance(least_p, heaviest)

    def _over_critical(self, t: Floats, df: Floats) -> Floats:
        return t / critical_t(self._comparison.cluster_alpha, df, self._contrast.terms)

    def clusters(self, maps: ScalpMaps) -> Clusters:
        """Return the clusters of the data as they were observed."""
        return maps.clusters_in(self._over_critical(self.models.fit.t, self.models.fit.df)[None])
