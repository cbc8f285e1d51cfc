from collections.abc import Iterator
from typing import Any

import pandas as pd

from tfpeaks.cohort.reliability import RELIABILITY_MEANINGS, Repeats
from tfpeaks.engine.job import Job
from tfpeaks.measures.families import MEASURE_MEANINGS, described, families, long_rows
from tfpeaks.measures.family import Family, Row
from tfpeaks.measures.flags import FLAG_MEANINGS, with_flags
from tfpeaks.plots.agreement import SIZE, draw_agreement
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.results.group_tables import CHANNEL_MEANING, write_long, write_with_sheet
from tfpeaks.results.stamp import read_json
from tfpeaks.results.tsv import columns_from, write_table

WARNINGS_MEANING = {"warnings": ("text", "what the steps said about the recording")}


def main(job: Job) -> None:
    sheet, parameters = job.params["sheet"], job.params["parameters"]
    nights = {row["recording"]: place for place, row in enumerate(sheet)}
    repeats = Repeats(sheet)
    wide: dict[str, list[Row]] = {family.name: [] for family in families() if family.table}

    def each_channel() -> Iterator[tuple[str, list[Row]]]:
        """The long table is never held whole."""
        before = None
        for (recording, channel), path in zip(
            job.params["members"], job.input["summaries"], strict=True
        ):
            summary, is_first, before = read_json(path), recording != before, recording
            names = {"recording": recording, "channel": channel}
            names["warnings"] = " ".join(summary["warnings"])
            for family in families():
                if family.table and (family.per_channel or is_first):
                    wide[family.name] += (names | row for row in summary["rows"][family.name])
            rows = list(long_rows(summary["rows"], channel, is_first))
            repeats.add(nights[recording], rows)
            yield recording, rows

    attributes = {"measures": described()}
    write_long(
        job.output["measures"], each_channel(), MEASURE_MEANINGS, sheet, parameters, attributes
    )
    reliability = columns_from(repeats.reliability_rows(), RELIABILITY_MEANINGS)
    write_table(job.output["reliability"], reliability, RELIABILITY_MEANINGS, parameters)
    tables = {f.name: _write_wide(job, f, wide[f.name]) for f in families() if f.table}
    with saved_figure(job.output["figure"], SIZE, SCREEN_DPI) as figure:
        draw_agreement(figure, tables["agreement"])


def _write_wide(job: Job, family: Family, rows: list[Row]) -> pd.DataFrame:
    meanings: dict[str, Any] = dict(CHANNEL_MEANING) if family.per_channel else {}
    is_quality = family.name == "quality"
    meanings |= (
        {**FLAG_MEANINGS, **family.columns, **WARNINGS_MEANING} if is_quality else family.columns
    )
    table = pd.DataFrame(columns_from(rows, {"recording": ("text", ""), **meanings}))
    table = with_flags(table) if is_quality else table
    path = job.output["measures"].with_name(f"{family.table}.tsv")
    write_with_sheet(path, table, meanings, job.params["sheet"], job.params["parameters"])
    return table
