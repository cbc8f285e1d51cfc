"""Sleep stages over time."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tfpeaks.core.arrays import Columns, Floats, Mask, rows_of, runs_of
from tfpeaks.core.errors import InputError, listing
from tfpeaks.core.signal import Clock
from tfpeaks.core.stages import BY_DEPTH, SCORED, STAGES, UNSCORED, stage_of_word
from tfpeaks.core.trace import Trace

if TYPE_CHECKING:
    import pandas as pd

SLACK = 0.05  # seconds; files round their onsets, which is neither a gap nor an overlap
LONGEST_SECONDS = 14 * 86_400
LAST_EPOCH = 30  # seconds
SHORT_HOURS = 4.0  # a model's stages of a shorter recording are flagged
DOUBTFUL = 0.7  # and so are those with a lower mean confidence


@dataclass(frozen=True)
class Origin:
    """What a scoring file says about where its time 0 lies in the recording."""

    clocks: tuple[Clock, ...] = ()  # time 0 by the clock; two if day and month could be swapped
    timed: bool = True  # its onsets count from the recording's start, unless a clock disagrees
    elapsed: float | None = None  # time 0, should its `hh:mm:ss` count from the recording's start
    epoch_seconds: float = 30.0
    delay: float = 0.0  # of an EDF+ file's first record, from which its onsets were counted
    zone: int | None = None  # seconds ahead of UTC, if its clock times say
    holds_until: float | None = None  # the stated end of a last stage that was left open


class Lights(NamedTuple):
    """When the lights went off and on, in seconds; None where the scoring does not say."""

    off: float | None = None
    on: float | None = None

    def moved(self, shift: float, start: float, stop: float) -> "Lights":
        """Return the times moved by `shift` seconds, and kept between `start` and `stop`."""
        return Lights(*(None if t is None else min(max(t + shift, start), stop) for t in self))


class ByModel(NamedTuple):
    """The model that made a hypnogram, and how sure it was."""

    name: str
    signals: str  # such as EEG+EOG
    confidence: float  # the mean over epochs
    hours: float


class Hypnogram:
    """Sleep stages over time. Time between and beyond the rows is `unscored`.

    Parameters
    ----------
    onset : array
        The start of each epoch or bout, in seconds.
    duration : array or float
        The length of each, or of all, in seconds.
    stage : list of str
        `W`, `N1`, `N2`, `N3`, `REM`, `unscored`, or a common word for one of them.

    Attributes
    ----------
    epochs : DataFrame or None
        After `stage_sleep`, each epoch's `onset`, `duration`, `stage`, `confidence` and the
        `probability_` of each stage.

    Examples
    --------
    >>> import tfpeaks
    >>> hypnogram = tfpeaks.Hypnogram([0, 30, 60], 30, ["W", "N2", "N2"])
    >>> hypnogram
    <Hypnogram, minutes: W 0.5, N1 0, N2 1, N3 0, REM 0, unscored 0>
    """

    epochs: "pd.DataFrame | None" = None
    _by_model: ByModel | None = None

    def __init__(self, onset: ArrayLike, duration: ArrayLike, stage: Iterable[str]) -> None:
        words = [str(word) for word in stage]
        starts = np.asarray(onset, dtype=float).reshape(-1)
        lengths = np.asarray(duration, dtype=float)
        if len(words) != len(starts) or lengths.size not in (1, len(starts)):
            raise InputError("onset, duration and stage must have one value for each row.")
        stops = starts + lengths
        if not np.all(
            (starts >= -LONGEST_SECONDS) & (starts <= stops) & (stops <= LONGEST_SECONDS)
        ):
            raise InputError(
                "onsets and durations must be seconds, within 14 days, and no duration may be "
                "negative. Check their unit."
            )
        if unknown := sorted(word for word in set(words) if stage_of_word(word) is None):
            raise InputError(f"{listing(unknown)} name no stage. Use {', '.join(STAGES)}.")
        names = [str(stage_of_word(word)) for word in words]
        self._edges, self._stages = _bouts(starts, stops, names)
        self._origin = Origin()
        self._lights = Lights()

    def to_frame(self) -> "pd.DataFrame":
        """Return the stages as a table.

        Returns
        -------
        DataFrame
            One row for each unbroken bout: `onset` and `duration` in seconds, and `stage`.

        Examples
        --------
        >>> import tfpeaks
        >>> hypnogram = tfpeaks.Hypnogram([0, 30, 60], 30, ["W", "N2", "N2"])
        >>> hypnogram.to_frame().duration.tolist()
        [30.0, 60.0]
        """
        import pandas as pd

        return pd.DataFrame(columns_of(self))

    def __repr__(self) -> str:
        minutes = ", ".join(f"{s} {value:g}" for s, value in minutes_by_stage(self).items())
        source = f" by the model {self._by_model.name}" if self._by_model else ""
        return f"<Hypnogram{source}, minutes: {minutes}>"


def _bouts(starts: Floats, stops: Floats, stages: list[str]) -> tuple[Floats, NDArray[np.str_]]:
    """Return the edges and stages of bouts that follow without a gap, from 0 or earlier."""
    edges = [float(starts.min(initial=0))]
    names: list[str] = []
    for start, stop, stage in sorted(zip(starts.tolist(), stops.tolist(), stages, strict=True)):
        if stop == start:
            continue
        if start < edges[-1] - SLACK and stage != names[-1]:
            raise InputError(
                f"{names[-1]} and {stage} overlap from {start:.10g} s to "
                f"{min(stop, edges[-1]):.10g} s. Keep one stage for that time."
            )
        pieces = [(UNSCORED, start)] if start > edges[-1] + SLACK else []
        if not pieces and names and stage != names[-1]:
            edges[-1] = start
        for name, end in [*pieces, (stage, stop)]:
            if names and name == names[-1]:
                edges[-1] = max(edges[-1], end)
            else:
                names.append(name)
                edges.append(end)
    return np.array(edges), np.array(names, dtype="U8")


def origin_of(hypnogram: Hypnogram) -> Origin:
    """Return what the scoring's file said about where its time 0 lies."""
    return hypnogram._origin


