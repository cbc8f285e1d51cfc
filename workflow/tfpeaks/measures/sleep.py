"""The conventional measures of a night, from its hypnogram."""

from functools import partial

import numpy as np

from tfpeaks.core.hypnogram import (
    Hypnogram,
    between,
    lights_of,
    minutes_by_stage,
    model_of,
    spans_of,
)
from tfpeaks.core.stages import SCORED, SLEEP
from tfpeaks.measures.family import Family, Measure
from tfpeaks.methods.sleep.bed import time_in_bed
from tfpeaks.methods.sleep.cycles import Cycles

BY_MODEL = Measure(
    "1",
    "1 if the stages are [a model's](staging.md), else 0",
    words="share of recordings staged by a model",
)


def sleep_statistics(hypnogram: Hypnogram | None, cycles: Cycles) -> dict[str, float]:
    """Return the night's measures, without undefined ones such as a missing stage's latency."""
    if hypnogram is None or (bed := time_in_bed(hypnogram)) is None:
        return {}
    lights = {
        f"lights_{k}": time
        for k, time in lights_of(hypnogram)._asdict().items()
        if time is not None
    }
    hypnogram = between(hypnogram, *bed)
    minutes, sleep = minutes_by_stage(hypnogram), spans_of(hypnogram, SLEEP) / 60
    in_bed, asleep = (bed[1] - bed[0]) / 60, sum(minutes[stage] for stage in SLEEP)
    row = {
        "time_in_bed": in_bed,
        "total_sleep_time": asleep,
        "sleep_efficiency": 100 * asleep / in_bed,
        **{f"{stage}_minutes": minutes[stage] for stage in SCORED},
        "unscored_minutes": round(in_bed - asleep - minutes["W"], 8) + 0.0,
        "cycles": int(cycles.complete.sum()),
        **lights,
        "staged_by_model": int(model_of(hypnogram) is not None),
    }
    if len(sleep):
        onset, end = sleep[0, 0], sleep[-1, 1]
        row |= {"sleep_period": end - onset, "sleep_latency": onset - bed[0] / 60}
        awake = spans_of(hypnogram, ["W"]) / 60
        row["wake_after_sleep_onset"] = np.diff(np.clip(awake, onset, end)).sum()
        row["wake_after_sleep_onset_aasm"] = np.diff(np.clip(awake, onset, None)).sum()
        for stage in SLEEP[1:]:
            if minutes[stage]:
                row[f"{stage}_latency"] = spans_of(hypnogram, [stage])[0, 0] / 60 - onset
    return row


_in_bed = partial(Measure, n="time_in_bed")
MEASURES = {
    "time_in_bed": _in_bed(
        "min",
        "lights off to on; for one not marked, the first or last scored epoch",
        words="time in bed",
    ),
    "total_sleep_time": _in_bed("min", "N1, N2, N3 and REM", words="total sleep time"),
    "sleep_efficiency": _in_bed("%", "total sleep time over time in bed", words="sleep efficiency"),
    "sleep_period": _in_bed(
        "min", "from the first to the last epoch of sleep", words="sleep period"
    ),
    "sleep_latency": _in_bed(
        "min", "from the start of the time in bed to the first of any sleep", words="sleep latency"
    ),
    **{
        f"{s}_latency": _in_bed(
            "min", f"from the first epoch of sleep to the first of {s}", words=f"latency to {s}"
        )
        for s in SLEEP[1:]
    },
    "wake_after_sleep_onset": _in_bed(
        "min", "W within the sleep period", words="wake after sleep onset"
    ),
    **{
        f"{s}_minutes": _in_bed(
            "min", f"time in {s}", words="time awake" if s == "W" else f"time in {s}"
        )
        for s in SCORED
    },
    "unscored_minutes": _in_bed("min", "unscored time", words="unscored time in bed"),
    "cycles": _in_bed(
        "1", "complete sleep cycles, as in cycles.tsv", words="number of sleep cycles"
    ),
    "wake_after_sleep_onset_aasm": _in_bed(
        "min",
        "W from the first sleep on, the final wake included",
        words="wake after sleep onset, with the final wake",
    ),
    "lights_off": _in_bed(
        "s", "from the first sample; missing if it is not marked", words="time of lights off"
    ),
    "lights_on": _in_bed(
        "s", "from the first sample; missing if it is not marked", words="time of lights on"
    ),
    "staged_by_model": BY_MODEL._replace(n="time_in_bed"),
}
FAMILY = Family(
    "sleep",
    "From the hypnogram, within the time in bed. YASA's stage latencies count from the start of "
    "the recording, not from sleep onset.",
    MEASURES,
    lambda night: [sleep_statistics(night.hypnogram, night.cycles)],
    layout=lambda _: [{}],
    table="sleep_statistics",
    per_channel=False,
)
