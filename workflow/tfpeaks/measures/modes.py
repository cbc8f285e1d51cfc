"""The main mode of each band. Modes of different nights are not the same thing by their order."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.measures.family import PPC, Family, Measure, Row
from tfpeaks.measures.results import Results

AS_SO_POWER = "as SO-power"
MEASURES = {
    "frequency": Measure(
        "Hz",
        "the mode's centre, from refined frequencies",
        "count",
        words="frequency of the main {band} rhythm",
    ),
    "frequency_sd": Measure(
        "Hz", "its SD", "count", words="spread in frequency of the main {band} rhythm"
    ),
    "so_power": Measure(
        AS_SO_POWER,
        "the SO-power at which its rate is highest",
        "count",
        words="depth of sleep at which the main {band} rhythm is most frequent",
    ),
    "so_power_sd": Measure(
        AS_SO_POWER,
        "its SD over SO-power",
        "count",
        words="spread over depth of sleep of the main {band} rhythm",
    ),
    "rate": Measure(
        "1/min",
        "its clear peaks in each minute that the histograms count",
        "count",
        words="rate of the main {band} rhythm",
    ),
    "so_phase": Measure(
        "rad",
        "circular mean of their SO-phase",
        "count",
        is_angle=True,
        words="preferred slow-oscillation phase of the main {band} rhythm",
    ),
    "coupling": Measure(
        "1",
        "length of the mean phase vector, from 0 to 1",
        "count",
        is_biased=True,
        words="length of the mean phase vector of the main {band} rhythm",
    ),
    "coupling_ppc": Measure(
        "1", PPC, "count", words="slow-oscillation coupling of the main {band} rhythm"
    ),
    "count": Measure(
        "1",
        "clear peaks, each by the share with which it belongs to it",
        "count",
        words="number of bursts of the main {band} rhythm",
    ),
    "duration": Measure(
        "s",
        "their median duration",
        "count",
        words="duration of the bursts of the main {band} rhythm",
    ),
    "snr": Measure(
        "dB",
        "their median power over the background",
        "count",
        words="signal-to-noise ratio of the main {band} rhythm",
    ),
}


def rows(night: Results) -> Iterator[Row]:
    """Yield a row for each band, which is empty if the band has no confirmed mode."""
    modes = night.modes
    for band, (low, high) in night.bands.items():
        own = np.flatnonzero(
            modes["confirmed"] & (modes["frequency"] >= low) & (modes["frequency"] < high)
        )
        main = own[np.argsort(modes["rate"][own])[-1:]]
        yield {"band": band} | {name: modes[name][place] for place in main for name in MEASURES}


FAMILY = Family(
    "modes",
    "The confirmed [mode](clear-peaks.md#modes) with the highest rate in each band, if there is "
    "one.",
    MEASURES,
    rows,
    layout=lambda plan: [{"band": band} for band in plan.bands],
    table="modes_summary",
    keys={"band": ("text", "name of the frequency band")},
)
