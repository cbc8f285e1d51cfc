"""The tidy tables of results/group/: every row carries its recording's part of the sheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from tfpeaks.cohort.design import Row
from tfpeaks.io.results.tsv import read_table, write_table
from tfpeaks.variables import Meanings

CHANNEL_MEANING = {"channel": ("text", "label of the channel")}
_SHEET_MEANINGS = {
    "recording": ("text", "name of the recording"),
    "subject": ("text", "the person; the recording's name if the sheet gives none"),
    "session": ("text", "the night or condition"),
    "group": ("text", "the group"),
}


def write_with_sheet(
    path: Path,
    table: pd.DataFrame,
    meanings: Meanings,
    sheet: list[Row],
    parameters: Mapping[str, Any],
) -> None:
    """A covariate whose title the table has too gets `_sheet` appended."""
    described = (
        pd.DataFrame(sheet, dtype=object).set_index("recording", drop=False).loc[table["recording"]]
    )
    columns, all_meanings = {}, {}
    for title in sheet[0]:
        name = title
        while name in meanings or name in columns:
            name += "_sheet"
        columns[name] = described[title].to_numpy()
        all_meanings[name] = _SHEET_MEANINGS.get(title, ("text", "a covariate of the sheet"))
    columns |= {name: table[name].to_numpy() for name in meanings}
    write_table(path, columns, all_meanings | dict(meanings), parameters)


def read_frame(path: Path) -> pd.DataFrame:
    return pd.DataFrame(read_table(path)[0])
