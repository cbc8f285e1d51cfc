"""The conventional measures of a night, from its hypnogram."""

import numpy as np

from tfpeaks.cycles import Cycles
from tfpeaks.hypnogram import Hypnogram, minutes_by_stage, spans_of
from tfpeaks.stages import SCORED, SLEEP

SLEEP_MEANINGS = {
    "time_in_bed": ("min", "from the first to the last scored epoch, within start and stop"),
    "total_sleep_time": ("min", "N1, N2, N3 and REM"),
    "sleep_efficiency": ("%", "total sleep time over time in bed"),
    "sleep_period": ("min", "from the first to the last epoch of sleep"),
    "sleep_latency": ("min", "from the first scored epoch to the first of any sleep"),
    **{
        f"{s}_latency": ("min", f"from the first epoch of sleep to the first of {s}")
        for s in SLEEP[1:]
    },
    "wake_after_sleep_onset": ("min", "W within the sleep period"),
    **{f"{stage}_minutes": ("min", f"time in {stage}") for stage in SCORED},
    "unscored_minutes": ("min", "unscored time within the time in bed"),
    "cycles": ("1", "complete sleep cycles, as in cycles.tsv"),
}


def sleep_statistics(hypnogram: Hypnogram | None, cycles: Cycles) -> dict[str, float]:
    """What is undefined, such as the latency of a stage that never comes, is left out."""
    if hypnogram is None or len(scored := spans_of(hypnogram, SCORED) / 60) == 0:
        return {}
    minutes, sleep = minutes_by_stage(hypnogram), spans_of(hypnogram, SLEEP) / 60
    in_bed, asleep = scored[-1, 1] - scored[0, 0], sum(minutes[stage] for stage in SLEEP)
    row = {
        "time_in_bed": in_bed,
        "total_sleep_time": asleep,
        "sleep_efficiency": 100 * asleep / in_bed,
        **{f"{stage}_minutes": minutes[stage] for stage in SCORED},
        "unscored_minutes": round(in_bed - asleep - minutes["W"], 8) + 0.0,
        "cycles": int(cycles.complete.sum()),
    }
    if len(sleep):
        onset, end = sleep[0, 0], sleep[-1, 1]
        row |= {"sleep_period": end - onset, "sleep_latency": onset - scored[0, 0]}
        awake = np.clip(spans_of(hypnogram, ["W"]) / 60, onset, end)
        row["wake_after_sleep_onset"] = np.diff(awake).sum()
        for stage in SLEEP[1:]:
            if minutes[stage]:
                row[f"{stage}_latency"] = spans_of(hypnogram, [stage])[0, 0] / 60 - onset
    return row
