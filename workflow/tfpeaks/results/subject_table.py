"""One row for each subject, under column names that R and SPSS accept."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.cohort.angles import circular_mean
from tfpeaks.cohort.design import MISSING_WORDS
from tfpeaks.cohort.options import Primary
from tfpeaks.cohort.primary import check_primary, rows_named
from tfpeaks.cohort.subject_values import KEYS, radians_per_unit
from tfpeaks.core.cells import BLANKS, number
from tfpeaks.core.errors import InputError, listing
from tfpeaks.core.variables import Meanings
from tfpeaks.measures.main import MAIN_NAMES, in_main_stage, is_main
from tfpeaks.readers.signals.channels import channel_meant
from tfpeaks.results.channel_choice import main_channels
from tfpeaks.results.stacks import NAMES
from tfpeaks.results.stored_study import StoredStudy

LONGEST_NAME = 64  # bytes, in SPSS
# In R, and in SPSS in any letter case.
RESERVED = {
    *("if", "else", "repeat", "while", "function", "for", "in", "next", "break", "true", "false"),
    *("null", "inf", "nan", "na", "all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not"),
    *("or", "to", "with"),
}
MOST_CHANNELS = 6  # unless they are named
MOST_SESSIONS = 6  # with more, such as dates, sessions get no columns of their own


class SubjectTable(NamedTuple):
    """The table, and the unit and meaning of each column."""

    frame: pd.DataFrame
    meanings: Meanings


def statistics_name(text: str, taken: Collection[str]) -> str:
    """Return a text as a name of ASCII letters, digits and underscores that is not `taken`."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"[\W_]+", "_", letters.replace("+", "")).strip("_")
    if not name[:1].isalpha() or name.casefold() in RESERVED:
        name = f"x_{name}".rstrip("_")
    in_use = {other.casefold() for other in taken}
    unique, count = name[:LONGEST_NAME].rstrip("_"), 1
    while unique.casefold() in in_use:
        count += 1
        unique = f"{name[: LONGEST_NAME - 1 - len(str(count))]}_{count}"
    return unique


def subject_table(
    study: StoredStudy,
    chosen: Sequence[Primary] = (),
    channels: Sequence[str] = (),
    with_main: bool = True,
) -> SubjectTable:
    """Return the subjects with their covariates, the `chosen` measures, and the main ones.

    A value is the mean over the subject's nights. If subjects have several sessions, each session
    has columns of its own too.
    """
    values = _values(study, chosen, channels, with_main)
    sheet = pd.DataFrame(study.sheet, dtype=object)
    values = values.merge(sheet[["recording", "subject", "session"]], on="recording")
    subjects = pd.Index(sheet["subject"].unique())
    columns: dict[str, Any] = {}
    meanings: dict[str, tuple[str, str]] = {}

    def add(title: str, cells: pd.Series, unit: str, meaning: str) -> None:
        name = statistics_name(title, columns)
        columns[name], meanings[name] = cells.reindex(subjects).to_numpy(), (unit, meaning)

    by_subject = sheet.groupby("subject", sort=False)
    add("subject", subjects.to_series(), "text", "the person")
    add("group", by_subject["group"].agg(_joined), "text", "their group")
    add("nights", by_subject.size(), "1", "their recordings")
    has_one_channel = (
        values[values["channel"] != ""].groupby("recording")["channel"].nunique().max() == 1
    )
    if has_one_channel:  # which need not have the same label in all recordings
        add(
            "channel",
            values.groupby("subject")["channel"].agg(_joined),
            "text",
            "where it was measured",
        )
        values["channel"] = ""
    for title in (title for title in sheet if title not in NAMES):
        cells = typed_column(sheet[title], title in study.categorical)
        is_number = cells.dtype.kind == "f"
        per_subject = cells.groupby(sheet["subject"]).agg("mean" if is_number else _joined)
        add(str(title), per_subject, "1" if is_number else "text", f"the sheet's `{title}`")

    sessions = [name for name in sheet["session"].unique() if name]
    if by_subject["session"].nunique().max() < 2 or len(sessions) > MOST_SESSIONS:
        sessions = []
    for key, rows in values.groupby([*KEYS, "unit"], sort=False):
        keys = dict(zip([*KEYS, "unit"], map(str, key), strict=True))
        title, meaning = _title_of(keys), study.naming.label(keys)
        add(title, _means(rows, keys), keys["unit"], meaning)
        for session in sessions:
            own = _means(rows[rows["session"] == session], keys)
            add(f"{title}_{session}", own, keys["unit"], f"{meaning}, session {session}")
    return SubjectTable(pd.DataFrame(columns), meanings)