def lights_of(hypnogram: Hypnogram) -> Lights:
    """Return when the lights went off and on, as far as that is marked."""
    return hypnogram._lights


def model_of(hypnogram: Hypnogram | None) -> ByModel | None:
    """Return the model that made the stages, or None if a person did or there are none."""
    return None if hypnogram is None else hypnogram._by_model


def annotated(
    hypnogram: Hypnogram,
    origin: Origin | None = None,
    lights: Lights | None = None,
    by_model: ByModel | None = None,
) -> Hypnogram:
    """Return a copy with the same stages, in which whatever is given here is replaced."""
    result = copy(hypnogram)
    result._origin = origin or hypnogram._origin
    result._lights = lights or hypnogram._lights
    result._by_model = by_model or hypnogram._by_model
    return result


def from_model(epochs: Columns, by_model: ByModel) -> Hypnogram:
    """Return the hypnogram of a model's epochs."""
    hypnogram = Hypnogram(epochs["onset"], epochs["duration"], epochs["stage"])
    return annotated(hypnogram, by_model=by_model)


def columns_of(hypnogram: Hypnogram) -> Columns:
    """Return the bouts as the columns `onset`, `duration` and `stage`."""
    edges = hypnogram._edges
    return {"onset": edges[:-1], "duration": np.diff(edges), "stage": hypnogram._stages}


def stairs_of(hypnogram: Hypnogram) -> tuple[Floats, Floats]:
    """Return the line that draws the stages: times, and places in BY_DEPTH or NaN if unscored."""
    rows = [BY_DEPTH.index(stage) if stage in BY_DEPTH else np.nan for stage in hypnogram._stages]
    return hypnogram._edges.repeat(2)[1:-1], np.repeat(rows, 2)


def end_of(hypnogram: Hypnogram) -> float:
    """Return the second at which the last bout ends."""
    return float(hypnogram._edges[-1])


