"""The columns of the recordings sheet, and what may be typed in them."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from tfpeaks.core.cells import (
    SERIAL_REMEDY,
    could_be_thousands,
    is_spreadsheet_time,
    moment,
    number,
    yes_or_no,
)
from tfpeaks.core.options import Options, Positive
from tfpeaks.readers.scoring.codes import parse_codes
from tfpeaks.readers.signals.units import microvolts_per


def _number(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    value = number(re.sub(r"(?i)\s*(s|sec|hz)$", "", cell))
    if value is None:
        raise ValueError(f"{cell!r} is not a number.")
    if could_be_thousands(cell) and ("," in cell or cell.endswith("00")) and value < 30:
        raise ValueError(f"{cell!r} could be a fraction or thousands. Write it like 1500 or 1.5.")
    return value


def _flag(cell: Any) -> Any:
    answer = yes_or_no(cell) if isinstance(cell, str) else cell
    if answer is None:
        raise ValueError(f"write true or false, not {cell!r}.")
    return answer


def _seconds_or_clock(cell: Any) -> Any:
    if isinstance(cell, str) and (clock := moment(cell)):
        if clock.date:
            raise ValueError(f"give seconds or a time of day without a date, not {cell!r}.")
        return cell
    if isinstance(cell, str) and is_spreadsheet_time(cell):
        raise ValueError(f"{cell!r} is {SERIAL_REMEDY}")
    seconds = _number(cell)
    if not isinstance(seconds, int | float) or not 0 <= seconds < float("inf"):
        raise ValueError(f"give seconds from 0 or a time of day, not {cell!r}.")
    return seconds


def _labels(cell: Any) -> Any:
    parts = re.split("[,;]", cell) if isinstance(cell, str) else cell
    parts = parts if isinstance(parts, list | tuple) else [parts]
    return tuple(dict.fromkeys(filter(None, (str(part).strip() for part in parts))))


def _scorers(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    parts = [re.fullmatch(r"\s*([\w -]+?)\s*=\s*(.+?)\s*", part) for part in cell.split(";")]
    named = {part[1]: part[2] for part in parts if part}
    return named if len(named) == len(parts) else {"marks": cell}


def _codes(cell: Any) -> Any:
    parse_codes(cell)
    return (
        {str(code): str(stage) for code, stage in cell.items()} if isinstance(cell, dict) else cell
    )


def _unit(cell: Any) -> Any:
    microvolts_per(cell)
    return cell


def _unless_empty(check: Any) -> BeforeValidator:
    return BeforeValidator(lambda cell: None if cell is None else check(cell))


Text = Annotated[str | None, _unless_empty(str)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Number = Annotated[float | None, BeforeValidator(_number)]
PositiveNumber = Annotated[Positive | None, BeforeValidator(_number)]
Instant = Annotated[float | str | None, _unless_empty(_seconds_or_clock)]


class OptionalColumns(Options):
    """A default for any optional column of the sheet. It holds wherever the cell is empty."""

    channels: Annotated[tuple[str, ...], BeforeValidator(_labels)] = ()
    """Labels or derivations, separated by commas; or [`all`](scalp.md) for all scalp EEG."""
    reference: Text = None
    """Subtracted from every channel: `average`, a label, or `M1+M2` for the mean of those."""
    bad_channels: Annotated[tuple[str, ...], BeforeValidator(_labels)] = ()
    """Electrodes to leave out of the results and the reference, separated by commas."""
    hypnogram: Text = None
    """File of sleep stages, or [`auto`](staging.md). If empty, those inside the recording."""
    stage_codes: Annotated[str | dict[str, str] | None, _unless_empty(_codes)] = None
    """What bare numbers mean: `aasm`, `rk`, `dynamo`, `dreams`, or a mapping like `0=W, 1=N1`."""
    stage_column: Text = None
    """Title or number of the column of stages, or the scorer's name, where there are several."""
    epoch_seconds: PositiveNumber = None
    """Length of an epoch, where the file does not say; 30 if empty."""
    hypnogram_offset: Number = None
    """Seconds from the first sample to the scoring's time 0. Overrides its clock times."""
    eog: Text = None
    """An eye channel or derivation, for `hypnogram: auto`."""
    emg: Text = None
    """A chin channel or derivation, for `hypnogram: auto`."""
    ecg: Text = None
    """An ECG channel or derivation, for [the cleaning](cleaning.md). If empty, the only one."""
    sfreq: PositiveNumber = None
    """Sampling rate in Hz, for formats that carry none. It must agree with a time column."""
    unit: Annotated[str | None, _unless_empty(_unit)] = None
    """Unit of the file's values: uV, mV, V or nV. Overrides what the file says."""
    invert: Flag = False
    """Flip the polarity."""
    start: Instant = None
    """Analyse from here: seconds from the first sample, or a time of day such as 22:30."""
    stop: Instant = None
    """Analyse up to here."""
    annotations: Text = None
    """File of marked spans. Its artifacts and poor-signal epochs join the mask."""
    events: Text = None
    """File of onsets, such as those of tones, for [`locked`](timing.md). Any annotation file."""
    marks: Annotated[dict[str, str], BeforeValidator(_scorers)] = Field(default_factory=dict)
    """A person's events, to score the detectors against. Several: `first=a.tsv; second=b.tsv`."""
    marks_start: Number = None
    """Where the marked part begins, in seconds; the start if empty."""
    marks_stop: PositiveNumber = None
    """Where it ends; the end if empty."""
    subject: Text = None
    """The person. If empty, the recording is a subject of its own."""
    session: Text = None
    """The night or condition."""
    group: Text = None
    """The group."""
    include: Flag = True
    """If false, the recording is left out, and listed as excluded."""


class Recording(OptionalColumns):
    """One row of the sheet."""

    recording: str
    """A unique name. It is also the name of the recording's folder in results/."""
    eeg: str
    """The recording's file, or the [files of one night](inputs.md#a-night-in-several-files)."""
    covariates: dict[str, str] = Field(default_factory=dict)

    def files(self, column: str) -> list[str]:
        """Return the paths that are typed in a column: none, one, or one for each scorer."""
        value = getattr(self, column)
        if isinstance(value, dict):
            return list(value.values())
        return [value] if value else []

    def only(self, *columns: str) -> dict[str, Any]:
        """Return these cells of the row, with `recording` and `eeg`, as JSON types."""
        return self.model_dump(mode="json", include={"recording", "eeg", *columns})
