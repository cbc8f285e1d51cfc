"""One channel's rows of peaks_summary.tsv and quality.tsv."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tfpeaks.arrays import Columns, Floats, Integers, Mask, accepted, rows_of
from tfpeaks.hypnogram import Hypnogram, in_stages
from tfpeaks.preprocess.defects import BRIDGED, CLIPPED, FLAT, MISSING, Artifacts
from tfpeaks.preprocess.prepare import robust_sd
from tfpeaks.spectral.reach import Reach
from tfpeaks.stages import SCORED, SLEEP, UNSCORED
from tfpeaks.trace import Trace

ALL_SLEEP = "sleep"  # in place of a stage
FAST_SPINDLES = (12.0, 16.0)  # Hz
_TYPICAL = {"frequency": "Hz", "duration": "s", "bandwidth": "Hz", "height": "1", "volume": "s Hz"}
PEAK_SUMMARY_MEANINGS = {
    "stage": ("text", f"a stage, or `{ALL_SLEEP}` for N1 to REM; with no hypnogram, for all time"),
    "band": ("text", "name of the frequency band"),
    "count": ("1", "peaks outside artifacts; missing if the band cannot be counted in full"),
    "minutes": ("min", "clean time in the stage, less half a window beside each gap"),
    "rate": ("1/min", "count over minutes"),
    **{name: (units, "median") for name, units in _TYPICAL.items()},
    "preferred_phase": ("rad", "circular mean of the SO-phase"),
    "phase_strength": ("1", "length of that mean vector, from 0 to 1"),
}
MEASURED_QUALITY = {
    "minutes": ("min", "time analysed"),
    "clean_sleep_minutes": ("min", "sleep outside artifacts"),
    "artifact_share": ("1", "masked share of all time"),
    **{f"artifact_share_{s}": ("1", f"masked share of {s}") for s in (ALL_SLEEP, *SCORED)},
    "flat_minutes": ("min", "time with equal values"),
    "clipped_minutes": ("min", "time at the channel's limits"),
    "missing_minutes": ("min", "gaps"),
    "unscored_minutes": ("min", "time without a stage"),
    "amplitude": ("µV", "robust SD of clean sleep"),
    "peak_rate": ("1/min", "TF-peaks of any frequency per minute of clean sleep"),
    "fast_spindles": ("1", "the taller half of the clean peaks of 12 to 16 Hz in N2 and N3"),
    "fast_spindle_phase": ("rad", "their mean SO-phase, which is expected near 0"),
    "fast_spindle_strength": ("1", "length of that mean vector"),
    "bridged_minutes": ("min", "gaps so short that they were bridged"),
    "silent_minutes": ("min", "near-silent stretches, as with an electrode off"),
    "noisy_minutes": ("min", "long stretches of noise"),
    "so_power_share": ("1", "share of sleep inside a window whose SO-power was measured"),
}


def _mean_vector(phases: Floats) -> tuple[float, float]:
    mean = np.exp(1j * phases).mean()
    return float(np.angle(mean)), float(abs(mean))


def _clean_peaks(peaks: Columns, hypnogram: Hypnogram | None, stages: tuple[str, ...]) -> Columns:
    kept = ~peaks["artifact"] & (np.isin(peaks["stage"], stages) | (hypnogram is None))
    return accepted(rows_of(peaks, kept))


def peak_rows(
    peaks: Columns,
    reach: Reach,
    trace: Trace,
    artifacts: Mask,
    hypnogram: Hypnogram | None,
    bands: Mapping[str, tuple[float, float]],
) -> list[dict[str, Any]]:
    rows = []
    for stage in (ALL_SLEEP, *(SCORED if hypnogram else ())):
        stages = SLEEP if stage == ALL_SLEEP else (stage,)
        minutes = trace.minutes(in_stages(trace, hypnogram, stages) & ~artifacts & ~reach.blind)
        clean = _clean_peaks(peaks, hypnogram, stages)
        for band, (low, high) in bands.items():
            row: dict[str, Any] = {"stage": stage, "band": band, "minutes": minutes}
            rows.append(row)
            if low < reach.band[0] or high > reach.band[1]:
                continue
            own = rows_of(clean, (clean["frequency"] >= low) & (clean["frequency"] < high))
            row["count"] = len(own["time"])
            row["rate"] = row["count"] / minutes if minutes else None
            if row["count"]:
                row |= {name: float(np.median(own[name])) for name in _TYPICAL}
                row["preferred_phase"], row["phase_strength"] = _mean_vector(own["so_phase"])
    return rows


def quality_row(
    peaks: Columns,
    reach: Reach,
    trace: Trace,
    defects: Integers,
    found: Artifacts,
    so_power_measured: Mask,
    hypnogram: Hypnogram | None,
) -> dict[str, Any]:
    minutes, artifacts = trace.minutes, found.mask
    asleep = in_stages(trace, hypnogram, SLEEP)
    clean_sleep = asleep & ~artifacts
    row: dict[str, Any] = {
        "minutes": trace.duration / 60,
        "clean_sleep_minutes": minutes(clean_sleep),
        "artifact_share": float(artifacts.mean()),
        "flat_minutes": minutes(defects == FLAT),
        "clipped_minutes": minutes(defects == CLIPPED),
        "missing_minutes": minutes(defects == MISSING),
        "unscored_minutes": minutes(in_stages(trace, hypnogram, (UNSCORED,))),
        "bridged_minutes": minutes(defects == BRIDGED),
        "silent_minutes": minutes(found.silent),
        "noisy_minutes": minutes(found.noisy),
        "so_power_share": float(so_power_measured[asleep].mean()) if asleep.any() else None,
    }
    parts = {stage: in_stages(trace, hypnogram, (stage,)) for stage in SCORED if hypnogram}
    for stage, inside in {ALL_SLEEP: asleep, **parts}.items():
        row[f"artifact_share_{stage}"] = float(artifacts[inside].mean()) if inside.any() else None
    if (countable := clean_sleep & ~reach.blind).any():
        row["amplitude"] = robust_sd(trace.data[clean_sleep], trace.sfreq)
        row["peak_rate"] = len(_clean_peaks(peaks, hypnogram, SLEEP)["time"]) / minutes(countable)

    deep = _clean_peaks(peaks, hypnogram, ("N2", "N3"))
    fast = rows_of(
        deep, (deep["frequency"] >= FAST_SPINDLES[0]) & (deep["frequency"] < FAST_SPINDLES[1])
    )
    phases = fast["so_phase"][np.argsort(fast["height"], kind="stable")[len(fast["height"]) // 2 :]]
    row["fast_spindles"] = len(phases)
    if len(phases):
        row["fast_spindle_phase"], row["fast_spindle_strength"] = _mean_vector(phases)
    return row
