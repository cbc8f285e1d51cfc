"""Place a scoring on the recording's time axis."""

from datetime import datetime

from tfpeaks.cells import DAY
from tfpeaks.errors import InputError, warn
from tfpeaks.hypnogram import Hypnogram, Origin, between, end_of, minutes_by_stage, spans_of
from tfpeaks.signal import Clock
from tfpeaks.stages import SCORED, SLEEP

SPARE_EPOCHS = 2  # by which a bare list may be longer or shorter than the recording
MUCH_LONGER = 0.2  # share of a recording that may follow the end of its scoring without a remark
COMMON_EPOCHS = (30, 20, 10, 5, 4, 2, 1, 15, 60)
_REMEDY = "set `hypnogram_offset`: the seconds from the first sample to the start of the scoring"


def align(
    hypnogram: Hypnogram, duration: float, start: Clock | None, offset: float | None = None
) -> tuple[Hypnogram, float]:
    """The hypnogram from the first sample to the last, and the seconds by which it was moved."""
    length = end_of(hypnogram)
    if offset is None:
        offset = shift_by_clock(hypnogram._origin, length, duration, start)
    if offset is None:
        _require_same_length(hypnogram._origin, length, duration)
        offset = 0.0
    if offset >= duration or offset + length <= 0:
        raise InputError(
            f"the scoring covers {offset:.10g} to {offset + length:.10g} s, and the recording 0 to "
            f"{duration:.10g} s. Check that they belong together, or {_REMEDY}."
        )
    aligned = between(hypnogram, 0.0, duration, offset)
    before, after = minutes_by_stage(hypnogram), minutes_by_stage(aligned)
    lost = sum(before[stage] - after[stage] for stage in SLEEP)
    if lost * 60 > hypnogram._origin.epoch_seconds + 1:  # the last epoch often ends late
        warn(f"{lost:.3g} min of scored sleep lie outside the recording, and were cut.")
    elif start is None and offset == 0 and _ends_early(hypnogram, duration):
        warn(_lengths(length, duration))  # no header vouches for the rate
    return aligned, offset


def length_problem(hypnogram: Hypnogram, duration: float) -> str | None:
    """For an array, whose first sample is the hypnogram's time 0."""
    beyond = spans_of(hypnogram, SLEEP).max(initial=0) - duration
    if beyond > SPARE_EPOCHS * hypnogram._origin.epoch_seconds or _ends_early(hypnogram, duration):
        return _lengths(end_of(hypnogram), duration)
    return None


def _ends_early(hypnogram: Hypnogram, duration: float) -> bool:
    """One that also begins late is taken to be of a chosen part."""
    spare = SPARE_EPOCHS * hypnogram._origin.epoch_seconds
    begins = spans_of(hypnogram, SCORED)[:, 0].min(initial=duration)
    return bool(
        begins <= spare and duration - end_of(hypnogram) > max(spare, MUCH_LONGER * duration)
    )


def _lengths(scored: float, recorded: float) -> str:
    return (
        f"the scoring covers {scored:.10g} s, and the signal {recorded:.10g} s. If they should "
        "agree, check `sfreq` and `epoch_seconds`."
    )


def seconds_of_day(clock: Clock) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def shift_by_clock(
    origin: Origin, length: float, duration: float, start: Clock | None
) -> float | None:
    """Seconds from the first sample to the scoring's time 0. None if nothing tells."""
    if start is None or not origin.clocks:
        return 0.0 if origin.timed or origin.elapsed == 0 else None
    if isinstance(start, datetime) and isinstance(origin.clocks[0], datetime):
        shifts = [(c - start).total_seconds() for c in origin.clocks if isinstance(c, datetime)]
        overlapping = [shift for shift in shifts if -length < shift < duration]
        if len(overlapping) != 1:
            raise InputError(
                "the date of the scoring does not fit that of the recording"
                f"{', whether day or month comes first' * (len(shifts) > 1)}. Check that they "
                f"belong together, or {_REMEDY}."
            )
        return overlapping[0]

    first = (seconds_of_day(origin.clocks[0]) - seconds_of_day(start)) % DAY
    days = [first + day * DAY for day in range(-1, int(duration // DAY) + 1)]
    spare = SPARE_EPOCHS * origin.epoch_seconds

    def fits(shift: float) -> bool:
        return -spare <= shift <= duration - length + spare

    if sum(map(fits, days)) > 1:
        raise InputError(f"the scoring has no date, and fits several days. Add one, or {_REMEDY}.")
    by_clock = max(days, key=lambda shift: min(shift + length, duration) - max(shift, 0))
    elapsed = origin.elapsed
    if elapsed is None or (fits(by_clock) and elapsed > 0) or elapsed == by_clock:
        return by_clock
    if not fits(by_clock):
        return elapsed if elapsed == 0 or fits(elapsed) else by_clock
    if abs(by_clock + length - duration) <= spare:
        return by_clock
    raise InputError(
        "the scoring starts at 00:00:00, which could be midnight or the start of the recording. "
        f"Title the column `clock time` or `elapsed time`, or {_REMEDY}."
    )


def _require_same_length(origin: Origin, length: float, duration: float) -> None:
    epoch = origin.epoch_seconds
    if abs(length - duration) <= SPARE_EPOCHS * epoch + 1e-6:
        return
    count = length / epoch
    fitting = [s for s in COMMON_EPOCHS if abs(count * s - duration) <= SPARE_EPOCHS * s]
    cause = "the recording has no start time" if origin.clocks else "the scoring has no times"
    hint = (
        f"With `epoch_seconds` of {fitting[0]} it would fit; otherwise"
        if fitting
        else "If they belong together,"
    )
    raise InputError(
        f"{cause}, and {count:.10g} epochs of {epoch:g} s make {length:.10g} s where the recording "
        f"has {duration:.10g} s. {hint} {_REMEDY}."
    )
