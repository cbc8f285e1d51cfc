"""The measures that a comparison names beforehand."""

from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np
import pandas as pd

from tfpeaks.cohort.options import Comparison, Primary, change_between
from tfpeaks.cohort.subject_values import KEYS
from tfpeaks.core.arrays import Mask
from tfpeaks.core.errors import InputError, closest, listing
from tfpeaks.measures.agreement import FAMILY as AGREEMENT
from tfpeaks.measures.families import declared, families, long_rows
from tfpeaks.measures.family import Plan, Row
from tfpeaks.methods.detectors.agreement_table import TF_PEAKS
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES

BIASED = "depends on the number of events; compare a `_ppc` measure instead"


def is_biased(measure: str) -> bool:
    """Return whether a measure depends on the number of events, and so must not be compared."""
    return measure in declared() and declared()[measure].is_biased


def primary_rows(keys: pd.DataFrame, comparison: Comparison) -> Mask:
    """Return which rows of `keys` the comparison names as primary. Refuse a name without a row."""
    chosen = np.zeros(len(keys), dtype=bool)
    for primary in comparison.measures:
        if is_biased(primary.measure.casefold()):
            raise InputError(f"measures: {primary.measure} {BIASED}.")
        chosen |= rows_named(keys, primary)
    return chosen


def rows_named(keys: pd.DataFrame, primary: Primary) -> Mask:
    """Return which rows of `keys` have all that is named, or refuse if none has."""
    rows = ((keys["period"] != "") == bool(primary.period)).to_numpy(copy=True)
    if primary.period and not rows.any():
        raise InputError(
            f"measures: {primary} matches nothing. No night has that period, or the measure has "
            "no periods: only those of peaks, clear peaks, events and spectra do. Name another."
        )
    for key, value in primary.named.items():
        check_primary(primary, {key: keys[key][rows]})
        rows &= (keys[key].str.casefold() == value.casefold()).to_numpy()
    return rows


def check_before_results(
    comparison: Comparison, channels: Iterable[str], plan: Plan, marked: bool
) -> None:
    """Refuse a primary measure that the run would not find. `marked` says if there are scorers."""
    rows = {
        family.name: list(family.layout(plan)) if family.layout else [] for family in families()
    }
    rows[AGREEMENT.name] = _agreement_layout(comparison, plan, marked)
    keys = [row for channel in dict.fromkeys(channels) for row in long_rows(rows, channel)]
    keys = [row for row in keys if not row["family"].is_auxiliary]
    if comparison.locked:
        source = reduce(change_between, comparison.locked)
        keys = [row | {"source": source} for row in keys if row["source"] == comparison.locked[0]]
    periods = {primary.named["period"] for primary in comparison.measures if primary.period}
    keys += [row | {"period": p} for row in keys if row["family"].by_period for p in periods]
    table = pd.DataFrame(keys, columns=KEYS, dtype=object).fillna("")
    # A family that does not say which rows it has may have any.
    unknown = {
        name
        for family in families()
        if not rows[family.name] and not family.layout and family is not AGREEMENT
        for name in family.measures
    }
    known = [primary for primary in comparison.measures if primary.measure not in unknown]
    primary_rows(table, comparison.model_copy(update={"measures": known}))


def _agreement_layout(comparison: Comparison, plan: Plan, marked: bool) -> list[Row]:
    """Return the pairs of detectors. With scorers, any pair that is named may come to exist."""
    rows = []
    for place, (label, options) in enumerate(detectors := list(plan.detectors.items())):
        others = [other for other, its in detectors[place + 1 :] if its.finds == options.finds]
        others += [TF_PEAKS] if options.finds == SPINDLES else []
        rows += [{"source": f"{label} against {other}", "band": options.finds} for other in others]
    if marked:
        named = [p.source for p in comparison.measures if p.source and " against " in p.source]
        sources = named or ["a detector against a scorer"]
        rows += [{"source": s, "band": kind} for s in sources for kind in (SPINDLES, SLOW_WAVES)]
    return rows


def check_primary(primary: Primary, choices: Mapping[str, Iterable[str]]) -> None:
    """Refuse what names none of the choices. A key that has none listed may have any value."""
    for key in primary.named.keys() & choices.keys():
        value, known = primary.named[key], [name for name in dict.fromkeys(choices[key]) if name]
        if value.casefold() not in map(str.casefold, known):
            match = closest(value, known)
            remedy = f"Choose from {listing(known, 30)}." if known else f"Leave `{key}` out."
            raise InputError(
                f"measures: {primary} matches nothing, as there is no such {key}. "
                + (f"Did you mean '{match}'?" if match else remedy)
            )
