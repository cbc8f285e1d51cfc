"""One detector's events in one channel, by stage: density, typical features and SO coupling."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tfpeaks.core.arrays import (
    Columns,
    Floats,
    Mask,
    accepted,
    anchor_of,
    dilated,
    phase_consistency,
    rows_of,
    runs_holding,
)
from tfpeaks.core.hypnogram import in_stages, spans_of, stage_at
from tfpeaks.core.stages import N2_AND_N3, STAGE_SETS
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.measures.family import PPC, Family, Measure, Plan, Row
from tfpeaks.measures.results import Events, Results
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES, DetectorOptions
from tfpeaks.methods.detectors.registry import method_of
from tfpeaks.methods.detectors.selection import Night, Selection
from tfpeaks.methods.timing.locking import Locking

ALL = "all"  # in place of a stage
TYPICAL = {
    "duration": Measure("s", "median duration", "count", words="duration of {events}"),
    "amplitude": Measure(
        "µV", "median amplitude, peak to peak", "count", words="amplitude of {events}"
    ),
    "frequency": Measure("Hz", "median frequency", "count", words="frequency of {events}"),
    "trough": Measure(
        "µV",
        "median trough of slow waves",
        "count",
        only_for=SLOW_WAVES,
        words="trough of {events}",
    ),
    "peak": Measure(
        "µV",
        "median peak of slow waves",
        "count",
        only_for=SLOW_WAVES,
        words="positive peak of {events}",
    ),
    "slope": Measure(
        "µV/s",
        "median slope of slow waves",
        "count",
        only_for=SLOW_WAVES,
        words="slope of {events}",
    ),
}
_of_spindles = partial(Measure, n="count", only_for=SPINDLES)
SPREAD = {
    "local_share": _of_spindles(
        "1",
        "share of the spindles that are [seen](scalp.md#local-and-widespread-spindles) on under a "
        "quarter of the other channels",
        words="local share of {events}",
    ),
    "local_share_by_chance": _of_spindles(
        "1",
        "the local_share that chance would give",
        words="local share expected by chance of {events}",
    ),
    "widespread_share": _of_spindles(
        "1",
        "share that are seen on at least half of the others",
        words="widespread share of {events}",
    ),
    "widespread_share_by_chance": _of_spindles(
        "1",
        "the widespread_share that chance would give",
        words="widespread share expected by chance of {events}",
    ),
}
SHUFFLES = 500
FEWEST_FOR_COUPLING = 2
# The phases that the null of the coupling is drawn from. A period has fewer events to match.
POOL_OF_NIGHT, POOL_OF_PERIOD = 50_000, 5000
ON_SLOW_WAVE = (-1.2, 1.2)  # seconds from its trough


def stage_sets(options: DetectorOptions, has_stages: bool) -> dict[str, tuple[str, ...]]:
    """Return the stages that each of a detector's rows stands for."""
    sets = {ALL: options.stages}
    if has_stages:
        sets |= {stage: (stage,) for stage in options.stages}
        if set(STAGE_SETS[N2_AND_N3]) <= set(options.stages):
            sets[N2_AND_N3] = STAGE_SETS[N2_AND_N3]
    return sets


