"""The level of the background that peaks are judged against."""

from collections.abc import Iterator

from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.peaks import by_stage_and_band, stages_of
from tfpeaks.measures.results import Results

LEVEL = "background_level"


def rows(night: Results) -> Iterator[Row]:
    """Yield the level in each stage and band."""
    for stage, stages in stages_of(night).items():
        clean = night.clean(*stages)
        levels = night.spectra.background.typical_levels(night.trace, clean, night.bands.values())
        for band, level in zip(night.bands, levels, strict=True):
            yield {
                "stage": stage,
                "band": band,
                "minutes": night.trace.minutes(clean),
                LEVEL: level,
            }


FAMILY = Family(
    "background",
    "The aperiodic background that [clear peaks](clear-peaks.md) must exceed, by stage and band.",
    {LEVEL: Measure("dB re 1 µV²/Hz", "its mean over the band, as the median over clean time")},
    rows,
    layout=by_stage_and_band,
)
