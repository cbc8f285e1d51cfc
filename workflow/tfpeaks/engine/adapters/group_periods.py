"""The job that gathers every channel's measures by period."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from tfpeaks.cohort.regions import mean_rows
from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.members import members_of
from tfpeaks.measures.families import MEASURE_MEANINGS, PERIOD_MEANING, described, long_period_rows
from tfpeaks.measures.family import Row
from tfpeaks.plots.course import draw_course, is_in_course
from tfpeaks.results.channel_choice import main_channels
from tfpeaks.results.group_tables import write_long
from tfpeaks.results.stacks import Member
from tfpeaks.results.stamp import read_json
from tfpeaks.results.tsv import columns_from


def main(job: Job) -> None:
    """Write measures_by_period.tsv, and draw the course of the night."""
    sheet = job.params["sheet"]
    members = members_of(job, "periods")
    shown = main_channels(Counter(m.channel for m in members), job.params["regions"])
    drawn: list[Row] = []

    def each_channel() -> Iterator[tuple[str, list[Row]]]:
        for member in members:
            rows = long_period_rows(_rows_by_period(member), member.channel)
            if member.channel in shown:
                drawn.extend(r | {"recording": member.recording} for r in rows if is_in_course(r))
            yield member.recording, rows

    meanings = MEASURE_MEANINGS | PERIOD_MEANING
    attributes = {"measures": described(only_by_period=True)}
    parts = each_channel()  # the table is never held whole
    write_long(job.output["measures"], parts, meanings, sheet, job.params["parameters"], attributes)
    course = pd.DataFrame(columns_from(drawn, {"recording": ("text", ""), **meanings}))
    with saved_canvas(job.output["figure"]) as canvas:
        draw_course(canvas, stored_study(job), course)


def _rows_by_period(member: Member) -> dict[str, dict[str, list[Row]]]:
    channels = [read_json(path)["rows"] for path in member.files]
    if not member.is_region:
        return channels[0]
    return {period: mean_rows([own[period] for own in channels]) for period in channels[0]}
