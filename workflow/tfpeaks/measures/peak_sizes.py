"""The rate of peaks at several sizes, from which a comparison gets its same-size rate."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.measures.background import band_levels
from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.peaks import (
    by_stage_and_band,
    clean_peaks,
    counted_minutes,
    in_band,
    stages_of,
)
from tfpeaks.measures.results import Results
from tfpeaks.methods.spectral.sizes import OFFSETS, rates_by_size

NAMES = [f"rate_at_{'minus' if offset < 0 else 'plus'}{abs(offset)}db" for offset in OFFSETS]


def rows(night: Results) -> Iterator[Row]:
    """Yield the rates of each stage and band in which clear peaks can be counted."""
    for stage, stages in stages_of(night).items():
        peaks, minutes = clean_peaks(night, stages), counted_minutes(night, stages)
        levels = band_levels(night, stages)
        for (band, (low, high)), level in zip(night.bands.items(), levels, strict=True):
            if minutes and np.isfinite(level) and night.reach.holds(low, high):
                rates = rates_by_size(in_band(peaks, low, high)["excess"], level, minutes)
                row = {"stage": stage, "band": band, "minutes": minutes}
                yield row | dict(zip(NAMES, rates, strict=True))


FAMILY = Family(
    "peak_sizes",
    "Comparisons get the [same-size rate](clear-peaks.md#two-counts) from these, and do not test "
    "them. A size is an `excess`, in dB from what a clear peak needs on the night's "
    "`background_level`.",
    {
        name: Measure(
            "1/min",
            f"peaks, clear or not, above a size of {offset:+d} dB",
            words=f"rate of {{band}} peaks above a size of {offset:+d} dB",
        )
        for name, offset in zip(NAMES, OFFSETS, strict=True)
    },
    rows,
    layout=by_stage_and_band,
    by_period=True,
    is_auxiliary=True,
)
