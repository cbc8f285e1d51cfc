"""Tell fewer oscillations from more background, by a second count at one size for everybody."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tfpeaks.core.arrays import Floats
from tfpeaks.measures.background import FAMILY as BACKGROUND
from tfpeaks.measures.background import LEVEL
from tfpeaks.measures.clear_peaks import FAMILY as CLEAR_PEAKS
from tfpeaks.measures.peak_sizes import FAMILY as PEAK_SIZES
from tfpeaks.measures.peak_sizes import NAMES
from tfpeaks.methods.spectral.sizes import same_size_rates

OSCILLATIONS, MORE_BACKGROUND, UNDECIDED = "oscillations", "background", "undecided"
SAME_SIZE = "same_size_rate"  # a measure that exists only within a comparison
PLACE = ["channel", "stage", "band", "period"]
READING_MEANINGS = {
    "same_size_difference": (
        "1/min",
        "for clear peaks: the difference among peaks that exceed one size, the same for everybody",
    ),
    "same_size_ci_low": ("1/min", "lower limit of its 95 % interval"),
    "same_size_ci_high": ("1/min", "the upper limit"),
    "same_size_p": ("1", "its p, of this test alone"),
    "background_difference": ("dB", "the difference in the background of these peaks"),
    "background_p": ("1", "its p, of this test alone"),
    "reading": (
        "text",
        f"`{OSCILLATIONS}` if both counts differ the same way; `{MORE_BACKGROUND}` if only the "
        f"clear one does and the background explains it; else `{UNDECIDED}`",
    ),
}


def with_same_size_rates(
    parts: Iterable[pd.DataFrame], recordings: Collection[str], is_pooled: bool
) -> Iterator[pd.DataFrame]:
    """Yield the parts of a long table without their rates by size, and last the same-size rates.

    The size is what a clear peak needs on the median background of the `recordings`, so it does
    not depend on who is in which group. Pooled channels share one, and periods that of the night.
    """
    gathered = []
    for part in parts:
        is_size = part["source"] == PEAK_SIZES.name
        is_level = (part["source"] == BACKGROUND.name) & (part["measure"] == LEVEL)
        needed = part[(is_size | is_level) & part["recording"].isin(recordings)]
        if len(needed):
            wide = needed.pivot(index=["recording", *PLACE], columns="measure", values="value")
            gathered.append(wide)
        yield part[~is_size]
    if not gathered:
        return
    # A night's rows may lie in two parts.
    nights = pd.concat(gathered).reindex(columns=[LEVEL, *NAMES])
    nights = nights.groupby(level=["recording", *PLACE], sort=False).first().dropna()
    if nights.empty:
        return
    levels = nights[LEVEL]
    is_period = levels.index.get_level_values("period") != ""
    of_nights = levels if is_period.all() else levels.mask(is_period)
    alike = ["stage", "band"] if is_pooled else ["channel", "stage", "band"]
    common = of_nights.groupby(level=alike).transform("median")
    rates = same_size_rates(nights[NAMES].to_numpy(), levels.to_numpy(), common.to_numpy())
    yield nights.index.to_frame(index=False).assign(
        source=CLEAR_PEAKS.name, measure=SAME_SIZE, unit="1/min", value=rates
    )


def readings_of(
    clear: tuple[Floats, Floats],
    same_size: tuple[Floats, Floats],
    background: tuple[Floats, Floats],
    alpha: float,
) -> NDArray[np.str_]:
    """Return the reading of each difference in clear peaks. Each argument is (difference, p)."""

    def direction(difference: Floats, p: Floats) -> Floats:
        return np.where(p <= alpha, np.sign(difference), 0)

    way = direction(*clear)
    return np.select(
        [way * direction(*same_size) > 0, way * direction(*background) < 0],
        [OSCILLATIONS, MORE_BACKGROUND],
        UNDECIDED,
    )


def with_readings(table: pd.DataFrame, alpha: float, unsigned: str | None) -> pd.DataFrame:
    """Return the tested measures with READING_MEANINGS, in place of the same-size rates' rows.

    The contrast `unsigned` is that of several groups at once, which has no direction to read.
    """
    keys = ["contrast", *PLACE]
    is_same_size = (table["source"] == CLEAR_PEAKS.name) & (table["measure"] == SAME_SIZE)
    is_level = (table["source"] == BACKGROUND.name) & (table["measure"] == LEVEL)
    result = table[~is_same_size].copy()
    is_read = (result["source"] == CLEAR_PEAKS.name) & (result["measure"] == "rate")
    is_read &= result["p"].notna() & (result["contrast"] != unsigned)
    if not is_read.any():
        return result.assign(**dict.fromkeys(READING_MEANINGS, np.nan)).assign(reading="")
    for prefix, rows in {"same_size": is_same_size, "background": is_level}.items():
        beside = result[keys].merge(table[rows].drop_duplicates(keys), how="left", on=keys)
        for column in ("difference", "ci_low", "ci_high", "p"):
            result[f"{prefix}_{column}"] = np.where(is_read, beside[column], np.nan)
    clear, same_size, background = (
        (result[f"{prefix}difference"].to_numpy(), result[f"{prefix}p"].to_numpy())
        for prefix in ("", "same_size_", "background_")
    )
    result["reading"] = np.where(is_read, readings_of(clear, same_size, background, alpha), "")
    return result
