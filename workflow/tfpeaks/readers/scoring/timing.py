"""The onsets and durations of a table's rows, from seconds, clock times or epoch numbers."""

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import (
    BLANKS,
    DAY,
    SERIAL_DATES,
    SERIAL_REMEDY,
    could_be_thousands,
    is_spreadsheet_time,
    moment,
    number,
    readings_of_date,
)
from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import LONGEST_SECONDS, Origin
from tfpeaks.readers.scoring.layout import Column, Table
from tfpeaks.readers.scoring.rows import Rows
from tfpeaks.readers.scoring.titles import Role
from tfpeaks.readers.table import SAMPLE

HOUR = 3600  # seconds
# A line above the table that gives the epoch length: `Rate: 30 s`, `Epoch length (s): 20`.
_STATED_EPOCH = re.compile(
    r"(?im)^\W*(?:rate|time_base|epoch[ _]?(?:length|duration|size))\b"
    r"[^\d\n]{0,12}(\d{1,3}(?:[.,]\d+)?)\s*(?:s|$)"
)


def rows_from(table: Table, labels: list[str]) -> Rows:
    """Return the labels, one for each row of the table, with the table's times.

    Onsets come from a column of seconds, or else of clock times, or else of epoch numbers. A table
    with none of these gives rows without onsets.
    """
    stated = _STATED_EPOCH.search(table.preamble)
    rows = Rows(labels, lines=table.lines, epoch_seconds=number(stated[1]) if stated else None)
    starts = [c for c in table.with_role(Role.ELAPSED, Role.ONSET, Role.CLOCK) if c.scale]
    starts.sort(key=lambda column: column.is_clock)  # seconds need no aligning
    if "*duration_sec" in table.preamble.lower() and starts:  # Visbrain gives each bout's end
        ends = _seconds(starts[0], table)
        return replace(rows, onsets=np.append(0, ends[:-1]), durations=np.diff(ends, prepend=0))

    if starts and starts[0].is_clock:
        onsets, origin = _clock_onsets(starts[0], table)
        rows = replace(rows, onsets=onsets, origin=origin)
    elif starts:
        rows = replace(rows, onsets=_seconds(starts[0], table), origin=_stated_origin(table))
        _refuse_serial_dates(starts[0], np.asarray(rows.onsets), table)
        _refuse_ambiguous_times(starts[0], table)
    elif epochs := table.with_role(Role.EPOCH):
        numbers = _seconds(replace(epochs[0], scale=1.0), table)
        first_number = 0 if 0 in numbers else 1
        rows = replace(rows, onsets=numbers - first_number, in_epochs=True)
    elif untimed := table.with_role(Role.ONSET, Role.STOP):
        raise InputError(f"the column '{untimed[0].title}' gives no onsets in seconds. Add one.")
    return replace(rows, durations=_durations(table, starts[0] if starts else None))


def _stated_origin(table: Table) -> Origin:
    """Return the time from which the onsets count, which MNE writes above its annotations."""
    stated = re.search(r"(?im)^\W*orig_time\W+(\d.*)", table.preamble)
    if stated is None:
        return Origin()
    try:
        return Origin((datetime.fromisoformat(stated[1].strip()).replace(tzinfo=None),))
    except ValueError:
        raise InputError(
            "its `orig_time` is no time such as 2024-05-30 22:30:00. Mend it."
        ) from None


def _seconds(column: Column, table: Table) -> Floats:
    """Return a column of numbers or `hh:mm:ss` in seconds, with NaN for blank cells."""
    values = np.full(len(column.cells), np.nan)
    for row, cell in enumerate(column.cells):
        if (value := number(cell.removesuffix("s").strip())) is not None:
            values[row] = value * column.scale
        elif cell.count(":") == 2 and (clock := moment(cell)):
            values[row] = clock.seconds
        elif cell.lower() not in {*BLANKS, "..."}:
            raise InputError(f"line {table.lines[row]}: {cell[:20]!r} is not a time. Mend it.")
    _refuse_thousands_marks(column, table)
    return values


