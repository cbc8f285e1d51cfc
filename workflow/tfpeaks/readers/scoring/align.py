"""Place a scoring on the recording's time axis.

An offset or a shift is the seconds from the recording's first sample to the scoring's time 0.
`duration` is always the recording's length in seconds, and `length` the scoring's.
"""

from datetime import datetime

from tfpeaks.core.cells import DAY, seconds_of_day
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import (
    Hypnogram,
    Origin,
    between,
    end_of,
    lengthened,
    minutes_by_stage,
    origin_of,
    spans_of,
)
from tfpeaks.core.signal import Beginning, Clock
from tfpeaks.core.stages import SCORED, SLEEP
from tfpeaks.core.warning_kinds import WarningKind

SPARE_EPOCHS = 2  # by which a bare list may be longer or shorter than the recording
MUCH_LONGER = 0.2  # share of a recording that may follow the end of its scoring without a remark
COMMON_EPOCHS = (30, 20, 10, 5, 4, 2, 1, 15, 60)  # seconds, in the order of preference
LATE = 1.0  # seconds; a shorter delay is only the fraction that a header's time cannot hold
_REMEDY = "set `hypnogram_offset`: the seconds from the first sample to the start of the scoring"


def align(
    hypnogram: Hypnogram, duration: float, beginning: Beginning, offset: float | None = None
) -> tuple[Hypnogram, float]:
    """Return the hypnogram on the recording's time axis, and its offset in seconds.

    The result runs from the first sample to the last. Without an `offset`, the offset follows from
    the scoring's times and the recording's `beginning`. Raise InputError if the two do not overlap,
    or if the offset is ambiguous.
    """
    length = end_of(hypnogram)
    origin = origin_of(hypnogram)
    if offset is None:
        offset = _offset(hypnogram, duration, beginning)
    if offset >= duration or offset + length <= 0:
        raise InputError(
            f"the scoring covers {offset:.10g} to {offset + length:.10g} s, and the recording 0 to "
            f"{duration:.10g} s. Check that they belong together, or {_REMEDY}."
        )
    if origin.holds_until is not None:
        hypnogram = lengthened(hypnogram, min(origin.holds_until, duration - offset))
        if origin.holds_until > duration - offset:
            warn(
                WarningKind.SCORING_PLACEMENT,
                "the last stage is said to last a day or more, and was cut at the recording's end.",
            )
    aligned = between(hypnogram, 0.0, duration, offset)
    before, after = minutes_by_stage(hypnogram), minutes_by_stage(aligned)
    lost_minutes = sum(before[stage] - after[stage] for stage in SLEEP)
    if lost_minutes * 60 > origin.epoch_seconds + 1:  # the last epoch often ends late
        warn(
            WarningKind.SCORING_PLACEMENT,
            f"{lost_minutes:.3g} min of scored sleep lie outside the recording, and were cut.",
        )
    elif beginning.clock is None and offset == 0 and _ends_early(hypnogram, duration):
        # Without a header to vouch for the rate, a wrong `sfreq` may be the cause.
        warn(WarningKind.SCORING_PLACEMENT, _length_message(length, duration))
    return aligned, offset


def _offset(hypnogram: Hypnogram, duration: float, beginning: Beginning) -> float:
    """Return the offset in seconds: by the clocks, else as stated, else by equal lengths."""
    origin = origin_of(hypnogram)
    length = end_of(hypnogram)
    by_clock = shift_by_clock(origin, length, duration, beginning.clock, _REMEDY)
    if by_clock is not None:
        return by_clock

    shift = stated_shift(origin, beginning.clock)
    # A scoring inside an EDF+ file already counts from that file's first record.
    cropped_seconds = beginning.delay - origin.delay
    if cropped_seconds >= LATE:
        spans = spans_of(hypnogram, SCORED) + (shift or 0)
        first = spans[:, 0].min(initial=length)
        last = length + (shift or 0)
        if _counts_from_before_the_crop(first, last, duration, cropped_seconds, origin):
            if shift is None:
                _require_same_length(origin, length, duration + cropped_seconds)
            shift = (shift or 0) - cropped_seconds
    if shift is None:
        _require_same_length(origin, length, duration)

    if origin.clocks and not origin.timed and origin.elapsed != 0:
        cause = "they do not fit its start time" if beginning.clock else "it has no start time"
        warn(
            WarningKind.SCORING_PLACEMENT,
            f"the scoring's clock times could not be placed in the recording, as {cause}. The "
            f"scoring was put at {shift or 0:.10g} s; if that is wrong, {_REMEDY}.",
        )
    return shift or 0.0


def _counts_from_before_the_crop(
    first: float, last: float, duration: float, delay: float, origin: Origin
) -> bool:
    """Return whether a cropped recording's scoring counts from the original start.

    The scoring may have been made before the crop or after it. `first` and `last` are the seconds
    at which its stages begin and end, and `delay` is the seconds that were cropped off the front.
    Warn if the scoring's length fits the cropped recording, and raise InputError if nothing
    decides.
    """
    spare = SPARE_EPOCHS * origin.epoch_seconds
    fits_the_crop = abs(last - duration) <= spare and first < delay
    reaches_original_end = last >= duration + delay - spare
    outlasts_the_crop = last > duration + spare
    begins_after_the_crop = first >= delay
    if reaches_original_end or outlasts_the_crop or begins_after_the_crop:
        before = True
    elif fits_the_crop:
        before = False
    else:
        raise InputError(
            f"the first sample lies {delay:.10g} s after the recording's original start, and the "
            f"scoring could count from either. Set `hypnogram_offset` to {-delay:.10g} for the "
            "original start, or to 0 for the first sample."
        )
    if fits_the_crop:
        warn(
            WarningKind.SCORING_PLACEMENT,
            f"the first sample lies {delay:.10g} s after the recording's original start. The "
            f"scoring was taken to count from the {'original start' if before else 'first sample'}"
            f"; if it does not, set `hypnogram_offset` to {0 if before else -delay:.10g}.",
        )
    return before