def stage_at(hypnogram: Hypnogram | None, times: Floats) -> NDArray[np.str_]:
    """Return the stage at each time; `unscored` outside the hypnogram, or if there is none."""
    if hypnogram is None:
        return np.full(len(times), UNSCORED)
    names = np.array([UNSCORED, *hypnogram._stages, UNSCORED])
    return names[np.searchsorted(hypnogram._edges, times + 1e-6, side="right")]


def spans_of(hypnogram: Hypnogram, stages: Iterable[str]) -> Floats:
    """Return the bouts in any of `stages`, as rows of [start, stop) in seconds."""
    chosen = np.isin(hypnogram._stages, list(stages))
    return np.column_stack([hypnogram._edges[:-1][chosen], hypnogram._edges[1:][chosen]])


def minutes_by_stage(hypnogram: Hypnogram) -> dict[str, float]:
    """Return the minutes in each stage, `unscored` included."""
    return {stage: float(np.diff(spans_of(hypnogram, [stage])).sum()) / 60 for stage in STAGES}


def in_stages(trace: Trace, hypnogram: Hypnogram | None, stages: tuple[str, ...]) -> Mask:
    """Return which samples lie in any of `stages`. With no hypnogram, all do."""
    if hypnogram is None:
        return np.ones(len(trace.data), dtype=bool)
    if UNSCORED in stages:
        return ~trace.mask_of_spans(spans_of(hypnogram, set(STAGES) - set(stages)))
    return trace.mask_of_spans(spans_of(hypnogram, stages))


def scored_time(trace: Trace, hypnogram: Hypnogram | None) -> Mask:
    """Return the samples that may set a threshold: the scored ones, or all if none is.

    A recording seldom ends with its last epoch, and that remainder counts as scored.
    """
    scored = in_stages(trace, hypnogram, SCORED)
    remainder = int(np.argmax(scored[::-1]))
    if remainder < LAST_EPOCH * trace.sfreq:
        scored[len(scored) - remainder :] = True
    return scored if scored.any() else ~scored


def outline_of(hypnogram: Hypnogram) -> str:
    """Return a text that changes only if the scored time would lie elsewhere in a recording."""
    bouts = runs_of(hypnogram._stages != UNSCORED)
    origin = hypnogram._origin
    placed_by = origin.clocks, origin.elapsed, origin.delay, origin.holds_until
    return f"{hypnogram._edges[bouts].round(3).tolist()} {end_of(hypnogram):.3f} {placed_by}"


def between(hypnogram: Hypnogram, start: float, stop: float, shift: float = 0.0) -> Hypnogram:
    """Return the stages moved by `shift` s, from 0 to `stop`, and unscored before `start`."""
    edges = np.clip(hypnogram._edges + shift, start, stop)
    edges = np.concatenate([[0.0], edges, [stop]])
    result = Hypnogram(edges[:-1], np.diff(edges), [UNSCORED, *hypnogram._stages, UNSCORED])
    result._lights = hypnogram._lights.moved(shift, start, stop)
    result._by_model = hypnogram._by_model
    return result


def lengthened(hypnogram: Hypnogram, stop: float) -> Hypnogram:
    """Return the hypnogram with its last stage held until `stop`."""
    result = copy(hypnogram)
    result._edges = np.append(hypnogram._edges[:-1], max(stop, end_of(hypnogram)))
    return result


def concatenated(pieces: list[tuple[Hypnogram, float]], stop: float) -> Hypnogram:
    """Return hypnograms, each moved by its seconds, as one from 0 to `stop`."""
    moved = [between(hypnogram, 0.0, stop, shift) for hypnogram, shift in pieces]
    if len(moved) == 1:
        return moved[0]
    bouts = {
        name: np.concatenate([columns_of(h)[name] for h in moved]) for name in columns_of(moved[0])
    }
    scored = rows_of(bouts, bouts["stage"] != UNSCORED)
    offs, ons = (
        [time for time in times if time is not None]
        for times in zip(*map(lights_of, moved), strict=True)
    )
    whole = Hypnogram(scored["onset"], scored["duration"], scored["stage"])
    lights = Lights(min(offs, default=None), max(ons, default=None))
    return between(annotated(whole, lights=lights), 0.0, stop)
