"""The clear TF-peaks, summarised as all peaks are."""

from collections.abc import Iterator

from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.peaks import FAMILY as ALL_PEAKS
from tfpeaks.measures.peaks import rows as peak_rows
from tfpeaks.measures.results import Results

COUPLING = ("preferred_phase", "phase_strength", "phase_ppc")


def rows(night: Results) -> Iterator[Row]:
    """Return a row for each stage and band. After a high-pass filter, it has no coupling."""
    meaningless = COUPLING if night.spectra.background.amplifier.high_pass else ()
    return (row | dict.fromkeys(meaningless) for row in peak_rows(night, only_clear=True))


FAMILY = Family(
    "clear_peaks",
    "The [clear](clear-peaks.md) ones among the TF-peaks, which stand 6 dB above the background.",
    {
        **ALL_PEAKS.measures,
        "count": Measure(
            "1",
            "clear peaks; missing if a filter or a line reaches into the band",
            words="number of {peaks}",
        ),
        "snr": Measure(
            "dB",
            "median power over the background",
            "count",
            words="signal-to-noise ratio of {peaks}",
        ),
    },
    rows,
    layout=ALL_PEAKS.layout,
    by_period=True,
)
