"""Tell a scoring file's format from its content, and find its rows."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import BLANKS, from_text, number
from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.hypnogram import Origin
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.edf import edf_start, has_edf_suffix, looks_like_edf, open_edf
from tfpeaks.readers.edf_annotations import first_sample_clock, first_sample_delay, read_annotations
from tfpeaks.readers.encodings import encoding_problem
from tfpeaks.readers.files import MOST_ROWS, decoded, parsing, small_file
from tfpeaks.readers.matlab import looks_like_matlab, open_matlab
from tfpeaks.readers.scoring.layout import Table, find_table
from tfpeaks.readers.scoring.recordings import has_stage_markers, rows_in_recording
from tfpeaks.readers.scoring.rows import Rows, timed_rows
from tfpeaks.readers.scoring.stage_column import scored_rows
from tfpeaks.readers.scoring.timing import rows_from
from tfpeaks.readers.scoring.titles import Role, is_title
from tfpeaks.readers.scoring.xml_formats import parse_xml, xml_events, xml_stages
from tfpeaks.readers.signals.markers import plain_marker
from tfpeaks.readers.signals.mne_formats import is_read_by_mne
from tfpeaks.readers.signals.npy import MAGIC, mapped_array
from tfpeaks.readers.signals.source import Source
from tfpeaks.readers.table import EXCEL, OLD_EXCEL, Line, read_lines, require_size

# The header of Elan's format: `time_base 30`, a few more lines, and then `epoch_list`.
_ELAN = re.compile(r"\s*time_base\s+(\S+)\s.{0,200}?epoch_list\s", re.DOTALL)


def stage_rows(path: Path, stage_column: str | None) -> Rows:
    """Return the rows of a scoring in any format. `stage_column` picks a column or scorer."""
    start = edf_start(path)
    if _is_edf(path, start):
        return _edf_rows(path)
    if is_read_by_mne(path, start):
        return rows_in_recording(path)
    if looks_like_matlab(path, start):
        return _matlab_rows(path)
    content = small_file(path)
    if content.startswith(MAGIC):
        return _listed(np.squeeze(mapped_array(path)))
    text = _text_of(content)
    if text.lstrip().startswith("<"):
        return xml_stages(parse_xml(text), stage_column)
    if elan := _ELAN.match(text):  # the count in its header can be wrong, and is not needed
        labels = text[elan.end() :].split(maxsplit=MOST_ROWS)
        require_size(rows=len(labels))
        return Rows(labels, epoch_seconds=number(elan[1]), codes="rk")
    table = find_table(_lines(content, text), of_stages=True)
    if not table.lines:
        raise InputError("the file holds no stages. Check that it is the right one.")
    rows = scored_rows(table, stage_column)
    return _with_visbrain_description(rows, path) if rows.onsets is None else rows


def event_rows(path: Path, as_onsets: bool = False) -> Rows:
    """Return the rows of a file of events in any format.

    In a table, the labels come from the likeliest column of words. With `as_onsets`, a bare list
    of numbers is a list of seconds, and trigger codes will do where there are no words.
    """
    start = edf_start(path)
    if _is_edf(path, start):
        return _edf_rows(path)
    if is_read_by_mne(path, start):
        return rows_in_recording(path)
    content = small_file(path)
    text = _text_of(content)
    if text.lstrip().startswith("<"):
        return xml_events(parse_xml(text))
    table = find_table(_lines(content, text), of_stages=False)
    if not table.lines:
        return timed_rows([])
    only = table.columns[0]
    if as_onsets and len(table.columns) == 1 and only.is_numeric and only.role is None:
        table = replace(table, columns=[replace(only, role=Role.ONSET)])
    labels = _event_labels(table)
    if as_onsets and not any(labels):
        labels = _trigger_codes(table) or labels
    if problem := encoding_problem(content, " ".join(set(labels))):
        warn(WarningKind.TEXT_ENCODING, problem)
    rows = rows_from(table, labels)
    return replace(rows, bands=_bands(table))


def _event_labels(table: Table) -> list[str]:
    """Return the cells of the likeliest column of words, or empty labels if there is none."""
    for column in table.with_role(Role.LABEL, Role.STAGE) + table.columns:
        if column.role in (Role.LABEL, Role.STAGE, None):
            is_filled = any(cell.lower() not in BLANKS for cell in column.cells)
            if is_filled and not column.is_numeric:
                return [from_text(cell) for cell in column.cells]
    return [""] * len(table.lines)


def _trigger_codes(table: Table) -> list[str] | None:
    """Return the cells of a column of numbers whose title says that they name the events."""
    titled = table.with_role(Role.LABEL)
    titled += [c for c in table.columns if re.search("(?i)trig|stim|cond", c.title or "")]
    filled = (c for c in titled if any(cell.lower() not in BLANKS for cell in c.cells))
    return next((list(column.cells) for column in filled), None)


def _bands(table: Table) -> Floats | None:
    """Return each row's lowest and highest frequency in Hz, or None without these two columns."""
    edges = []
    for title in ("frequency_min", "frequency_max"):
        edges += [column.cells for column in table.columns if column.title == title]
    if len(edges) != 2:
        return None
    return np.array([list(map(number, cells)) for cells in edges], dtype=float).T