class EventSummary:
    """The measures of one detector's events, for the night or for any part of it."""

    def __init__(
        self,
        events: Columns,
        night: Night,
        selection: Selection,
        phase: Floats,
        options: DetectorOptions,
        unmerged_times: Floats | None = None,
    ) -> None:
        """Take the events with any SPREAD; and under `merge_channels`, the channel's own times."""
        self._unmerged: Columns | None = None
        if unmerged_times is not None:
            self._unmerged = {
                "time": unmerged_times,
                "stage": stage_at(night.hypnogram, unmerged_times),
            }
        self._events = accepted(events)
        self._trace = night.trace
        self._phase = phase
        self._options = options
        self._stage_sets = stage_sets(options, has_stages=night.hypnogram is not None)
        findable = selection.searched & ~_beside_gaps(self._events, night, selection, options)
        self._findable = {
            stages: findable & in_stages(night.trace, night.hypnogram, stages)
            for stages in self._stage_sets.values()
        }

    def rows(self, span: tuple[float, float] | None = None) -> list[Row]:
        """Return a row for all that was searched and for each stage, within `span` if given."""
        events, samples, pool = self._events, slice(None), POOL_OF_NIGHT
        if span is not None:
            times = anchor_of(events)
            events = rows_of(events, (times >= span[0]) & (times < span[1]))
            samples, pool = self._trace.samples_between(*span), POOL_OF_PERIOD
        by_stages = {}  # N2+N3 is as a rule all that was searched, and is then computed once
        for stages, findable in self._findable.items():
            is_all = stages == self._options.stages
            chosen = events if is_all else rows_of(events, np.isin(events["stage"], stages))
            row = by_stages[stages] = self._row(
                chosen, findable[samples], self._phase[samples], pool
            )
            if self._unmerged is not None and row["minutes"]:
                start, stop = span or (-np.inf, np.inf)
                is_counted = (self._unmerged["time"] >= start) & (self._unmerged["time"] < stop)
                is_counted &= is_all | np.isin(self._unmerged["stage"], stages)
                row["unmerged_density"] = int(is_counted.sum()) / row["minutes"]
        return [{"stage": name} | by_stages[stages] for name, stages in self._stage_sets.items()]

    def _row(self, events: Columns, findable: Mask, phase: Floats, pool: int) -> Row:
        count, minutes = len(events["onset"]), self._trace.minutes(findable)
        row: Row = {
            "count": count,
            "minutes": minutes,
            "density": count / minutes if minutes else None,
        }
        row |= {
            name: float(np.median(events[name])) for name in TYPICAL if name in events and count
        }
        for name in SPREAD:
            if np.isfinite(events.get(name, [])).any():
                row[name] = float(np.nanmean(events[name]))
        if np.isfinite(events.get("snr", [])).any():
            row["snr"] = float(np.nanmedian(events["snr"]))
        # A phase from another channel is missing in that channel's artifacts.
        phases = events["so_phase"][np.isfinite(events["so_phase"])]
        if self._options.finds == SPINDLES and len(phases) >= FEWEST_FOR_COUPLING:
            available = phase[findable & np.isfinite(phase)]
            if len(available):
                row |= coupling(phases, available, self._options.seed, pool)
        return row


def _beside_gaps(
    events: Columns, night: Night, selection: Selection, options: DetectorOptions
) -> Mask:
    """Return the samples on which no event can be centred, as one that touches a gap is dropped."""
    trace = night.trace
    lost = np.isnan(trace.data) if night.dropouts is None else night.dropouts
    broken = runs_holding(selection.excluded, lost)
    half = float(events["duration"].mean()) / 2 if len(events["duration"]) else 0.0
    return dilated(broken, selection.samples(half)) | trace.near_gaps(options.blind_seconds)


def coupling(
    phases: Floats, available: Floats, seed: int, pool_size: int = POOL_OF_NIGHT
) -> dict[str, float | None]:
    """Return the measures of the mean vector of `phases`.

    Its length is set against that of as many phases drawn from the `available` ones. A slow
    oscillation spends more time in some phases than in others, which this null shares.
    """
    mean = np.exp(1j * phases).mean()
    draws = np.random.default_rng(seed)
    pool = np.exp(1j * draws.choice(available, pool_size).astype(np.float64))
    null = np.abs(draws.choice(pool, (SHUFFLES, len(phases))).mean(axis=1))
    return {
        "coupling_angle": float(np.angle(mean)),
        "coupling_strength": float(abs(mean)),
        "coupling_ppc": phase_consistency(float(abs(mean)), len(phases)),
        "coupling_z": float((abs(mean) - null.mean()) / null.std()) if null.std() else None,
    }


