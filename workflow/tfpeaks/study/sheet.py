"""Read the recordings sheet, as it comes out of a spreadsheet."""

import re
import unicodedata
from pathlib import Path

from tfpeaks.core.cells import BLANKS, from_text
from tfpeaks.core.errors import InputError, closest, refuse_all
from tfpeaks.readers.encodings import encoding_problem
from tfpeaks.readers.files import reading, small_file
from tfpeaks.readers.table import EXCEL, Line, read_lines
from tfpeaks.study.columns import OptionalColumns, Recording
from tfpeaks.study.names import channel_folder, name_problem

REQUIRED = ("recording", "eeg")
# A sheet may always have had covariates with these titles, or similar ones. They stay covariates.
ALSO_COVARIATES = ("eog", "emg", "ecg", "events", "reference", "bad_channels")
COLUMNS = (*REQUIRED, *(c for c in OptionalColumns.model_fields if c not in ALSO_COVARIATES))
NAMES = ("recording", "subject", "session", "group")  # here `NA` or `none` is a name, not a blank


def column_name(title: str) -> str:
    """Return a title as our columns are spelt: in lower case, with underscores."""
    return re.sub(r"[\s_-]+", "_", title.strip().lower())


def read_sheet(path: Path, defaults: OptionalColumns) -> tuple[list[Recording], list[str]]:
    """Return the sound rows, and what is wrong with each of the others."""
    with reading(path):
        content = small_file(path)
        lines = read_lines(content, lambda cell: column_name(cell) in COLUMNS)
        titles, body = _titles_and_body(lines)
        if not content.startswith(EXCEL):
            _require_legible(content, [Line(body[0].number - 1 if body else 1, titles), *body])
    recordings, problems = [], []
    first_with_name: dict[str, Line] = {}
    for line in body:
        name = from_text(line.cell(titles.index("recording")))
        key = unicodedata.normalize("NFKC", name).casefold()
        try:
            earlier = first_with_name.setdefault(key, line)
            if name and earlier is not line:
                raise InputError(
                    f"line {earlier.number} has the same name, apart from case at most. Give "
                    "each recording a name of its own."
                )
            recordings.append(_recording(titles, line, defaults))
        except InputError as error:
            problems.append(f"{name or 'a row'} ({path.name}, line {line.number}): {error}")
    return recordings, problems


def _require_legible(content: bytes, lines: list[Line]) -> None:
    if encoding_problem(content, " ".join(cell for line in lines for cell in line.cells)):
        for line in lines:
            if problem := encoding_problem(content, " ".join(line.cells)):
                raise InputError(f"line {line.number}: {problem}")


def _slip_for(title: str, absent: list[str]) -> str | None:
    """Return the absent column that a title was meant to be, if any.

    `hypnogam` and `subject_id` are slips. `Remarks` is another word, though it ends like `marks`.
    """
    name = column_name(title)
    meant = closest(name, absent, cutoff=0.8)
    return None if meant is None or re.fullmatch(f"[a-z]{{2,}}{meant}", name) else meant


def is_free_title(title: str) -> bool:
    """Return whether a covariate may have this title: it is no column's, nor a slip for one."""
    name = column_name(title)
    return name not in (*COLUMNS, *ALSO_COVARIATES) and not _slip_for(name, list(COLUMNS))


def _titles_and_body(lines: list[Line]) -> tuple[list[str], list[Line]]:
    lines = [line for line in lines if not re.match(r"##|# ", line.cells[0])]
    known = [sum(column_name(cell) in COLUMNS for cell in line.cells) for line in lines[:50]]
    at = known.index(max(known)) if known else 0
    typed = lines[at].cells if lines else []
    titles = [column_name(cell) if column_name(cell) in COLUMNS else cell for cell in typed]

    problems = []
    absent = [column for column in COLUMNS if column not in titles]
    for title in dict.fromkeys(filter(None, titles)):
        if sum(column_name(other) == column_name(title) for other in titles) > 1:
            problems.append(f"the column '{title}' stands twice. Keep one.")
        elif title not in COLUMNS and (meant := _slip_for(title, absent)):
            absent.remove(meant)
            problems.append(
                f"unknown column '{title}'. Did you mean '{meant}'? If it is a covariate, give it "
                "a less similar title."
            )
    problems += [f"the column '{name}' is missing. Add it." for name in REQUIRED if name in absent]
    refuse_all(problems)
    return titles, [line for line in lines[at + 1 :] if line.cells != typed]


def _recording(titles: list[str], line: Line, defaults: OptionalColumns) -> Recording:
    if len(line.cells) > len(titles):
        raise InputError(
            f"it has {len(line.cells)} cells under {len(titles)} titles. Put quotes round a cell "
            "that holds the separator."
        )
    cells = {title: from_text(line.cell(index)) for index, title in enumerate(titles) if title}
    given = {
        title: cell
        for title, cell in cells.items()
        if title in COLUMNS and cell and (title in NAMES or cell.lower() not in BLANKS)
    }
    covariates = {title: cell for title, cell in cells.items() if title not in COLUMNS}
    given |= {
        column_name(title): cell
        for title, cell in covariates.items()
        if column_name(title) in ALSO_COVARIATES and cell and cell.lower() not in BLANKS
    }
    recording = Recording.parse({**defaults.plain(), **given, "covariates": covariates})
    if problem := name_problem(recording.recording):
        raise InputError(problem)
    folders = {channel_folder(label).lower() for label in recording.channels}
    if len(folders) < len(recording.channels):
        raise InputError("two of its channels differ only in case or punctuation. Keep one.")
    start, stop = recording.start, recording.stop
    if isinstance(start, float) and isinstance(stop, float) and start >= stop:
        raise InputError(f"start ({start:g}) must come before stop ({stop:g}).")
    return recording
