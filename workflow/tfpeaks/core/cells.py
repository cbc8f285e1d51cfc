"""What a typed cell means: a number, a yes or no, a time of day, a date."""

import re
from contextlib import suppress
from datetime import date, datetime, time
from typing import NamedTuple

from tfpeaks.core.stages import fold

DAY = 86_400
SERIAL_DATES = (29_221, 54_789)  # the years 1980 to 2049, as Excel counts days
SERIAL_REMEDY = (
    "a spreadsheet's serial date or time, which counts days. Format the column as a date and time, "
    "or as a time, and save the file again."
)
BLANKS = {"", "n/a", "na", "nan", "none", "null", "-", ".", "#n/a"}
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # how a cell begins that a spreadsheet would run
_YES = {"true", "t", "yes", "y", "1", "x", "oui", "vrai", "ja", "wahr", "si", "verdadero"}
_NO = {"false", "f", "no", "n", "0", "non", "faux", "nein", "falsch", "falso"}
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:(?P<mark>[ '’,.])\d{3})(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(?P<date>.{6,20}?)(?:[\sT,_-]+))??"
    r"(?P<h>\d{1,3})(?::(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,:]\d+)?))?|\.(?P<m2>\d\d)\.(?P<s2>\d\d(?:[.,]\d+)?))"
    r"\s*(?P<half>[ap])?(?:(?<=[ap])\.? ?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<ahead>[-+]\d\d):?(?P<and>\d\d))?",
    re.ASCII | re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})[-./ ]+(\d{1,2}|[a-z]{3,9})\.?[-./ ]+(\d{1,4})", re.ASCII)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def number(cell: str) -> float | None:
    """Return the number in a cell, or None. It may have a decimal point or a decimal comma.

    A mark counts as one of thousands only where the cell can be read in no other way.
    """
    text = cell.replace("−", "-") if len(cell) < 40 else ""
    if not _NUMBER.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return None
        text = text.replace(grouped["mark"], "")
    return float(text.replace(",", "."))


def could_be_thousands(cell: str) -> bool:
    """Return whether a cell is like `1,234` or `1.234`, which countries read differently."""
    return bool(_NUMBER.fullmatch(cell) and _GROUPED.fullmatch(cell))


def from_text(cell: str) -> str:
    """Return a stored cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def yes_or_no(cell: str) -> bool | None:
    """Return what a cell says in any of several languages, or None if it says neither."""
    value = number(cell)
    word = fold(cell) if value is None else f"{value:g}"
    return True if word in _YES else False if word in _NO else None


class Moment(NamedTuple):
    """A time of day as it was typed."""

    seconds: float  # since midnight
    date: str  # as typed; empty if there is none
    zone: int | None = None  # seconds ahead of UTC, if it says


def moment(cell: str) -> Moment | None:
    """Return the time in a cell such as `22:30`, `10:30:00 PM` or `30.05.2024 20:59:00,000`."""
    match = _CLOCK.fullmatch(cell) if len(cell) < 50 else None
    if match is None or (match["date"] and not any(readings_of_date(match["date"]))):
        return None
    hours, minutes = int(match["h"]), int(match["m"] or match["m2"])
    seconds = float(re.sub("[,:]", ".", match["s"] or match["s2"] or "0"))
    if minutes > 59 or seconds >= 61 or (match["half"] and hours > 12):
        return None
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    zone = 0 if match["zone"] else None
    if ahead := match["ahead"]:
        zone = int(ahead) * 3600 + int(ahead[0] + match["and"]) * 60
    return Moment(hours * 3600 + minutes * 60 + seconds, match["date"] or "", zone)


def is_spreadsheet_time(cell: str) -> bool:
    """Return whether a cell is a date or time that has lost its format, and counts days."""
    days = number(cell) if re.fullmatch(r"\d+[.,]\d{4,}", cell) else None
    return days is not None and (days < 1 or SERIAL_DATES[0] <= days < SERIAL_DATES[1])


def readings_of_date(text: str) -> tuple[date | None, date | None]:
    """Return the date with the day first and with the month first; None where impossible."""
    match = _DATE.fullmatch(text.strip().lower())
    if match is None:
        return None, None
    first, last, named = int(match[1]), int(match[3]), match[2][:3] in _MONTHS
    if not named and not match[2].isdigit():
        return None, None
    middle = _MONTHS.index(match[2][:3]) + 1 if named else int(match[2])
    if len(match[1]) == 4:
        return _date(first, middle, last), _date(first, middle, last)
    year = last if len(match[3]) > 2 else last + (1900 if last >= 85 else 2000)
    day_first = _date(year, middle, first)
    return day_first, day_first if named else _date(year, first, middle)


def _date(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day) if 1800 < year < 3000 else None
    return None


def seconds_of_day(clock: datetime | time) -> float:
    """Return the seconds since midnight of a time, or of a date and time."""
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