def typed_column(cells: pd.Series, is_categorical: bool) -> pd.Series:
    """Return a column of the sheet as numbers if it holds nothing else, and otherwise as it is."""
    numbers = [np.nan if cell.lower() in BLANKS else number(cell) for cell in cells]
    return cells if is_categorical or None in numbers else pd.Series(numbers, cells.index, float)


def _joined(cells: Iterable[str]) -> str:
    return " + ".join(dict.fromkeys(cell for cell in cells if cell.lower() not in MISSING_WORDS))


def _title_of(keys: dict[str, Any]) -> str:
    source = "" if keys["source"] in ("sleep", "timing") else keys["source"]
    return " ".join(
        [source, keys["band"], keys["measure"], keys["stage"], keys["period"], keys["channel"]]
    )


def _means(rows: pd.DataFrame, keys: dict[str, Any]) -> pd.Series:
    by_subject = rows.groupby("subject")["value"]
    if radians_per_unit(keys["measure"], keys["unit"]):
        return by_subject.agg(lambda angles: circular_mean(angles.to_numpy()))
    return by_subject.mean()


def _values(
    study: StoredStudy, chosen: Sequence[Primary], channels: Sequence[str], with_main: bool
) -> pd.DataFrame:
    """Return the rows of the long tables that get a column, but none without a value."""
    # A change between two periods is given as both of them.
    chosen = [
        p.model_copy(update={"period": (period,) if period else ()})
        for p in chosen
        for period in p.period or [""]
    ]
    parts: Iterable[pd.DataFrame] = (part.assign(period="") for part in study.measure_parts())
    if any(primary.period for primary in chosen):
        parts = chain(parts, study.period_parts())
    names = {primary.measure.casefold() for primary in chosen}
    names |= {name.casefold() for name in MAIN_NAMES if with_main}
    every_name: dict[str, None] = {}
    kept = []
    for part in parts:
        own_names = part["measure"].unique()
        every_name |= dict.fromkeys(own_names)
        kept.append(
            part[part["measure"].isin([name for name in own_names if name.casefold() in names])]
        )
    table = pd.concat(kept, ignore_index=True)
    keys = table[KEYS].drop_duplicates().reset_index(drop=True)

    labels = [label for label in table["channel"].unique() if label]
    channels = [c if c in labels else channel_meant(c, labels) or c for c in channels]
    if unknown := [label for label in channels if label not in labels]:
        raise InputError(
            f"no recording has the channel {listing(unknown)}; there are {listing(labels, 30)}."
        )
    recordings = table[table["channel"] != ""].groupby("channel", sort=False)["recording"].nunique()
    is_many = table.groupby("recording")["channel"].nunique().max() > MOST_CHANNELS + 1
    usual = main_channels(dict(recordings), study.regions) if is_many else labels
    in_channels = keys["channel"].isin(["", *(channels or usual)]).to_numpy()

    is_kept = np.zeros(len(keys), dtype=bool)
    for primary in chosen:
        check_primary(primary, {"measure": every_name})
        is_kept |= rows_named(keys, primary) & (in_channels | bool(primary.channel))
    table = table.dropna(subset="value")
    if with_main:
        having = keys.reset_index().merge(table[KEYS].drop_duplicates())
        rows = [row for row in having.to_dict("records") if not row["period"] and is_main(row)]
        is_kept[[row["index"] for row in in_main_stage(rows) if in_channels[row["index"]]]] = True
    return keys[is_kept].merge(table, on=KEYS, sort=False)[[*KEYS, "unit", "recording", "value"]]
