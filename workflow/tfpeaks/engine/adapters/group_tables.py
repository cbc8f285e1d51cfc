"""The job that gathers every channel's measures into the tables of results/group/."""

from collections.abc import Iterator

import pandas as pd

from tfpeaks.cohort.regions import RowsByFamily, mean_rows
from tfpeaks.cohort.reliability import RELIABILITY_MEANINGS, Repeats
from tfpeaks.core.errors import Notice, warnings_from_json
from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.measures.families import MEASURE_MEANINGS, described, families, long_rows
from tfpeaks.measures.family import Family, Row
from tfpeaks.measures.flags import FLAG_MEANINGS, with_flags
from tfpeaks.plots.agreement import draw_agreement
from tfpeaks.results.group_tables import CHANNEL_MEANING, write_long, write_with_sheet
from tfpeaks.results.stacks import Member
from tfpeaks.results.stamp import read_json
from tfpeaks.results.tsv import columns_from, write_table
from tfpeaks.results.warning_records import ChannelWarning, warning_attributes

QUALITY = "quality"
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
        for member in members_of(job, "summaries", with_bad=True):
            is_first_channel = member.recording != previous
            previous = member.recording
            summaries = [read_json(path) for path in member.files]
            by_family = _rows_of(member, [summary["rows"] for summary in summaries])
            notices = [] if member.is_region else warnings_from_json(summaries[0])
            self._keep(member, by_family, notices, is_first_channel)
            rows = list(long_rows(by_family, member.channel, is_first_channel))
            self.repeats.add(places[member.recording], rows)
            yield member.recording, rows

    def _keep(
        self, member: Member, rows: RowsByFamily, notices: list[Notice], is_first_channel: bool
    ) -> None:
        self.warnings += [ChannelWarning(member.recording, member.channel, n) for n in notices]
        names = {"recording": member.recording, "channel": member.channel}
        names["warnings"] = " ".join(notice.text for notice in notices)
        for family in families():
            if family.name == QUALITY and member.is_region:  # its channels have the flags
                continue
            if family.table and (family.per_channel or is_first_channel):
                self.wide_rows[family.name] += (names | row for row in rows.get(family.name, []))


def _rows_of(member: Member, channels: list[RowsByFamily]) -> RowsByFamily:
    """Return a member's rows by family, from those of its channels."""
    if member.is_region:
        return mean_rows(channels) | {"region": [{"channels": len(channels)}]}
    if member.is_bad:
        of_recording = {f.name: channels[0][f.name] for f in families() if not f.per_channel}
        return of_recording | {QUALITY: [{"bad_channel": 1}]}
    return channels[0]


def main(job: Job) -> None:
    """Write measures.tsv, reliability.tsv, each family's wide table, and the agreement figure."""
    sheet, parameters = job.params["sheet"], job.params["parameters"]
    gathered = _Gathered(job)
    attributes = {"measures": described()}
    parts = gathered.each_channel()  # the long table is never held whole
    write_long(job.output["measures"], parts, MEASURE_MEANINGS, sheet, parameters, attributes)

    reliability = columns_from(gathered.repeats.reliability_rows(), RELIABILITY_MEANINGS)
    write_table(job.output["reliability"], reliability, RELIABILITY_MEANINGS, parameters)
    for family in families():
        if family.table:
            _write_wide(job, family, gathered)
    with saved_canvas(job.output["figure"]) as canvas:
        draw_agreement(canvas, stored_study(job))


def _write_wide(job: Job, family: Family, gathered: _Gathered) -> None:
    """Write a family's table with a column for each measure."""
    is_quality = family.name == QUALITY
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
