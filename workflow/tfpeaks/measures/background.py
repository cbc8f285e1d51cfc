"""The level of the background that peaks are judged against."""

from collections.abc import Iterator

from tfpeaks.core.arrays import Floats
from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.peaks import by_stage_and_band, stages_of
from tfpeaks.measures.results import Results

LEVEL = "background_level"


def band_levels(night: Results, stages: tuple[str, ...]) -> Floats:
    """Return the typical level of each band in the clean time of these stages, in dB."""
    if ("levels", stages) not in night.cache:
        background, clean = night.spectra.background, night.clean(*stages)
        levels = background.typical_levels(night.trace, clean, night.bands.values())
        night.cache["levels", stages] = levels
    return night.cache["levels", stages]


def rows(night: Results) -> Iterator[Row]:
    """Yield the level in each stage and band."""
    for stage, stages in stages_of(night).items():
        minutes = night.trace.minutes(night.clean(*stages))
        for band, level in zip(night.bands, band_levels(night, stages), strict=True):
            yield {"stage": stage, "band": band, "minutes": minutes, LEVEL: level}


FAMILY = Family(
    "background",
    "The aperiodic background that [clear peaks](clear-peaks.md) must exceed, by stage and band.",
    {
        LEVEL: Measure(
            "dB re 1 µV²/Hz",
            "mean over the band, and median over clean time",
            words="aperiodic background at {band}",
        )
    },
    rows,
    layout=by_stage_and_band,
    by_period=True,
)