def _refuse_thousands_marks(column: Column, table: Table) -> None:
    """Raise InputError if a cell could be either a fraction or thousands.

    `1,020` is a fraction beside `0,5`. Beside `0.5`, or beside 990 alone, it may not be.
    """
    has_whole_numbers = any(re.fullmatch(r"[1-9]\d*", cell) for cell in column.cells)
    for line, cell in zip(table.lines, column.cells, strict=True):
        if could_be_thousands(cell) and cell[-4] not in table.decimal_marks:
            padded = cell[-4] == "," or cell.endswith("0")
            if table.decimal_marks or (has_whole_numbers and padded):
                raise InputError(
                    f"line {line}: {cell!r} could be a fraction or thousands. Save the file "
                    "without thousands separators."
                )


def _refuse_serial_dates(column: Column, onsets: Floats, table: Table) -> None:
    """Raise InputError if the onsets are a spreadsheet's serial dates, which count days.

    These differ from seconds by their many decimals, and by steps below 0.1 from row to row.
    """
    serial = [is_spreadsheet_time(cell) for cell in column.cells[:SAMPLE]]
    steps = np.abs(np.diff(onsets[np.isfinite(onsets)]))
    if (
        column.scale == 1
        and len(steps)
        and 2 * sum(serial) >= len(serial)
        and np.median(steps) < 0.1
    ):
        row = serial.index(True)
        raise InputError(f"line {table.lines[row]}: {column.cells[row]!r} is {SERIAL_REMEDY}")


def _refuse_ambiguous_times(onsets: Column, table: Table) -> None:
    """Raise InputError if untitled times follow the labels and do not begin at 0.

    Without titles, `Wake 330` ends a bout in Visbrain's files and starts one in others.
    """
    lone = len(table.columns) == 2 and table.columns[1] is onsets and not onsets.title
    if lone and number(onsets.cells[0]):
        raise InputError(
            "the times could be onsets, ends or durations. Put the titles `stage` and `onset`, or "
            "`stage` and `duration`, above the columns."
        )


def _durations(table: Table, start: Column | None) -> Floats | None:
    """Return each row's seconds, from a column of durations or else of stops, or None."""
    for column in table.with_role(Role.DURATION):
        if not column.scale:
            raise InputError(f"the column '{column.title}' is not in seconds. Convert it.")
        return _seconds(column, table)
    for stop in table.with_role(Role.STOP):
        if start is None or not stop.scale or stop.is_clock != start.is_clock:
            continue
        if start.is_clock:
            return (_times_of_day(stop, table) - _times_of_day(start, table)) % DAY
        onsets, ends = _seconds(start, table), _seconds(stop, table)
        is_duration = [cell.startswith("+") for cell in stop.cells]  # as Luna writes durations
        ends += onsets * is_duration
        # Rows such as 0 to 29 and 30 to 59 include their last second.
        names_last_second = len(ends) > 1 and np.all(onsets[1:] - ends[:-1] == 1)
        return ends - onsets + (1 if names_last_second else 0)
    return None


def _times_of_day(column: Column, table: Table) -> Floats:
    """Return a column of clock times in seconds since midnight, or raise InputError."""
    moments = [moment(cell) for cell in column.cells]
    for line, cell, clock in zip(table.lines, column.cells, moments, strict=True):
        if clock is None:
            raise InputError(f"line {line}: {cell[:20]!r} is not a time such as 22:30:00. Mend it.")
    return np.array([clock.seconds for clock in moments if clock])