def length_problem(hypnogram: Hypnogram, duration: float) -> str | None:
    """Return a message if the hypnogram's length does not fit the signal's, and else None.

    This is for a bare array of `duration` seconds, whose first sample is the hypnogram's time 0.
    """
    beyond = spans_of(hypnogram, SLEEP).max(initial=0) - duration
    spare = SPARE_EPOCHS * origin_of(hypnogram).epoch_seconds
    if beyond > spare or _ends_early(hypnogram, duration):
        return _length_message(end_of(hypnogram), duration)
    return None


def _ends_early(hypnogram: Hypnogram, duration: float) -> bool:
    """Return whether the scoring begins with the recording, but ends long before it.

    A scoring that also begins late is taken to cover a chosen part.
    """
    spare = SPARE_EPOCHS * origin_of(hypnogram).epoch_seconds
    begins = spans_of(hypnogram, SCORED)[:, 0].min(initial=duration)
    return bool(
        begins <= spare and duration - end_of(hypnogram) > max(spare, MUCH_LONGER * duration)
    )


def _length_message(scored: float, recorded: float) -> str:
    return (
        f"the scoring covers {scored:.10g} s, and the signal {recorded:.10g} s. If they should "
        "agree, check `sfreq` and `epoch_seconds`."
    )


def stated_shift(origin: Origin, start: Clock | None) -> float | None:
    """Return the shift in seconds for a scoring that no clock places, or None if unknown.

    Onsets in seconds give 0. Times such as `00:10:00` are read as elapsed time, but only if they
    begin at 0 or the recording has a `start` that they could have been compared with.
    """
    if origin.timed:
        return 0.0
    return origin.elapsed if start is not None or origin.elapsed == 0 else None


def shift_by_clock(
    origin: Origin, length: float, duration: float, start: Clock | None, remedy: str
) -> float | None:
    """Return the seconds from the first sample to the scoring's time 0, by their clocks.

    Return None if the clocks do not tell. `start` is the first sample's clock time, and `remedy`
    ends any warning or error.
    """
    if start is None or not origin.clocks:
        return None
    if isinstance(start, datetime) and isinstance(origin.clocks[0], datetime):
        shift: float | None = _shift_by_date(origin, length, duration, start, remedy)
    else:
        shift = _shift_by_time_of_day(origin, length, duration, start, remedy)
    if shift is not None and origin.zone is not None:
        warn(
            WarningKind.SCORING_PLACEMENT,
            f"the stamps are in {_zone_name(origin.zone)}, and were taken as local time, which is "
            f"what a recording's start is. If the two differ, {remedy}.",
        )
    return shift


def _zone_name(ahead: int) -> str:
    """Return a name such as `UTC+02:00` for the zone that is so many seconds ahead of UTC."""
    if ahead == 0:
        return "UTC"
    hours, minutes = divmod(abs(ahead) // 60, 60)
    sign = "+" if ahead > 0 else "-"
    return f"UTC{sign}{hours:02}:{minutes:02}"


def _shift_by_date(
    origin: Origin, length: float, duration: float, start: datetime, remedy: str
) -> float:
    """Return the shift by the one reading of the scoring's date that overlaps the recording."""
    shifts = [(c - start).total_seconds() for c in origin.clocks if isinstance(c, datetime)]
    overlapping = [shift for shift in shifts if -length < shift < duration]
    if len(overlapping) != 1:
        caveats = ", whether day or month comes first" if len(shifts) > 1 else ""
        if origin.zone is not None:
            caveats += f", if its stamps in {_zone_name(origin.zone)} are taken as local time"
        raise InputError(
            f"the date of the scoring does not fit that of the recording{caveats}. Check that they "
            f"belong together, or {remedy}."
        )
    return overlapping[0]


def _shift_by_time_of_day(
    origin: Origin, length: float, duration: float, start: Clock, remedy: str
) -> float | None:
    """Return the shift on the day on which the scoring overlaps the recording most.

    Return None if the scoring's `hh:mm:ss` turn out to count from the recording's start.
    """
    first = (seconds_of_day(origin.clocks[0]) - seconds_of_day(start)) % DAY
    # One candidate for each day of the recording, and one for the day before.
    shifts = [first + day * DAY for day in range(-1, int(duration // DAY) + 1)]
    spare = SPARE_EPOCHS * origin.epoch_seconds

    def fits(shift: float) -> bool:
        return -spare <= shift <= duration - length + spare

    def overlap(shift: float) -> float:
        return min(shift + length, duration) - max(shift, 0)

    if sum(map(fits, shifts)) > 1:
        raise InputError(f"the scoring has no date, and fits several days. Add one, or {remedy}.")
    by_clock = max(shifts, key=overlap)

    # The times could also be elapsed time. The clock wins if it fits, unless they begin at 0.
    elapsed = origin.elapsed
    if elapsed is None or (fits(by_clock) and elapsed > 0) or elapsed == by_clock:
        return by_clock
    if not fits(by_clock):
        return None if elapsed == 0 or fits(elapsed) else by_clock
    if abs(by_clock + length - duration) <= spare:  # from midnight to the recording's end
        return by_clock
    raise InputError(
        "the scoring starts at 00:00:00, which could be midnight or the start of the recording. "
        f"Title the column `clock time` or `elapsed time`, or {remedy}."
    )


def _require_same_length(origin: Origin, length: float, duration: float) -> None:
    """Raise InputError unless the scoring is as long as the recording, within two epochs."""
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
