"""The job that gathers every channel's measures into the tables of results/group/."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tfpeaks.cohort.reliability import RELIABILITY_MEANINGS, Repeats
from tfpeaks.core.errors import warnings_from_json
from tfpeaks.engine.running.job import Job
from tfpeaks.measures.families import MEASURE_MEANINGS, described, families, long_rows
from tfpeaks.measures.family import Family, Row
from tfpeaks.measures.flags import FLAG_MEANINGS, with_flags
from tfpeaks.plots.agreement import SIZE, draw_agreement
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.results.group_tables import CHANNEL_MEANING, write_long, write_with_sheet
from tfpeaks.results.stamp import read_json
from tfpeaks.results.tsv import columns_from, write_table
from tfpeaks.results.warning_records import ChannelWarning, warning_attributes

WARNINGS_MEANING = {"warnings": ("text", "what the steps said about the recording")}


class _Gathered:
    """What is kept of the channels while their rows stream into the long table."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.repeats = Repeats(job.params["sheet"])
        self.wide_rows: dict[str, list[Row]] = {f.name: [] for f in families() if f.table}
        self.warnings: list[ChannelWarning] = []

    def each_channel(self) -> Iterator[tuple[str, list[Row]]]:
        """Read one channel at a time, and yield its recording and its rows of the long table."""
        job = self._job
        places = {row["recording"]: place for place, row in enumerate(job.params["sheet"])}
        previous = None
        members = zip(job.params["members"], job.input["summaries"], strict=True)
        for (recording, channel), path in members:
            summary = read_json(path)
            is_first_channel = recording != previous
            previous = recording
            self._keep(recording, channel, summary, is_first_channel)
            rows = list(long_rows(summary["rows"], channel, is_first_channel))
            self.repeats.add(places[recording], rows)
            yield recording, rows

    def _keep(
        self, recording: str, channel: str, summary: dict[str, Any], is_first_channel: bool
    ) -> None:
        notices = warnings_from_json(summary)
        self.warnings += [ChannelWarning(recording, channel, notice) for notice in notices]
        names = {"recording": recording, "channel": channel}
        names["warnings"] = " ".join(notice.text for notice in notices)
        for family in families():
            if family.table and (family.per_channel or is_first_channel):
                self.wide_rows[family.name] += (names | row for row in summary["rows"][family.name])


def main(job: Job) -> None:
    """Write measures.tsv, reliability.tsv, each family's wide table, and the agreement figure."""
    sheet, parameters = job.params["sheet"], job.params["parameters"]
    gathered = _Gathered(job)
    attributes = {"measures": described()}
    parts = gathered.each_channel()  # the long table is never held whole
    write_long(job.output["measures"], parts, MEASURE_MEANINGS, sheet, parameters, attributes)

    reliability = columns_from(gathered.repeats.reliability_rows(), RELIABILITY_MEANINGS)
    write_table(job.output["reliability"], reliability, RELIABILITY_MEANINGS, parameters)
    tables = {f.name: _write_wide(job, f, gathered) for f in families() if f.table}
    with saved_figure(job.output["figure"], SIZE, SCREEN_DPI) as figure:
        draw_agreement(figure, tables["agreement"])


def _write_wide(job: Job, family: Family, gathered: _Gathered) -> pd.DataFrame:
    """Write a family's table with a column for each measure, and return it."""
    is_quality = family.name == "quality"
    meanings = dict(CHANNEL_MEANING) if family.per_channel else {}
    if is_quality:
        meanings |= {**FLAG_MEANINGS, **family.columns, **WARNINGS_MEANING}
    else:
        meanings |= family.columns
    rows = gathered.wide_rows[family.name]
    table = pd.DataFrame(columns_from(rows, {"recording": ("text", ""), **meanings}))
    attributes = None
    if is_quality:
        table = with_flags(table)
        attributes = warning_attributes(gathered.warnings)
    path = job.output["measures"].with_name(f"{family.table}.tsv")
    write_with_sheet(
        path, table, meanings, job.params["sheet"], job.params["parameters"], attributes
    )
    return table