def may_hold_stages(recording: Path, source: Source) -> bool:
    """Return whether the recording, which `source` has opened, is worth reading as a scoring."""
    start = edf_start(recording)
    if looks_like_edf(start):
        return start[192:196] in (b"EDF+", b"BDF+")
    is_matlab = looks_like_matlab(recording, start) and not is_read_by_mne(recording, start)
    has_list = is_matlab and open_matlab(recording).named("stage_vals", "stages") is not None
    return has_list or has_stage_markers(source)


def _is_edf(path: Path, start: bytes) -> bool:
    # A damaged EDF must not be read as a table, whose messages would quote the patient's name.
    return looks_like_edf(start) or (has_edf_suffix(path) and b"\n" not in start)


def _text_of(content: bytes) -> str:
    """Return the decoded content, or an empty string for an Excel file."""
    if content.startswith((EXCEL, OLD_EXCEL)):
        return ""
    require_size(rows=max(content.count(b"\n"), content.count(b"\r")))
    return decoded(content)


def _lines(content: bytes, text: str) -> list[Line]:
    # `{`, or `[` before a JSON value; but not a title such as `[Stages]`.
    is_json = re.match(r'\s*(?:\{|\[\s*(?:[-\d"{\[\]]|null|NaN))', text)
    return _json_lines(text) if is_json else read_lines(content, is_title)


def _json_lines(text: str) -> list[Line]:
    """Return JSON as the lines of a table.

    The JSON is a list of stages, of rows or of records, or an object of such lists.
    """
    require_size(cells=text.count(","))
    with parsing("JSON file"):
        value = json.loads(text)
    if isinstance(value, dict):
        lists = {key: item for key, item in value.items() if isinstance(item, list)}
        require_size(rows=max(map(len, lists.values()), default=0))
        if len(lists) == 1:
            (value,) = lists.values()
        elif len({len(item) for item in lists.values()}) == 1:
            value = [
                dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)
            ]
        else:
            raise InputError("this JSON holds no list of stages. Name the file that does.")
    require_size(rows=len(value))
    if value and all(isinstance(item, dict) for item in value):
        titles = list(value[0])[:100]
        value = [titles, *([item.get(title) for title in titles] for item in value)]
    rows = (item if isinstance(item, list) else [item] for item in value)
    return [Line(n, [_json_cell(cell) for cell in row] or ["n/a"]) for n, row in enumerate(rows, 1)]


def _json_cell(value: Any) -> str:
    return "n/a" if value in (None, "") or isinstance(value, list | dict) else str(value).strip()


def _edf_rows(path: Path) -> Rows:
    edf = open_edf(path)
    annotations, damaged = read_annotations(edf)
    if damaged:
        warn(
            WarningKind.SCORING_PASSED_OVER,
            f"{damaged} annotations are damaged and were skipped. Their time is unscored.",
        )
    clock = first_sample_clock(edf)
    entries = ((onset, seconds, plain_marker(text)) for onset, seconds, text in annotations)
    return timed_rows(entries, Origin((clock,) if clock else (), delay=first_sample_delay(edf)))


def _matlab_rows(path: Path) -> Rows:
    file = open_matlab(path)
    stages = file.named("stage_vals", "stages")
    times = file.named("stage_times")
    if stages is None and file.texts("EEG.event.type"):
        return rows_in_recording(path)
    if stages is None:
        raise InputError("the file has no numeric `stage_vals` or `stages`. Save them in it.")
    rows = _listed(file.vector(stages, MOST_ROWS))
    if times is None:
        return rows
    if file.size(times) != file.size(stages):
        raise InputError(f"`{times}` and `{stages}` differ in length. Give each stage its time.")
    return replace(rows, onsets=file.vector(times, MOST_ROWS), default_codes="dynamo")


def _listed(values: Any) -> Rows:
    """Return an array of one stage per epoch as rows without times. NaN becomes `n/a`."""
    if values.ndim != 1:
        raise InputError("the array is not a list of stages. Save one stage per epoch.")
    require_size(rows=len(values))
    return Rows(["n/a" if value != value else str(value) for value in values.tolist()])


def _with_visbrain_description(rows: Rows, path: Path) -> Rows:
    """Return the rows with the codes and epoch length of Visbrain's second file, if any.

    That file explains a list of numbers in lines such as `time 1`, `W 0` and `N1 1`.
    """
    description = path.with_name(f"{path.stem}_description.txt")
    if not description.is_file():
        return rows
    pairs = dict(re.findall(r"(?m)^(\w+)\s+(-?[\d.]+)\s*$", decoded(small_file(description))))
    seconds = number(pairs.pop("time", ""))
    return replace(rows, codes={code: name for name, code in pairs.items()}, epoch_seconds=seconds)