def rows(night: Results) -> Iterator[Row]:
    """Yield a row for each detector and stage."""
    for label, events in night.events.items():
        options = events.options
        names = {"source": label, "detector": label, "method": method_of(options)}
        on_slow_waves = _on_slow_waves(night, events)
        for row in events.summary:
            yield names | {"kind": options.finds} | row | on_slow_waves.get(row["stage"], {})


def _on_slow_waves(night: Results, spindles: Events) -> dict[str, Row]:
    """Return by stage how the spindles fall on the waves of the first slow-wave detector."""
    waves = next((e for e in night.events.values() if e.options.finds == SLOW_WAVES), None)
    if waves is None or spindles.options.finds != SPINDLES:
        return {}
    both_searched = spindles.counted & waves.counted
    both_searched &= TimeSet([night.trace.start, night.trace.stop])  # which may be a period
    troughs = waves.times[both_searched.contains(waves.times)]
    by_stage = {}
    for name, stages in stage_sets(spindles.options, night.hypnogram is not None).items():
        counted = both_searched
        if night.hypnogram is not None:
            counted &= TimeSet(spans_of(night.hypnogram, stages))
        response = Locking(troughs, counted).response(spindles.times, ON_SLOW_WAVE)
        by_stage[name] = {
            "slow_wave_share": response.share,
            "slow_wave_share_by_chance": response.share_by_chance,
            "slow_wave_ratio": response.rate_ratio,
        }
    return by_stage


def layout(plan: Plan) -> Iterator[Row]:
    """Yield the rows without their values."""
    for label, options in plan.detectors.items():
        for stage in stage_sets(options, plan.has_stages):
            yield {"source": label, "kind": options.finds, "stage": stage}


FAMILY = Family(
    "events",
    "Each detector's events by stage. Their `source` is the detector's label. The slow waves "
    "under spindles are those of the config's first slow-wave detector.",
    {
        "count": Measure("1", "events", words="number of {events}"),
        "minutes": Measure(
            "min",
            "minutes in which an event could have been detected",
            words="clean time searched for {events}",
        ),
        "density": Measure("1/min", "count over minutes", words="density of {events}"),
        **TYPICAL,
        "coupling_angle": _of_spindles(
            "rad",
            "circular mean of spindles' SO-phase",
            is_angle=True,
            words="preferred slow-oscillation phase of {events}",
        ),
        "coupling_strength": _of_spindles(
            "1",
            "length of the mean phase vector, from 0 to 1",
            is_biased=True,
            words="length of the mean phase vector of {events}",
        ),
        "coupling_z": _of_spindles(
            "1",
            "z score of coupling_strength against random times",
            is_biased=True,
            words="coupling z-score of {events}",
        ),
        "coupling_ppc": _of_spindles("1", PPC, words="slow-oscillation coupling of {events}"),
        "snr": Measure(
            "dB",
            "spindles' median power over the background",
            "count",
            only_for=SPINDLES,
            words="signal-to-noise ratio of {events}",
        ),
        "slow_wave_share": _of_spindles(
            "1",
            "share of the spindles that peak within 1.2 s of a slow wave's trough",
            words="share of {events} on slow waves",
        ),
        "slow_wave_share_by_chance": _of_spindles(
            "1",
            "the slow_wave_share that chance would give",
            words="chance share of {events} on slow waves",
        ),
        "slow_wave_ratio": _of_spindles(
            "1",
            "their rate there, over that of the surrounding minute; 1 if they are not locked",
            words="rate ratio of {events} on slow waves",
        ),
        **SPREAD,
        "unmerged_density": _of_spindles(
            "1/min",
            "with `merge_channels`: the channel's own density, before the merging lowered it",
            words="density before merging of {events}",
        ),
    },
    rows,
    layout=layout,
    by_period=True,
    table="events_summary",
    keys={
        "detector": ("text", "its label in the config"),
        "method": ("text", "its method"),
        "stage": ("text", f"a stage, `N2+N3`, or `{ALL}` for everything that it searched"),
    },
)
