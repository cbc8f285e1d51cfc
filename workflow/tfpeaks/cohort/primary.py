"""The measures that a comparison names beforehand."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from tfpeaks.cohort.options import Comparison, Primary
from tfpeaks.core.arrays import Mask
from tfpeaks.core.errors import InputError, closest, listing
from tfpeaks.core.stages import ALL_SLEEP, STAGES
from tfpeaks.measures.events import ALL
from tfpeaks.measures.families import declared, families, source_of
from tfpeaks.measures.spectrum import BANDS

BIASED = "depends on the number of events; compare a `_ppc` measure instead"


def is_biased(measure: str) -> bool:
    return measure in declared() and declared()[measure].is_biased


def primary_rows(keys: pd.DataFrame, comparison: Comparison) -> Mask:
    chosen = np.zeros(len(keys), dtype=bool)
    for primary in comparison.measures:
        rows = np.ones(len(keys), dtype=bool)
        for key, value in primary.given.items():
            check_primary(primary, {key: keys[key][rows]})
            rows &= (keys[key].str.casefold() == value.casefold()).to_numpy()
        chosen |= rows
    return chosen


def check_before_results(
    primary: Primary, channels: Iterable[str], detectors: Iterable[str], bands: Iterable[str]
) -> None:
    """As far as the config tells which measures there will be."""
    check_primary(primary, {"measure": declared(), "channel": channels})
    homes = [
        f.name for f in families() if primary.measure.casefold() in map(str.casefold, f.measures)
    ]
    if "agreement" not in homes:  # its sources name the scorers too
        labels = [source_of(label) for label in detectors if "events" in homes]
        sources = [home for home in homes if home != "events"] + labels
        check_primary(
            primary,
            {
                "source": sources,
                "band": [*bands, *(BANDS if "spectrum" in homes else ())],
                "stage": [*STAGES, ALL_SLEEP, ALL],
            },
        )


def check_primary(primary: Primary, choices: Mapping[str, Iterable[str]]) -> None:
    """Refuse what names none of the choices. A key that has none listed may have any value."""
    if is_biased(primary.measure.casefold()):
        raise InputError(f"measures: {primary.measure} {BIASED}.")
    for key in primary.given.keys() & choices.keys():
        value, known = primary.given[key], [name for name in dict.fromkeys(choices[key]) if name]
        if value.casefold() not in map(str.casefold, known):
            match = closest(value, known)
            remedy = f"Choose from {listing(known, 30)}." if known else f"Leave `{key}` out."
            raise InputError(
                f"measures: {primary} matches nothing, as there is no such {key}. "
                + (f"Did you mean '{match}'?" if match else remedy)
            )
