"""The TF-peaks by stage and band: their rate, typical features and preferred phase."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.core.arrays import Columns, accepted, mean_vector, phase_consistency, rows_of
from tfpeaks.core.stages import ALL_SLEEP, SCORED, SLEEP
from tfpeaks.measures.family import PPC, Family, Measure, Plan, Row
from tfpeaks.measures.results import Results

_TYPICAL = {"frequency": "Hz", "duration": "s", "bandwidth": "Hz", "height": "1", "volume": "s Hz"}


def clean_peaks(night: Results, stages: tuple[str, ...]) -> Columns:
    """Return the peaks in these stages outside artifacts. With no hypnogram, any stage counts."""
    peaks = night.peaks
    kept = ~peaks["artifact"] & (np.isin(peaks["stage"], stages) | (night.hypnogram is None))
    return accepted(rows_of(peaks, kept))


def in_band(peaks: Columns, low: float, high: float) -> Columns:
    """Return the peaks from `low` Hz up to, but without, `high` Hz."""
    return rows_of(peaks, (peaks["frequency"] >= low) & (peaks["frequency"] < high))


def stages_of(night: Results) -> dict[str, tuple[str, ...]]:
    """Return the stages that each row stands for: all sleep, and with a hypnogram each stage."""
    return {ALL_SLEEP: SLEEP} | {stage: (stage,) for stage in SCORED if night.hypnogram}


def by_stage_and_band(plan: Plan) -> list[Row]:
    """Return the layout of a family that has a row for each stage and band."""
    stages = ALL_SLEEP, *(SCORED if plan.has_stages else ())
    return [{"stage": stage, "band": band} for stage in stages for band in plan.bands]


def rows(night: Results, only_clear: bool = False) -> Iterator[Row]:
    """Yield a row for each stage and band, without values if the band cannot be counted in full."""
    for stage, stages in stages_of(night).items():
        minutes = night.trace.minutes(night.clean(*stages) & ~night.reach.blind)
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
        row["preferred_phase"], row["phase_strength"] = mean_vector(peaks["so_phase"])
        row["phase_ppc"] = phase_consistency(row["phase_strength"], count)
    return row


FAMILY = Family(
    "peaks",
    "The TF-peaks outside artifacts, by stage and by the bands of `summary.bands`.",
    {
        "count": Measure("1", "peaks; missing if the band cannot be counted in full"),
        "minutes": Measure("min", "clean time in the stage, less half a window beside each gap"),
        "rate": Measure("1/min", "count over minutes"),
        **{name: Measure(unit, f"median {name}", "count") for name, unit in _TYPICAL.items()},
        "preferred_phase": Measure("rad", "circular mean of the SO-phase", "count", is_angle=True),
        "phase_strength": Measure(
            "1", "length of that mean vector, from 0 to 1", "count", is_biased=True
        ),
        "phase_ppc": Measure("1", PPC, "count"),
    },
    rows,
    layout=by_stage_and_band,
    table="peaks_summary",
    keys={
        "stage": ("text", f"a stage, or `{ALL_SLEEP}` for N1 to REM; with no hypnogram, all time"),
        "band": ("text", "name of the frequency band"),
    },
)
