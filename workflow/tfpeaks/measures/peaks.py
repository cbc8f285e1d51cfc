"""The TF-peaks by stage and band: their rate, typical features and preferred phase."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.core.arrays import Columns, mean_vector, phase_consistency, rows_of
from tfpeaks.core.stages import ALL_SLEEP, SLEEP, STAGE_SETS
from tfpeaks.measures.family import PPC, Family, Measure, Plan, Row
from tfpeaks.measures.results import Results

_TYPICAL = {"frequency": "Hz", "duration": "s", "bandwidth": "Hz", "height": "1", "volume": "s Hz"}
_SUMMARISED = ("time", *_TYPICAL, "so_phase", "snr", "clear", "excess")


def clean_peaks(night: Results, stages: tuple[str, ...]) -> Columns:
    """Return the peaks in these stages outside artifacts. With no hypnogram, any stage counts."""
    if ("peaks", stages) not in night.cache:
        peaks = night.peaks
        kept = ~peaks["artifact"]
        if night.hypnogram is not None:
            kept &= np.isin(peaks["stage"], stages)
        if "rejected" in peaks:
            kept &= peaks["rejected"] == ""
        night.cache["peaks", stages] = {name: peaks[name][kept] for name in _SUMMARISED}
    return night.cache["peaks", stages]


def counted_minutes(night: Results, stages: tuple[str, ...]) -> float:
    """Return the minutes of these stages in which a peak would have been found."""
    if ("minutes", stages) not in night.cache:
        counted = night.clean(*stages) & ~night.reach.blind
        night.cache["minutes", stages] = night.trace.minutes(counted)
    return night.cache["minutes", stages]


def in_band(peaks: Columns, low: float, high: float) -> Columns:
    """Return the peaks from `low` Hz up to, but without, `high` Hz."""
    return rows_of(peaks, (peaks["frequency"] >= low) & (peaks["frequency"] < high))


def stages_of(night: Results) -> dict[str, tuple[str, ...]]:
    """Return the stages that each row stands for: all sleep, and with a hypnogram each stage."""
    return dict(STAGE_SETS) if night.hypnogram else {ALL_SLEEP: SLEEP}


def by_stage_and_band(plan: Plan) -> list[Row]:
    """Return the layout of a family that has a row for each stage and band."""
    stages = list(STAGE_SETS) if plan.has_stages else [ALL_SLEEP]
    return [{"stage": stage, "band": band} for stage in stages for band in plan.bands]


def rows(night: Results, only_clear: bool = False) -> Iterator[Row]:
    """Yield a row for each stage and band, without values if the band cannot be counted in full."""
    for stage, stages in stages_of(night).items():
        minutes = counted_minutes(night, stages)
        clean = clean_peaks(night, stages)
        clean = rows_of(clean, clean["clear"]) if only_clear else clean
        for band, (low, high) in night.bands.items():
            row: Row = {"stage": stage, "band": band, "minutes": minutes}
            is_seen = night.reach.holds(low, high)
            if is_seen and (not only_clear or night.spectra.background.covers(low, high)):
                peaks = in_band(clean, low, high)
                row |= _summary(peaks, minutes)
                row |= {"snr": np.median(peaks["snr"])} if only_clear and row["count"] else {}
            yield row


def _summary(peaks: Columns, minutes: float) -> Row:
    count = len(peaks["time"])
    row: Row = {"count": count, "rate": count / minutes if minutes else None}
    if count:
        row |= {name: np.median(peaks[name]) for name in _TYPICAL}
    phases = peaks["so_phase"][np.isfinite(peaks["so_phase"])]  # another channel's can be masked
    if len(phases):
        row["preferred_phase"], row["phase_strength"] = mean_vector(phases)
        row["phase_ppc"] = phase_consistency(row["phase_strength"], len(phases))
    return row


FAMILY = Family(
    "peaks",
    "The TF-peaks outside artifacts, by stage and by the bands of `summary.bands`.",
    {
        "count": Measure(
            "1", "peaks; missing if the band cannot be counted in full", words="number of {peaks}"
        ),
        "minutes": Measure(
            "min",
            "clean minutes of the stage in which a peak could have been found",
            words="clean time in which peaks were counted",
        ),
        "rate": Measure("1/min", "count over minutes", words="rate of {peaks}"),
        **{
            name: Measure(unit, f"median {name}", "count", words=f"{name} of {{peaks}}")
            for name, unit in _TYPICAL.items()
        },
        "preferred_phase": Measure(
            "rad",
            "circular mean of the SO-phase",
            "count",
            is_angle=True,
            words="preferred slow-oscillation phase of {peaks}",
        ),
        "phase_strength": Measure(
            "1",
            "length of the mean phase vector, from 0 to 1",
            "count",
            is_biased=True,
            words="length of the mean phase vector of {peaks}",
        ),
        "phase_ppc": Measure(
            "1", PPC, "count", words="coupling of {peaks} to the slow oscillation"
        ),
    },
    rows,
    layout=by_stage_and_band,
    by_period=True,
    table="peaks_summary",
    keys={
        "stage": ("text", f"a stage, `N2+N3`, or `{ALL_SLEEP}` for N1 to REM"),
        "band": ("text", "name of the frequency band"),
    },
)
