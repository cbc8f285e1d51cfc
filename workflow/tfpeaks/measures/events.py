"""One detector's events in one channel, by stage: density, typical features and SO coupling."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from tfpeaks.core.arrays import (
    Columns,
    Floats,
    Mask,
    accepted,
    dilated,
    phase_consistency,
    rows_of,
    runs_holding,
)
from tfpeaks.core.hypnogram import in_stages
from tfpeaks.measures.family import PPC, Family, Measure, Plan, Row
from tfpeaks.measures.results import Results
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES, DetectorOptions
from tfpeaks.methods.detectors.registry import method_of
from tfpeaks.methods.detectors.selection import Night, Selection

ALL = "all"  # in place of a stage
TYPICAL = {
    "duration": Measure("s", "median duration", "count"),
    "amplitude": Measure("µV", "median amplitude, peak to peak", "count"),
    "frequency": Measure("Hz", "median frequency", "count"),
    "trough": Measure("µV", "median trough of slow waves", "count", only_for=SLOW_WAVES),
    "peak": Measure("µV", "their median peak", "count", only_for=SLOW_WAVES),
    "slope": Measure("µV/s", "their median slope", "count", only_for=SLOW_WAVES),
}
SHUFFLES = 500
FEWEST_FOR_COUPLING = 2


def summarize_events(
    events: Columns, night: Night, selection: Selection, phase: Floats, options: DetectorOptions
) -> list[dict[str, Any]]:
    """Return a row of measures for all that was searched, and one for each of its stages."""
    events = accepted(events)
    findable = selection.searched & ~_beside_gaps(events, night, selection, options)
    rows = []
    for stage in (ALL, *(options.stages if night.hypnogram else ())):
        searched, own = findable, events
        if stage != ALL:
            searched = searched & in_stages(night.trace, night.hypnogram, (stage,))
            own = rows_of(events, events["stage"] == stage)
        count, minutes = len(own["onset"]), night.trace.minutes(searched)
        row = {
            "stage": stage,
            "count": count,
            "minutes": minutes,
            "density": count / minutes if minutes else None,
        }
        row |= {name: float(np.median(own[name])) for name in TYPICAL if name in own and count}
        if np.isfinite(own.get("snr", [])).any():
            row["snr"] = float(np.nanmedian(own["snr"]))
        if options.finds == SPINDLES and count >= FEWEST_FOR_COUPLING and minutes:
            row |= coupling(own["so_phase"], phase[searched], options.seed)
        rows.append(row)
    return rows


def _beside_gaps(
    events: Columns, night: Night, selection: Selection, options: DetectorOptions
) -> Mask:
    """Return the samples on which no event can be centred, as one that touches a gap is dropped."""
    trace = night.trace
    lost = np.isnan(trace.data) if night.dropouts is None else night.dropouts
    broken = runs_holding(selection.excluded, lost)
    half = float(events["duration"].mean()) / 2 if len(events["duration"]) else 0.0
    return dilated(broken, selection.samples(half)) | trace.near_gaps(options.blind_seconds)


def coupling(phases: Floats, available: Floats, seed: int) -> dict[str, float | None]:
    """Return the measures of the mean vector of `phases`.

    Its length is set against that of as many phases drawn from the `available` ones. A slow
    oscillation spends more time in some phases than in others, which this null shares.
    """
    mean = np.exp(1j * phases).mean()
    draws = np.random.default_rng(seed)
    pool = np.exp(1j * draws.choice(available, 50_000).astype(np.float64))
    null = np.array([abs(draws.choice(pool, len(phases)).mean()) for _ in range(SHUFFLES)])
    return {
        "coupling_angle": float(np.angle(mean)),
        "coupling_strength": float(abs(mean)),
        "coupling_ppc": phase_consistency(float(abs(mean)), len(phases)),
        "coupling_z": float((abs(mean) - null.mean()) / null.std()) if null.std() else None,
    }


def rows(night: Results) -> Iterator[Row]:
    """Yield a row for each detector and stage."""
    for label, (_, options, summary, *_) in night.events.items():
        names = {"source": label, "detector": label, "method": method_of(options)}
        yield from (names | {"kind": options.finds} | row for row in summary)


def layout(plan: Plan) -> Iterator[Row]:
    """Yield the rows without their values."""
    for label, options in plan.detectors.items():
        for stage in (ALL, *(options.stages if plan.has_stages else ())):
            yield {"source": label, "kind": options.finds, "stage": stage}


_coupling = partial(Measure, n="count", only_for=SPINDLES)
FAMILY = Family(
    "events",
    "Each detector's events by stage. Their `source` is the detector's label.",
    {
        "count": Measure("1", "events"),
        "minutes": Measure("min", "clean time searched, less that too near a gap for an event"),
        "density": Measure("1/min", "count over minutes"),
        **TYPICAL,
        "coupling_angle": _coupling("rad", "circular mean of spindles' SO-phase", is_angle=True),
        "coupling_strength": _coupling(
            "1", "length of that mean vector, from 0 to 1", is_biased=True
        ),
        "coupling_z": _coupling(
            "1", "that length against random instants of the time searched", is_biased=True
        ),
        "coupling_ppc": _coupling("1", PPC),
        "snr": Measure(
            "dB", "spindles' median power over the background", "count", only_for=SPINDLES
        ),
    },
    rows,
    layout=layout,
    table="events_summary",
    keys={
        "detector": ("text", "its label in the config"),
        "method": ("text", "its method"),
        "stage": ("text", f"a stage, or `{ALL}` for everything that it searched"),
    },
)