def _clock_onsets(column: Column, table: Table) -> tuple[Floats, Origin]:
    """Return the onsets in seconds from the earliest row, and that row's clock time.

    A column of elapsed time counts from the recording's start instead.
    """
    seconds = _times_of_day(column, table)
    if column.role is Role.ELAPSED:
        return seconds, Origin()
    moments = [clock for cell in column.cells if (clock := moment(cell))]
    dates = [clock.date for clock in moments]
    zone = moments[0].zone
    if zone is not None:  # the zone changes with summer time, so all rows get the first row's
        seconds += [zone - (zone if clock.zone is None else clock.zone) for clock in moments]
    elif re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])", column.title):
        zone = 0
    for separate in table.with_role(Role.DATE):
        dates = [cell.partition("T")[0] for cell in separate.cells]
        if SERIAL_DATES[0] <= (number(dates[0]) or 0) < SERIAL_DATES[1]:
            raise InputError(f"line {table.lines[0]}: {dates[0]!r} is {SERIAL_REMEDY}")
    if all(dates):
        onsets, origin = _dated(seconds, dates)
    else:
        onsets, origin = _undated(seconds, table, may_be_elapsed=column.role is Role.ONSET)
    _refuse_clock_change(onsets, seconds, table)
    return onsets, replace(origin, zone=zone)


def _undated(seconds: Floats, table: Table, may_be_elapsed: bool) -> tuple[Floats, Origin]:
    """Return the seconds from the earliest row, and their origin, for times without dates."""
    steps = np.diff(seconds)
    half_day = (steps < -11 * HOUR) & (steps > -12 * HOUR) & (seconds[1:] < 2 * HOUR)
    if np.any(half_day):  # as from 12:59 to 1:00
        raise InputError(
            f"line {table.lines[int(np.argmax(half_day)) + 1]} goes back by twelve hours. Write "
            "the times with AM and PM, or on a 24-hour clock."
        )
    unwrapped = np.unwrap(seconds, period=DAY)  # each row lies on the day nearest the one before
    first = float(unwrapped.min() % DAY)
    clock = (datetime.min + timedelta(seconds=first)).time()
    origin = Origin((clock,), timed=False, elapsed=first if may_be_elapsed else None)
    return unwrapped - unwrapped.min(), origin


def _dated(seconds: Floats, dates: list[str]) -> tuple[Floats, Origin]:
    """Return the seconds from the earliest row, and their origin, for times with dates.

    The day or the month may come first. The origin has a clock for each reading that is possible
    and keeps the rows within 14 days.
    """
    readings = {text: readings_of_date(text) for text in set(dates)}
    onsets_by_start: dict[datetime, Floats] = {}
    for order in (0, 1):  # day first, month first
        days = [readings[text][order] for text in dates]
        if all(days):
            since = np.array([day.toordinal() for day in days if day]) * DAY + seconds
            day, rest = divmod(float(since.min()), DAY)
            first = datetime.combine(date.fromordinal(int(day)), time()) + timedelta(seconds=rest)
            if np.ptp(since) <= LONGEST_SECONDS:
                onsets_by_start[first] = since - since.min()
    if not onsets_by_start:
        raise InputError(
            "the dates are impossible or more than 14 days apart, with the day or with the month "
            "first. Write them as 2024-05-30."
        )
    return next(iter(onsets_by_start.values())), Origin(tuple(onsets_by_start), timed=False)


def _refuse_clock_change(onsets: Floats, seconds: Floats, table: Table) -> None:
    """Raise InputError if regular rows jump by an hour, on the hour, between 1:00 and 5:00.

    `seconds` are the rows' times since midnight.
    """
    steps = np.diff(onsets)
    if len(steps) <= 2:
        return
    usual = np.median(steps)
    if np.mean(steps == usual) > 0.5:
        on_the_hour = (seconds[1:] % HOUR) < usual
        at_night = (seconds[1:] >= HOUR) & (seconds[1:] < 5 * HOUR)
        jumps = (np.abs(steps - usual) == HOUR) & on_the_hour & at_night
        if np.any(jumps):
            raise InputError(
                f"the clock jumps by one hour at line {table.lines[int(np.argmax(jumps)) + 1]}, "
                "as when summer time begins or ends. Give the onsets in seconds instead."
            )
